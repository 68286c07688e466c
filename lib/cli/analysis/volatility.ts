import type { Table } from "../../base/table";
import type { VolatilityModel } from "../../model/volatility/model";
import type { TimeLabel } from "../../panel/time/calendar";
import type { VolatilityComponents } from "../../stats/volatility/components";
import type { Result } from "../output";

/** The next `horizon` rows, or without one the rows that the model has seen. */
function timesOf(model: VolatilityModel, rows: number, horizon?: number): TimeLabel[] {
  const { index } = model.panel;
  return horizon === undefined ? index.labels.slice(-rows) : index.next(horizon);
}

export function showVariances(model: VolatilityModel, horizon?: number): Result {
  const { series } = model;
  const variance = horizon === undefined ? model.variances() : model.forecast({ horizon }).variance;
  const time = timesOf(model, variance.length, horizon);
  const table = (): Table => ({
    columns: ["series", "time", "variance", "volatility"],
    rows: series.flatMap((name, at) =>
      variance.map((row, step) => [name, String(time[step]), row[at], Math.sqrt(row[at])]),
    ),
  });
  return { table, json: () => ({ series, time, variance }) };
}

export function showCovariances(model: VolatilityModel, horizon?: number): Result {
  const { series } = model;
  const covariance =
    horizon === undefined ? model.covariances() : model.forecast({ horizon }).covariance;
  const time = timesOf(model, covariance.length, horizon);
  const table = (): Table => ({
    columns: ["series", "other", "time", "covariance", "correlation"],
    rows: series.flatMap((name, i) =>
      series.slice(0, i + 1).flatMap((other, j) =>
        covariance.map((matrix, step) => {
          const correlation = matrix[i][j] / Math.sqrt(matrix[i][i] * matrix[j][j]);
          return [name, other, String(time[step]), matrix[i][j], correlation];
        }),
      ),
    ),
  });
  return { table, json: () => ({ series, time, covariance }) };
}

export function showComponents(found: VolatilityComponents): Result {
  const { series, eigenvalues, proportions, tests, weights } = found;
  const table = {
    columns: ["component", "eigenvalue", "proportion", "F", "pValue", ...series],
    rows: weights.map((own, at) => [
      ...[at + 1, eigenvalues[at], proportions[at], tests[at].statistic, tests[at].pValue],
      ...own,
    ]),
  };
  return { table: () => table, json: () => found };
}
