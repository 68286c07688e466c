import { z } from "zod";
import { InputError, type Warning } from "../../base/errors";
import { count } from "../../base/options";
import type { Facts } from "../../base/table";
import type { Descent } from "../../engine/low-rank";
import type { Matrix } from "../../engine/matrix";
import { extent, type Tucker } from "../../engine/tensor";
import { LinearModel } from "../linear/linear-model";
import { type LinearParameters, stabilityWarnings, storedLinear } from "../linear/parameters";
import { describeLoadings, type Loadings } from "../loadings";
import type { Convergence } from "../model";
import type { BaseSpec } from "../spec";
import { storedMatrix, storedNumber, storedVector } from "../stored";
import { inUnits, type Units } from "./sample";
import { describeSearch, type Search, storedSearch, type Trail } from "./search";

export interface LowRankConvergence extends Convergence {
  /** The objective at each iteration, where the method is a descent. */
  losses: number[];
}

export interface LowRankParameters extends LinearParameters {
  units: Units;
  convergence: LowRankConvergence;
  searches: Search[];
}

export const storedLowRank = storedLinear.extend({
  units: z.object({ centres: storedVector, scales: storedVector }),
  convergence: z.object({
    converged: z.boolean(),
    iterations: count(0),
    losses: z.array(storedNumber),
  }),
  searches: z.array(storedSearch),
});

export const storedTucker = z.object({
  core: z.object({ shape: z.array(count(0)), values: storedVector }),
  factors: z.array(storedMatrix),
});

/** Whether the core has this shape, and a factor of the right size for each of `sizes`. */
export function hasShape(
  { core, factors }: Tucker,
  shape: readonly number[] | undefined,
  sizes: readonly number[],
): boolean {
  return (
    core.shape.join() === shape?.join() &&
    core.values.length === extent(core.shape) &&
    factors.length === sizes.length &&
    factors.every(({ rows, columns }, mode) => rows === sizes[mode] && columns === shape[mode])
  );
}

/** Checks stored parameters, given whether the family's own fit its spec. */
export function requireWhole({ units, process }: LowRankParameters, fits: boolean): void {
  const size = process.intercept.length;
  if (fits && units.centres.length === size && units.scales.length === size) return;
  throw new InputError("DAMAGED_MODEL", "The saved model's loadings do not fit its spec.");
}

export function convergenceWarnings({ converged, iterations }: Descent): Warning[] {
  if (converged) return [];
  const message =
    `The search had not settled after ${iterations} iterations. Raise maxIterations, or lower ` +
    "the ranks: the data may not determine so many factors.";
  return [{ code: "NOT_CONVERGED", message }];
}

/** The parameters that every low-rank fit has, and its warnings. */
export function conclude(
  { centres, scales, values }: Units & { values: Matrix },
  { process, spectralRadius }: Pick<LinearParameters, "process" | "spectralRadius">,
  descent: Descent,
  trail: Trail,
): { parameters: LowRankParameters; warnings: Warning[] } {
  const { converged, iterations, losses } = descent;
  return {
    parameters: {
      process,
      spectralRadius,
      fitRows: values.rows,
      units: { centres, scales },
      convergence: { converged, iterations, losses: [...losses] },
      searches: trail.searches,
    },
    warnings: [
      ...trail.warnings,
      ...convergenceWarnings(descent),
      ...stabilityWarnings(spectralRadius),
    ],
  };
}

export function lagLabels(lags: number): string[] {
  return Array.from({ length: lags }, (_, lag) => `lag ${lag + 1}`);
}

/** Coefficients are in the data's units. Loadings and factors are of (value - centre) / scale. */
export abstract class LowRankModel<
  Spec extends BaseSpec & { ridge?: number },
  Parameters extends LowRankParameters,
> extends LinearModel<Spec, Parameters> {
  abstract get loadings(): Loadings[];

  /** The free parameters of the lag coefficients. */
  abstract get dynamicParameters(): number;

  /** What was subtracted from each series, and what it was then divided by. */
  get units(): { centers: number[]; scales: number[] } {
    const { centres, scales } = this.parameters.units;
    return { centers: [...centres], scales: [...scales] };
  }

  get convergence(): LowRankConvergence {
    return this.parameters.convergence;
  }

  /** How each option that was left to the data was chosen. */
  get searches(): Search[] {
    return this.parameters.searches;
  }

  /** The search over lambda; undefined if there was none. */
  get tuning(): { lambdas: number[]; loss: number[]; chosen: number } | undefined {
    const search = this.searches.find(({ option }) => option === "lambda");
    return (
      search && { lambdas: search.candidates.flat(), loss: search.loss, chosen: search.chosen }
    );
  }

  /** Every row seen, in the loadings' units. */
  protected get standardized(): Matrix {
    return this.cached("standardized", () => inUnits(this.panel.values, this.parameters.units));
  }

  protected override facts(): Facts {
    const { ridge } = this.context.spec;
    const facts: Facts = [...super.facts(), ["Parameters", this.dynamicParameters]];
    return ridge ? [...facts, ["Ridge", ridge]] : facts;
  }

  protected override sections(): string[] {
    return [...this.loadings.map(describeLoadings), ...this.searches.map(describeSearch)];
  }
}
