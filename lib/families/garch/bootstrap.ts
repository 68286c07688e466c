import { z } from "zod";
import { mean, tabulate, variance } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { quote } from "../../base/text";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { type Limits, refitGarch } from "../../engine/volatility";
import type { Coefficient } from "../../model/coefficients";
import { levelOption } from "../../model/forecast";
import { seedOption } from "../../model/spec";
import { firstBeta } from "../../model/volatility/garch-filter";
import {
  type GarchOptions,
  garchSettings,
  interpolate,
} from "../../model/volatility/garch-options";
import { garchTerms, type Margins } from "../../model/volatility/margins";
import { type Sample, standardize } from "../../model/volatility/sample";

export const bootstrapSchema = z.strictObject({
  draws: count(10).default(2000),
  /** Uniform on (0.5, 1.5), exponential, or the counts of rows drawn with replacement. */
  weights: z.enum(["uniform", "exponential", "multinomial"]).default("uniform"),
  /** Whether the weights enter the ranks too. Without, as in Liu's thesis, intervals are too wide. */
  weightedRanks: z.boolean().default(true),
  level: levelOption,
  seed: seedOption,
});
/** The options of a GARCH model's `bootstrap`. */
export type GarchBootstrapOptions = z.input<typeof bootstrapSchema>;

/** An estimate, with its spread over the refits. */
export interface BootstrappedCoefficient extends Coefficient {
  standardError: number;
  lower: number;
  upper: number;
  bias: number;
  meanSquaredError: number;
  /** One for each draw that converged, spread as the estimate itself is. */
  replicates: number[];
}

/** What a GARCH model's `bootstrap` finds. */
export interface GarchBootstrap {
  level: number;
  /** On the scale of the variance, taking each series' `scale` as known. */
  coefficients: BootstrappedCoefficient[];
}

const weightVariance = {
  multinomial: (rows: number): number => 1 - 1 / rows,
  exponential: (rows: number): number => (rows - 1) / (rows + 1),
  uniform: (): number => 1 / 12,
};

export async function bootstrapMargins(
  { series, values }: Sample,
  margins: Margins,
  spec: GarchOptions & Limits,
  { level, ...scheme }: z.output<typeof bootstrapSchema>,
  run: Run,
): Promise<GarchBootstrap> {
  const { data, scales } = standardize(values);
  const { draws } = scheme;
  const width = margins.values.columns;
  Matrix.requireRoomForRows(series.length * width, draws);
  const unit = (row: number, at: number): number =>
    at >= firstBeta(margins) ? 1 : (at === 0 ? scales[row] ** 2 : 1) / margins.scale[row];
  const withDf = spec.method === "t" && spec.df === undefined;
  const points = Matrix.build(series.length, width + Number(withDf), (row, at) =>
    at < width ? margins.values.get(row, at) / unit(row, at) : 1 / margins.df[row],
  );
  // A replicate need only be within a hundredth of its own spread.
  const limits = { ...spec, tolerance: Math.max(spec.tolerance, 1e-5) };
  const settings = garchSettings(spec, limits, data.rows);
  const refits = await refitGarch({ ...scheme, data, points, settings }, run);
  const spread = Math.sqrt(weightVariance[scheme.weights](data.rows));
  const terms = garchTerms(margins);
  const coefficients = series.flatMap((equation, row) => {
    const own = tabulate(draws, (draw) => refits.row(row * draws + draw));
    const kept = own.filter(([omega]) => !Number.isNaN(omega));
    if (2 * kept.length < draws) {
      const message = `Most refits of ${quote(equation)} did not converge. Lower the orders.`;
      throw new InputError("NOT_CONVERGED", message);
    }
    return terms.map(([term, lag], at): BootstrappedCoefficient => {
      const value = margins.values.get(row, at);
      const errors = kept.map((point) => (point[at] * unit(row, at) - value) / spread);
      const replicates = errors.map((error) => value + error);
      const sorted = Float64Array.from(replicates).sort();
      return {
        ...{ equation, term, predictor: null, lag, value },
        standardError: Math.sqrt(variance(errors)),
        lower: interpolate(sorted, (1 - level) / 2),
        upper: interpolate(sorted, (1 + level) / 2),
        bias: mean(errors),
        meanSquaredError: mean(errors.map((error) => error * error)),
        replicates,
      };
    });
  });
  return { level, coefficients };
}
