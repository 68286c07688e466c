import type { z } from "zod";
import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import type { Bands } from "../bootstrap/bands";
import { type BandRequest, responseQuantiles } from "../engine/bootstrap";
import { covarianceRoot } from "../engine/dense";
import { parseRun, type Run } from "../engine/job";
import { Matrix } from "../engine/matrix";
import {
  type Forecast,
  type ForecastOptions,
  forecastSchema,
  levelOption,
} from "../model/forecast";
import {
  fevdSchema,
  type ImpulseResponses,
  irfSchema,
  type VarianceDecomposition,
} from "../model/linear/options";
import { chooseImpacts, nestResponses } from "../model/linear/responses";
import type { Model } from "../model/model";
import {
  type Bayesian,
  drawingSchema,
  isBayesian,
  type PosteriorDrawsOptions,
} from "../model/sampled/posterior";
import { columnIndex } from "../panel/tabular";

function requireBayesian(model: unknown, owner: string): asserts model is Bayesian {
  if (isBayesian(model)) return;
  const message = `${owner} needs a fitted bvar, bayes-varma or tvp-varma.`;
  throw new InputError("UNSUPPORTED_MODEL", message);
}

/** Gathers a matrix from each draw into a row of one. */
class Rows {
  all = new Matrix(0, 0);

  put(values: Float64Array, index: number, total: number): void {
    if (this.all.rows === 0) this.all = new Matrix(total, values.length);
    this.all.row(index).set(values);
  }
}

/** Each entry is shaped like the model's own, with `[draw]` in front. Chains follow one another. */
export interface PosteriorDraws {
  series: string[];
  intercept: number[][];
  ar: number[][][][];
  ma: number[][][][];
  exog: number[][][][];
  sigma: number[][][];
  /** Of a `bvar`. */
  tightness?: number[];
  /** Of a `bayes-varma` with a `structure`. */
  kronecker?: number[][];
}

/** Series x (block, column), given row by row, as `[block][series][column]`. */
function nest(values: Float64Array, series: number, width: number): number[][][] {
  const columns = values.length / series;
  return tabulate(columns && columns / width, (block) =>
    tabulate(series, (row) => {
      const [own, first] = [new Array<number>(width), row * columns + block * width];
      for (let at = 0; at < width; at++) own[at] = values[first + at] + 0;
      return own;
    }),
  );
}

/**
 * Draws of the parameters: those that a sampled model stores, or new independent ones of a `bvar`.
 *
 * @example
 * const { ar, sigma, tightness } = await posteriorDraws(model, { draws: 5000, hierarchical: true });
 */
export async function posteriorDraws(
  model: Model,
  options: PosteriorDrawsOptions = {},
  run?: Run,
): Promise<PosteriorDraws> {
  requireBayesian(model, "posteriorDraws");
  const drawing = parseOptions(drawingSchema, options, "posteriorDraws");
  const [size, inputs] = [model.series.length, model.spec.exog?.series.length ?? 0];
  const found: Record<string, unknown[]> = {};
  await model.visitDraws(drawing, parseRun(run), (draw, index, total) => {
    const { intercept, ar, ma, exog } = draw.process;
    if (found.ar === undefined)
      Matrix.requireRoomForRows(total * (ar.columns + ma.columns + size), size);
    const parts = {
      intercept: Array.from(intercept),
      ar: nest(ar.values, size, size),
      ma: nest(ma.values, size, size),
      exog: nest(exog.values, size, inputs),
      sigma: nest(draw.sigma.values, size, size)[0],
      ...(draw.tightness && { tightness: draw.tightness }),
      ...(draw.kronecker && { kronecker: draw.kronecker }),
    };
    for (const [name, part] of Object.entries(parts)) {
      found[name] ??= new Array(total);
      found[name][index] = part;
    }
  });
  return { series: [...model.series], ...found } as PosteriorDraws;
}

const posteriorForecastSchema = forecastSchema.extend(drawingSchema.shape);
/** The options of {@link posteriorForecast}. */
export type PosteriorForecastOptions = ForecastOptions & PosteriorDrawsOptions;

/**
 * The posterior predictive mean and quantiles. For a sampled model this is `model.forecast`.
 *
 * @example
 * const { mean, lower, upper } = await posteriorForecast(model, { horizon: 8, level: 0.68 });
 */
export async function posteriorForecast(
  model: Model,
  options: PosteriorForecastOptions,
  run?: Run,
): Promise<Forecast> {
  requireBayesian(model, "posteriorForecast");
  const parsed = parseOptions(posteriorForecastSchema, options ?? {}, "posteriorForecast");
  const { horizon, level, exog, ...drawing } = parsed;
  return model.forecastDraws({ horizon, level, exog }, drawing, parseRun(run));
}

interface Measure extends Pick<BandRequest, "steps" | "measure"> {
  shocks: number;
  /** From sigma's Cholesky factor to the impacts of that many shocks. */
  select(root: Matrix): Matrix;
}

async function bands(
  model: Bayesian,
  { level, draws, seed, hierarchical }: PosteriorDrawsOptions & { level: number },
  run: Run,
  { shocks, select, ...measure }: Measure,
): Promise<Bands & { median: number[][][] }> {
  const series = model.series.length;
  Matrix.requireRoomForRows(3 * measure.steps * series, shocks);
  const [ar, ma, impacts] = tabulate(3, () => new Rows());
  await model.visitDraws({ draws, seed, hierarchical }, run, ({ process, sigma }, ...place) => {
    ar.put(process.ar.values, ...place);
    ma.put(process.ma.values, ...place);
    impacts.put(select(covarianceRoot(sigma)).values, ...place);
  });
  const probabilities = Float64Array.of(0.5, (1 - level) / 2, (1 + level) / 2);
  const request = {
    ...measure,
    series,
    ar: ar.all,
    ma: ma.all,
    impacts: impacts.all,
    probabilities,
  };
  const [median, lower, upper] = (await responseQuantiles(request, run)).map((quantile) =>
    nestResponses(quantile, shocks),
  );
  return { median, lower, upper, level, draws: ar.all.rows, warnings: [] };
}

const bandsShape = { ...drawingSchema.shape, level: levelOption };
const posteriorIrfSchema = irfSchema.extend(bandsShape);
/** The options of {@link posteriorIrf}. */
export type PosteriorIrfOptions = z.input<typeof posteriorIrfSchema>;

/**
 * The pointwise posterior median and quantiles of the impulse responses. Where parameters drift,
 * they are those of the fit's last row.
 *
 * @example
 * const { response, lower, upper } = await posteriorIrf(model, { horizon: 20, level: 0.8 });
 */
export async function posteriorIrf(
  model: Model,
  options: PosteriorIrfOptions = {},
  run?: Run,
): Promise<ImpulseResponses & Bands> {
  requireBayesian(model, "posteriorIrf");
  const settings = parseOptions(posteriorIrfSchema, options, "posteriorIrf");
  const { horizon, cumulative, shocks = [...model.series] } = settings;
  const indexes = shocks.map((name) => columnIndex(model.series, name));
  const { median, ...found } = await bands(model, settings, parseRun(run), {
    steps: horizon + 1,
    measure: cumulative ? "cumulative" : "response",
    shocks: shocks.length,
    select: (root) => chooseImpacts(root, indexes, settings),
  });
  return { series: [...model.series], shocks, response: median, ...found };
}

const posteriorFevdSchema = fevdSchema.extend(bandsShape);
/** The options of {@link posteriorFevd}. */
export type PosteriorFevdOptions = z.input<typeof posteriorFevdSchema>;

/** Like {@link posteriorIrf}, for `fevd()`. Medians of shares need not sum to one. */
export async function posteriorFevd(
  model: Model,
  options: PosteriorFevdOptions = {},
  run?: Run,
): Promise<VarianceDecomposition & Bands> {
  requireBayesian(model, "posteriorFevd");
  const settings = parseOptions(posteriorFevdSchema, options, "posteriorFevd");
  const { median, ...found } = await bands(model, settings, parseRun(run), {
    steps: settings.horizon,
    measure: "share",
    shocks: model.series.length,
    select: (root) => root,
  });
  return { series: [...model.series], share: median, ...found };
}
