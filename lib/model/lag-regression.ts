import { z } from "zod";
import { count, parseOptions } from "../base/options";
import { beside } from "../engine/algebra";
import { Matrix } from "../engine/matrix";
import { Panel, type PanelData } from "../panel/panel";
import type { TimeLabel } from "../panel/time/calendar";
import type { Coefficient } from "./coefficients";
import { lagMatrix, lagRange, ones } from "./design";
import { resolveExog, splitRoles } from "./exog";
import { requireRows } from "./origins";
import { exogOption } from "./spec";

const optionsSchema = z.strictObject({
  lags: count(0),
  exog: exogOption,
  intercept: z.boolean().default(true),
});

/** The options of {@link lagRegression}. */
export type LagRegressionOptions = z.input<typeof optionsSchema>;

/** A VAR's responses and regressors, for use with other tools. */
export interface LagRegression {
  /** The series that are explained. */
  series: string[];
  /** Of each row: those that have all their lags. */
  time: TimeLabel[];
  /** What each regressor is, in the order and the terms of `coefficients()`. */
  columns: Pick<Coefficient, "term" | "predictor" | "lag">[];
  /** `[time][column]` */
  regressors: number[][];
  /** `[time][series]` */
  responses: number[][];
}

/**
 * A VAR or VARX laid out as a regression, for estimators of your own.
 *
 * @example
 * const { regressors, responses } = lagRegression(panel, { lags: 4 });
 */
export function lagRegression(data: PanelData, options: LagRegressionOptions): LagRegression {
  const { lags, intercept, ...rest } = parseOptions(optionsSchema, options ?? {}, "lagRegression");
  const panel = Panel.from(data);
  const exog = resolveExog(rest.exog, Math.max(lags, 1));
  const { series, responses, inputs } = splitRoles(panel, { exog });
  const first = Math.max(lags, exog?.lags ?? 0);
  requireRows(panel.length, first + 1, `lags = ${first}`, "Add rows or lower lags.");
  panel.requireComplete("A regression needs complete rows.");
  const ownLags = lagRange(1, lags);
  const inputLags = exog ? lagRange(exog.contemporaneous ? 0 : 1, exog.lags) : [];
  const label = (term: string, names: readonly string[], lag: number): LagRegression["columns"] =>
    names.map((predictor) => ({ term, predictor, lag }));
  const rows = panel.length - first;
  Matrix.requireRoomForRows(rows, (first + 2) * panel.series.length);
  return {
    series: [...series],
    time: panel.time.slice(first),
    columns: [
      ...(intercept ? [{ term: "intercept", predictor: null, lag: null }] : []),
      ...ownLags.flatMap((lag) => label("ar", series, lag)),
      ...inputLags.flatMap((lag) => label("exog", exog?.series ?? [], lag)),
    ],
    regressors: beside([
      ...(intercept ? [ones(rows)] : []),
      lagMatrix(responses, ownLags, first),
      lagMatrix(inputs, inputLags, first),
    ]).toRows(),
    responses: responses.rowRange(first).toRows(),
  };
}
