import { InputError, type Warning } from "../../base/errors";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import type { LinearProcess } from "../../model/linear/process";
import { estimate } from "../../model/penalized/estimate";
import { resolveGrid } from "../../model/penalized/options";
import type { Tuning } from "../../model/penalized/tuning";
import type { Panel } from "../../panel/panel";
import { toCandidate, toEstimator } from "../sparse-var/estimator";
import { settle } from "../sparse-var/settings";
import { tune } from "../sparse-var/tuning";
import { longErrors } from "./errors";
import type { SparseVarmaSettings } from "./schema";
import { defaultDepth, validationShare } from "./tuning";

export interface FirstPhase {
  /** A row for each of the panel's. */
  errors: Matrix;
  long?: LinearProcess;
  longTuning?: Tuning;
  chosen?: { longLags: number; longLambda: number };
  warnings: Warning[];
}

/** The errors as given, or else from a long penalised VAR, tuned for one step ahead. */
export async function firstPhase(
  panel: Panel,
  settings: SparseVarmaSettings,
  run: Run,
): Promise<FirstPhase> {
  const { length, values } = panel;
  const {
    errors,
    maLags,
    maLambda: _,
    longLambda,
    direct: _direct,
    longLags,
    ...shared
  } = settings;
  if (errors !== undefined) {
    if (errors.length === length && errors.every((row) => row.length === values.columns)) {
      return { errors: Matrix.fromRows(errors), warnings: [] };
    }
    throw new InputError(
      "INVALID_OPTION",
      `errors must have ${length} rows of ${values.columns} values, like the data.`,
    );
  }
  if (maLags === 0) return { errors: new Matrix(length, values.columns), warnings: [] };
  const lags = longLags ?? Math.max(1, Math.floor(Math.min(2 * usualOrder(panel), length / 3)));
  const options = settle(panel, {
    ...shared,
    model: "sparse-var",
    lags,
    lambda: longLambda,
    grid: resolveGrid(settings.grid, defaultDepth),
    validation: { ...settings.validation, horizon: 1 },
  });
  const { spec, tuning, warnings } = await tune(panel, options, run, validationShare);
  const [fitted] = await estimate(toEstimator(panel, spec), [toCandidate(spec)], undefined, run);
  const [long] = fitted.steps;
  return {
    errors: longErrors(long, values),
    long,
    longTuning: tuning,
    chosen: { longLags: lags, longLambda: spec.lambda },
    warnings: [...warnings, ...fitted.warnings].map(({ code, message }) => ({
      code,
      message: `In the long VAR: ${message}`,
    })),
  };
}

/** The paper's 0.75 sqrt(rows), but less on a long or wide panel, where that would take hours. */
export function usualOrder({ length, series }: Panel): number {
  return Math.max(1, Math.min(0.75 * Math.sqrt(length), 16, 160 / series.length));
}
