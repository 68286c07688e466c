import { InputError } from "../base/errors";
import { quote } from "../base/text";
import { centered, scale, solveUpper, triangularFactor } from "../engine/algebra";
import type { Matrix } from "../engine/matrix";
import { Model } from "../model/model";
import { requireRows } from "../model/origins";
import { requireFullRank } from "../model/regression/system";
import { Panel, type PanelData } from "../panel/panel";

/** A model, whose residuals are tested, or data to test as they stand. */
export type Tested = Model | PanelData;

export interface Sample {
  series: readonly string[];
  /** Time x series, complete. */
  values: Matrix;
  model?: Model;
}

/** A model that works through gaps, and can draw values for them so that its residuals have none. */
export interface FillsGaps {
  completed(): Model;
}

/** @param test - The test's name, for the message. */
export function readSample(tested: Tested, test: string): Sample {
  if (!(tested instanceof Model)) {
    const panel = Panel.from(tested);
    panel.requireComplete(`${test} needs complete data.`);
    return { series: panel.series, values: panel.values };
  }
  const fills = tested.residualMatrix.hasGaps() && "completed" in tested;
  const model = fills ? (tested as FillsGaps).completed() : tested;
  const values = model.residualMatrix;
  const gap = values.values.findIndex(Number.isNaN);
  if (gap >= 0) {
    const name = quote(tested.series[gap % values.columns]);
    const message = `${test} needs complete residuals, but those of ${name} have gaps. Fill the data's gaps and refit.`;
    throw new InputError("MISSING_VALUE", message);
  }
  return { series: tested.series, values, model };
}

/** @throws {@link InputError} `RANK_DEFICIENT`, naming a series that never changes. */
export function requireVariation({ series, values, model }: Sample): void {
  const flat = series.find((_, column) =>
    values.column(column).every((value) => value === values.get(0, column)),
  );
  if (flat === undefined) return;
  const subject = `${model ? "The residual of" : "Series"} ${quote(flat)}`;
  throw new InputError(
    "RANK_DEFICIENT",
    `${subject} is constant, so it cannot be tested. Drop it.`,
  );
}

/**
 * The centred values times the inverse Cholesky factor of their covariance, so that Z'Z = n I.
 *
 * @throws {@link InputError} If the covariance is singular.
 */
export function whiten({ series, values, model }: Sample, test: string): Matrix {
  const remedy = "Test fewer series at once.";
  requireRows(values.rows, series.length + 2, `${test} of ${series.length} series`, remedy);
  const errors = centered(values);
  const upper = triangularFactor(errors);
  requireFullRank(
    upper,
    (column) => `${model ? "the residual of" : "centred series"} ${quote(series[column])}`,
    remedy,
  );
  return scale(solveUpper(upper, errors, { onRight: true }), Math.sqrt(values.rows));
}

/** A model says how many of its AR and MA coefficients are free, where a count would not. */
export interface CountsDynamics {
  readonly dynamicParameters: number;
}

/** How many AR and MA coefficients were estimated. An exact one, as in a random walk, was not. */
export function dynamicParameters(model: Model | undefined): number {
  if (model === undefined) return 0;
  return (
    (model as Partial<CountsDynamics>).dynamicParameters ??
    model
      .coefficients({ nonzero: true })
      .filter(({ term, value }) => (term === "ar" || term === "ma") && value !== 1).length
  );
}
