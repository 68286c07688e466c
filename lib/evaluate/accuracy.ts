import { tabulate } from "../base/arrays";
import { Matrix } from "../engine/matrix";
import type { RolledForecasts } from "../roll";
import type { Accuracy } from "./report";

/** One model's errors. NaN marks a cell that is missing or was not forecast. */
export interface Errors {
  series: readonly string[];
  /** An origin x series matrix for each step. */
  steps: Matrix[];
  /** Each series' standard deviation before the first origin. */
  scales: readonly number[];
}

/** JSON has no NaN, so results hold null in its place. */
export function orNull(value: number): number {
  return Number.isFinite(value) ? value + 0 : (null as never);
}

/** NaN if there is nothing else. */
export function observedMean(values: ArrayLike<number>): number {
  let total = 0;
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (Number.isNaN(values[index])) continue;
    total += values[index];
    count++;
  }
  return total / count;
}

/** (origin, step) x series as an origin x series matrix for each step. */
export function bySteps(values: Matrix, horizon: number): Matrix[] {
  return tabulate(horizon, (step) =>
    Matrix.build(values.rows / horizon, values.columns, (origin, series) =>
      values.get(origin * horizon + step, series),
    ),
  );
}

/** (origin, step) x series as `[origin][step][series]`. */
export function byOrigins(values: Matrix | undefined, horizon: number): number[][][] {
  if (values === undefined) return [];
  return tabulate(values.rows / horizon, (origin) =>
    tabulate(horizon, (step) => Array.from(values.row(origin * horizon + step), orNull)),
  );
}

/** `[step][series]` */
export function seriesMsfe({ steps }: Errors): number[][] {
  return steps.map((errors) =>
    tabulate(errors.columns, (series) =>
      observedMean(errors.column(series).map((error) => error * error)),
    ),
  );
}

export function accuracy(
  errors: Errors,
  actual: Matrix,
  { lower, upper }: RolledForecasts,
): Accuracy {
  const { steps, scales } = errors;
  const average = (
    matrices: Matrix[],
    score: (value: number, series: number) => number,
  ): number[] =>
    matrices.map((values) =>
      orNull(observedMean(values.map((value, _, series) => score(value, series)).values)),
    );
  const inside =
    lower &&
    upper &&
    actual.map((value, row, series) => {
      const [low, high] = [lower.get(row, series), upper.get(row, series)];
      return Number.isNaN(value + low) ? Number.NaN : Number(low <= value && value <= high);
    });
  return {
    msfe: average(steps, (error) => error * error),
    scaledMsfe: average(steps, (error, series) => (error / scales[series]) ** 2),
    mafe: average(steps, Math.abs),
    seriesMsfe: seriesMsfe(errors).map((step) => step.map(orNull)),
    coverage: inside ? average(bySteps(inside, steps.length), (value) => value) : [],
  };
}
