import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import type { Facts } from "../../base/table";
import type { Matrix } from "../../engine/matrix";
import { LinearModel } from "../linear/linear-model";
import { type LinearParameters, storedLinear } from "../linear/parameters";
import { type LinearProcess, order } from "../linear/process";
import type { Convergence } from "../model";
import type { BaseSpec } from "../spec";
import { describeTuning, storedTuning, type Tuning } from "./tuning";

export interface PenalizedParameters extends LinearParameters {
  /** The direct regressions for steps 2, 3, ... */
  laterSteps: LinearProcess[];
  convergence: Convergence;
  tuning?: Tuning;
}

export const storedPenalized = storedLinear.extend({
  laterSteps: z.array(storedLinear.shape.process),
  convergence: z.object({ converged: z.boolean(), iterations: count(0) }),
  tuning: storedTuning.optional(),
});

export function isFiniteProcess({ intercept, ar, ma, exog }: LinearProcess): boolean {
  return [intercept, ar.values, ma.values, exog.values].every((part) =>
    part.every(Number.isFinite),
  );
}

/** Checks that a stored spec is settled, and that each stored regression is whole and fits it. */
export function requireSteps<Parameters extends PenalizedParameters>(
  parameters: Parameters,
  { lags, lambda, direct = 1 }: PenalizedSpec,
): Parameters {
  const shape = ({ intercept, ar, ma, exog, firstExogLag }: LinearProcess): string =>
    [
      intercept.length,
      firstExogLag,
      ...[ar, ma, exog].flatMap(({ rows, columns }) => [rows, columns]),
    ].join();
  const { process, laterSteps } = parameters;
  const steps = [process, ...laterSteps];
  const fits =
    typeof lambda === "number" &&
    lags === order(process.ar) &&
    steps.length === direct &&
    steps.every((step) => shape(step) === shape(process) && isFiniteProcess(step));
  if (fits) return parameters;
  throw new InputError("DAMAGED_MODEL", "The saved model's regressions do not fit its spec.");
}

export function describeNonzero({ values }: Matrix): string {
  return `${values.reduce((total, value) => total + Number(value !== 0), 0)} of ${values.length}`;
}

interface PenalizedSpec extends BaseSpec {
  penalty: string;
  lags: number;
  lambda: number;
  direct?: number;
}

export abstract class PenalizedModel<
  Spec extends PenalizedSpec,
  Parameters extends PenalizedParameters,
> extends LinearModel<Spec, Parameters> {
  get lambda(): number {
    return this.context.spec.lambda;
  }

  /** The validation curve; undefined if there was nothing to choose. */
  get tuning(): Tuning | undefined {
    return this.parameters.tuning;
  }

  get convergence(): Convergence {
    return this.parameters.convergence;
  }

  protected get steps(): LinearProcess[] {
    return [this.process, ...this.parameters.laterSteps];
  }

  protected override facts(): Facts {
    const { penalty, lags, lambda, direct } = this.context.spec;
    return [
      ...super.facts(),
      ["Penalty", penalty],
      ["Forecasts", direct === undefined ? "iterated" : `direct, for steps 1 to ${direct}`],
      ["Lags", lags],
      ["Lambda", lambda],
      ["Nonzero AR terms", describeNonzero(this.process.ar)],
    ];
  }

  protected override sections(): string[] {
    return [...(this.tuning ? [describeTuning(this.tuning)] : []), ...super.sections()];
  }
}
