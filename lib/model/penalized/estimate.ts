import { sum } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { plural } from "../../base/text";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import {
  type Candidate,
  type Estimator,
  type LagShape,
  type RollingFit,
  rollPenalized,
} from "../../engine/penalized";
import { type LinearProcess, linearProcess } from "../linear/process";
import type { Convergence } from "../model";

/** The rows before the first that has all its lags. */
export function presample({ lags, inputs, inputLags, firstInputLag, lead }: LagShape): number {
  return lead + Math.max(lags, inputs > 0 ? firstInputLag + inputLags - 1 : 0);
}

export function coefficientCount({ series, lags, inputs, inputLags }: LagShape): number {
  return series * (series * lags + inputs * inputLags);
}

/** The lags, and two rows to regress on them. */
export function leastRows(shape: LagShape): number {
  return presample(shape) + 2;
}

/** The estimator of the direct regression for this step. */
export function forStep(estimator: Estimator, step: number): Estimator {
  const { regression } = estimator;
  return {
    ...estimator,
    regression: { ...regression, shape: { ...regression.shape, lead: step - 1 } },
  };
}

type Tally = Pick<RollingFit, "unconverged" | "unrefitted">;

/** @param stage - Where the solves belong, as in "The fit". */
export function solverWarnings(fits: readonly Tally[], stage: string): Warning[] {
  const unconverged = sum(fits.map((fit) => fit.unconverged));
  const unrefitted = sum(fits.map((fit) => fit.unrefitted));
  const warnings: Warning[] = [];
  if (unconverged > 0) {
    const message = `${stage} left ${plural(unconverged, "solve")} short of the optimum.`;
    warnings.push({
      code: "NOT_CONVERGED",
      message: `${message} Raise maxIterations, tolerance or lambda, and standardize series of unequal scales.`,
    });
  }
  if (unrefitted > 0) {
    const message =
      `${stage} could not complete the refit of ${plural(unrefitted, "equation")}: too many ` +
      "regressors for the rows, collinear ones, or a singular covariance. Raise lambda or drop refit.";
    warnings.push({ code: "REFIT_SKIPPED", message });
  }
  return warnings;
}

export function toProcess({ coefficients, intercept }: RollingFit, shape: LagShape): LinearProcess {
  const width = shape.series * shape.lags;
  const ar = width === coefficients.columns ? coefficients : coefficients.columnRange(0, width);
  const exog =
    width === coefficients.columns ? new Matrix(shape.series, 0) : coefficients.columnRange(width);
  return linearProcess(shape.series, { intercept, ar, exog, firstExogLag: shape.firstInputLag });
}

/** Each candidate's fit to all the rows. */
export function fitWhole(
  estimator: Estimator,
  candidates: readonly Candidate[],
  run: Run,
  stage: string,
): Promise<RollingFit[]> {
  const windows = [{ first: 0, end: estimator.regression.data.rows }];
  return rollPenalized(
    { ...estimator, candidates, windows, horizon: 0, keepCoefficients: true },
    run,
    stage,
  );
}

export interface Estimate {
  /** The regression of each direct step in turn; one alone if forecasts are iterated. */
  steps: LinearProcess[];
  convergence: Convergence;
  warnings: Warning[];
}

export async function estimate(
  estimator: Estimator,
  candidates: readonly Candidate[],
  direct: number | undefined,
  run: Run,
): Promise<Estimate[]> {
  const bySteps: RollingFit[][] = [];
  for (let step = 1; step <= (direct ?? 1); step++) {
    bySteps.push(await fitWhole(forStep(estimator, step), candidates, run, "fit"));
  }
  return candidates.map((_, index) => {
    const fits = bySteps.map((step) => step[index]);
    return {
      steps: fits.map((fit) => toProcess(fit, estimator.regression.shape)),
      convergence: {
        converged: fits.every(({ unconverged }) => unconverged === 0),
        iterations: Math.max(...fits.map(({ iterations }) => iterations)),
      },
      warnings: solverWarnings(fits, "The fit"),
    };
  });
}
