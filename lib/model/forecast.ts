import { z } from "zod";
import { normalQuantile } from "../base/distributions";
import type { Table } from "../base/table";
import type { Matrix } from "../engine/matrix";
import type { PanelData } from "../panel/panel";
import type { TimeLabel } from "../panel/time/calendar";

export const horizonOption = z.int().min(1).max(1e6);
export const levelOption = z.number().gt(0).lt(1).default(0.95);
export const futureExogOption = z.custom<PanelData>().optional();

export const forecastSchema = z.strictObject({
  horizon: horizonOption,
  level: levelOption,
  exog: futureExogOption,
});

/** The options of `model.forecast`. */
export interface ForecastOptions {
  /** Every step from 1 to this is forecast. */
  horizon: number;
  /** The intervals' coverage; 0.95 by default. */
  level?: number;
  /** The exogenous series' rows that follow the last observation. */
  exog?: PanelData;
}

/** Each matrix is `[step][series]`, in the data's units. */
export interface Forecast {
  series: string[];
  time: TimeLabel[];
  mean: number[][];
  lower: number[][];
  upper: number[][];
  level: number;
  /** Whether later steps feed on earlier forecasts, or each has a regression of its own. */
  strategy: "iterated" | "direct";
}

/** A linear map over time of forecast errors, whose rows are (step, path). It may work in place. */
export type ErrorFilter = (errors: Matrix, paths: number) => Matrix;

export interface PredictionRequest {
  horizon: number;
  /** As many future rows of the exogenous series as `futureRowsNeeded` asked for. */
  inputs: Matrix;
  /** If given, `variance` is that of the filtered errors: this is how differences are undone. */
  errorFilter?: ErrorFilter;
  /** The variance will not be read. */
  meanOnly?: boolean;
}

/** Each matrix is step x series. */
export interface Prediction {
  mean: Matrix;
  variance: Matrix;
  strategy?: Forecast["strategy"];
}

export interface Bounds {
  lower: Matrix;
  upper: Matrix;
}

/** The central Gaussian interval. */
export function gaussianBounds(mean: Matrix, variance: Matrix, level: number): Bounds {
  const width = -normalQuantile((1 - level) / 2);
  const bound = (sign: number): Matrix =>
    mean.map((value, row, column) => value + sign * width * Math.sqrt(variance.get(row, column)));
  return { lower: bound(-1), upper: bound(1) };
}

/** A row for each series and step. */
export function forecastTable({ series, time, mean, lower, upper }: Forecast): Table {
  const rows = series.flatMap((name, column) =>
    time.map((label, step) => [
      name,
      String(label),
      ...[mean, lower, upper].map((values) => values[step][column]),
    ]),
  );
  return { columns: ["series", "time", "mean", "lower", "upper"], rows };
}
