import { z } from "zod";

export const criterionNames = ["aic", "bic", "hq", "fpe"] as const;
/** The name of an information criterion. */
export type Criterion = (typeof criterionNames)[number];

/** Give it the family's own default. */
export const criterionOption = z
  .enum(criterionNames)
  .describe("information criterion that chooses the orders left out");

/** Per row, so comparable between fits to the same rows. Smaller is better. */
export type Criteria = Record<Criterion, number>;

export interface FitSize {
  /** ln det of the residual covariance with divisor `rows`. */
  logDeterminant: number;
  rows: number;
  series: number;
  /** Free coefficients in all equations together, the covariance aside. */
  parameters: number;
}

/** Akaike's, Schwarz's, Hannan and Quinn's, and the final prediction error. */
export function informationCriteria({
  logDeterminant,
  rows,
  series,
  parameters,
}: FitSize): Criteria {
  const perRow = parameters / rows;
  const perEquation = parameters / series;
  return {
    aic: logDeterminant + 2 * perRow,
    bic: logDeterminant + Math.log(rows) * perRow,
    hq: logDeterminant + 2 * Math.log(Math.log(rows)) * perRow,
    fpe: Math.exp(logDeterminant + series * Math.log((rows + perEquation) / (rows - perEquation))),
  };
}

/** What to minimise for a criterion: FPE by its logarithm, as it underflows with many series. */
export function criterionScore(size: FitSize, criterion: Criterion): number {
  if (criterion !== "fpe") return informationCriteria(size)[criterion];
  const { logDeterminant, rows, series, parameters } = size;
  const cells = rows * series;
  return logDeterminant + series * Math.log((cells + parameters) / (cells - parameters));
}

/** The Gaussian log-likelihood of `rows` residuals, at their own covariance. */
export function concentratedLogLikelihood(fit: Omit<FitSize, "parameters">): number {
  return (-fit.rows / 2) * (fit.series * (1 + Math.log(2 * Math.PI)) + fit.logDeterminant);
}
