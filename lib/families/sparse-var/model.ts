import { z } from "zod";
import { count } from "../../base/options";
import { type Facts, formatTable } from "../../base/table";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import type { Convergence } from "../../model/model";
import { storedNumber } from "../../model/stored";
import type { SparseVarSpec } from "./schema";
import type { Tuning } from "./tuning";

export interface SparseVarParameters extends LinearParameters {
  convergence: Convergence;
  tuning?: Tuning;
}

const numbers = z.array(storedNumber);

export const storedSparseVar = storedLinear.extend({
  convergence: z.object({ converged: z.boolean(), iterations: count(0) }),
  tuning: z.object({ lambdas: numbers, loss: numbers, standardError: numbers }).optional(),
});

export class SparseVarModel extends LinearModel<SparseVarSpec, SparseVarParameters> {
  get lambda(): number {
    return this.context.spec.lambda;
  }

  /** The validation curve; undefined if one lambda was given. */
  get tuning(): Tuning | undefined {
    return this.parameters.tuning;
  }

  get convergence(): Convergence {
    return this.parameters.convergence;
  }

  protected override facts(): Facts {
    const { penalty, lags, lambda } = this.context.spec;
    const { values } = this.process.ar;
    const nonzero = values.reduce((total, value) => total + Number(value !== 0), 0);
    return [
      ...super.facts(),
      ["Penalty", penalty],
      ["Lags", lags],
      ["Lambda", lambda],
      ["Nonzero slopes", `${nonzero} of ${values.length}`],
    ];
  }

  protected override sections(): string[] {
    const { tuning } = this;
    if (tuning === undefined) return super.sections();
    const rows = tuning.lambdas.map((lambda, index) => [
      lambda,
      tuning.loss[index],
      tuning.standardError[index],
      lambda === this.lambda ? "chosen" : "",
    ]);
    const curve = formatTable({ columns: ["lambda", "loss", "standard error", ""], rows });
    return [`Validation\n${curve}`, ...super.sections()];
  }
}
