import { sum } from "../../base/arrays";
import { beside, diagonal, inverseFromFactor, triangularFactor } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange, ones } from "../../model/design";
import {
  type Equation,
  filterRows,
  innovations,
  meanSquare,
  regressionErrors,
  type Solution,
} from "./equation";
import type { RegarSettings } from "./schema";

/** The diagonal of (Z'Z)^-1 for the columns selected, and NaN for the others. */
function varianceFactors(design: Matrix, selected: readonly boolean[]): number[] {
  const chosen = [...selected.keys()].filter((at) => selected[at]);
  if (chosen.length === 0 || chosen.length >= design.rows) return selected.map(() => Number.NaN);
  const factors = diagonal(inverseFromFactor(triangularFactor(design.selectColumns(chosen))));
  return selected.map((_, at) => factors[chosen.indexOf(at)] ?? Number.NaN);
}

/** The regression's own intercept. With autoregressive errors a unit root leaves it undefined. */
export function interceptOf({ constant, phi }: Solution, { form }: RegarSettings): number {
  return form === "arx" || constant === 0 ? constant : constant / (1 - sum(phi));
}

/**
 * The standard errors of (intercept, beta, phi) on the selected terms, by Wang, Li and Tsai's
 * Theorem 3: the filtered covariates and the lagged errors are asymptotically orthogonal.
 */
export function standardErrors(
  equation: Equation,
  solution: Solution,
  settings: RegarSettings,
): number[] {
  const { beta, phi } = solution;
  const { lags, form, intercept } = settings;
  const design = beside([ones(equation.response.rows), equation.covariates]);
  const selected = [intercept, ...Array.from(beta, Boolean)];
  const selectedLags = Array.from(phi, Boolean);
  const lagged = (values: Matrix): Matrix => lagMatrix(values, lagRange(1, lags), lags);
  let factors: number[];
  if (form === "arx") {
    const joined = beside([design.rowRange(lags), lagged(equation.response)]);
    factors = varianceFactors(joined, [...selected, ...selectedLags]);
  } else {
    const errors = regressionErrors(equation, beta);
    const centre = interceptOf(solution, settings);
    factors = [
      ...varianceFactors(filterRows(design, phi), selected),
      ...varianceFactors(lagged(errors.map((error) => error - centre)), selectedLags),
    ];
  }
  const variance = meanSquare(innovations(equation, solution, settings));
  return factors.map((factor) => Math.sqrt(variance * factor));
}
