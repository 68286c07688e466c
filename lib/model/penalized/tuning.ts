import { z } from "zod";
import type { Warning } from "../../base/errors";
import { formatTable } from "../../base/table";
import { formatNumber } from "../../base/text";
import { storedNumber } from "../stored";
import type { Scored } from "./scoring";

/** Each array has an entry for every point that was tried. */
export interface Tuning {
  /** A grid runs from the largest down; given values keep their order. */
  lambdas: number[];
  /** The other options that were searched with lambda. */
  alphas?: number[];
  exogWeights?: number[];
  maLambdas?: number[];
  /** The mean over targets and series, of standardised errors if `standardize`; or the criterion. */
  loss: number[];
  standardError: number[];
  /** The share of coefficients that are nonzero, averaged over the validation fits. */
  nonzero: number[];
  /** `[point][target]` and `[point][series]`. */
  targetLoss: number[][];
  seriesLoss: number[][];
  /** The point that won; null if each equation chose its own. */
  chosen: number | null;
}

const numbers = z.array(storedNumber);

export const storedTuning = z.object({
  lambdas: numbers,
  alphas: numbers.optional(),
  exogWeights: numbers.optional(),
  maLambdas: numbers.optional(),
  loss: numbers,
  standardError: numbers,
  nonzero: numbers,
  targetLoss: z.array(numbers),
  seriesLoss: z.array(numbers),
  chosen: z.int().nullable(),
});

export function toTuning(
  points: readonly (Scored & { lambda: number })[],
  chosen: number | null,
): Tuning {
  return {
    lambdas: points.map(({ lambda }) => lambda),
    loss: points.map(({ loss }) => loss),
    standardError: points.map(({ standardError }) => standardError),
    nonzero: points.map(({ nonzero }) => nonzero),
    targetLoss: points.map(({ byTarget }) => byTarget),
    seriesLoss: points.map(({ bySeries }) => bySeries.map(({ loss }) => loss)),
    chosen,
  };
}

const summaryPoints = 30;

/** The points as a table; of many, those with the lowest loss, and the one chosen. */
export function describeTuning(tuning: Tuning): string {
  const { lambdas, alphas, exogWeights, maLambdas, loss, standardError, nonzero, chosen } = tuning;
  const fields = {
    lambda: lambdas,
    alpha: alphas,
    exogWeight: exogWeights,
    maLambda: maLambdas,
    loss,
    standardError,
    nonzero,
  };
  const shown = Object.entries(fields).flatMap(([name, values]) =>
    values ? [{ name, values }] : [],
  );
  const limit =
    loss.toSorted((left, right) => left - right)[summaryPoints] ?? Number.POSITIVE_INFINITY;
  const rows = loss.flatMap((value, point) =>
    value < limit || point === chosen
      ? [[...shown.map(({ values }) => values[point]), point === chosen ? "chosen" : ""]]
      : [],
  );
  return `Tuning\n${formatTable({ columns: [...shown.map(({ name }) => name), ""], rows })}`;
}

/** @param given - Whether the values tried were the caller's own, and not a grid. */
export function edgeWarnings(
  name: string,
  value: number,
  tried: readonly number[],
  given: boolean,
): Warning[] {
  const smallest = tried.every((other) => other >= value);
  if (value === 0 || smallest === tried.every((other) => other <= value)) return [];
  const larger = given ? "A larger one may do better." : "Its terms hardly improve the forecasts.";
  const advice = smallest
    ? "A smaller one may do better: raise grid.depth, or give smaller values."
    : larger;
  const edge = `The ${smallest ? "smallest" : "largest"} ${name} tried, ${formatNumber(value)}, won.`;
  return [{ code: "LAMBDA_AT_GRID_EDGE", message: `${edge} ${advice}` }];
}
