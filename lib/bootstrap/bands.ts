import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { LagwiseError, type Warning } from "../base/errors";
import { parseOptions } from "../base/options";
import { type BandRequest, responseQuantiles } from "../engine/bootstrap";
import { parseRun, type Run, throwIfAborted } from "../engine/job";
import { Matrix } from "../engine/matrix";
import { levelOption } from "../model/forecast";
import type { LinearModel } from "../model/linear/linear-model";
import {
  fevdSchema,
  type ImpulseResponses,
  irfSchema,
  type VarianceDecomposition,
} from "../model/linear/options";
import { chooseImpacts, nestResponses } from "../model/linear/responses";
import { requireLinear } from "../stats/properties";
import type { ReducedForm } from "../stats/structural/identify";
import { StructuralModel } from "../stats/structural/structural-model";
import { replicate } from "./replicates";
import { type ResamplingOptions, resamplingScheme, resamplingShape } from "./resample";

export const bandsSchema = z.strictObject({
  ...resamplingShape,
  level: levelOption.describe("coverage of the bands"),
});

export const irfBandsSchema = bandsSchema.extend({
  interval: z
    .enum(["percentile", "hall"])
    .default("percentile")
    .describe("hall reflects the percentiles about the estimate, which offsets its bias"),
});

const bootstrapIrfSchema = irfSchema.extend(irfBandsSchema.shape);
/** The options of {@link bootstrapIrf}. */
export type BootstrapIrfOptions = z.input<typeof bootstrapIrfSchema>;

const bootstrapFevdSchema = fevdSchema.extend(bandsSchema.shape);
/** The options of {@link bootstrapFevd}. */
export type BootstrapFevdOptions = z.input<typeof bootstrapFevdSchema>;

/** Pointwise bands, each `[step][series][shock]`. */
export interface Bands {
  lower: number[][][];
  upper: number[][][];
  level: number;
  /** The draws that could be refitted. */
  draws: number;
  warnings: Warning[];
}

export type Shocked = LinearModel | StructuralModel;

interface Measure extends Pick<BandRequest, "steps" | "measure"> {
  /** From all shocks' impacts to those wanted. */
  select(impacts: Matrix): Matrix;
}

/** Each draw with its `root` replaced by the structural impacts; undefined where that fails. */
async function identifyEach(
  source: StructuralModel,
  forms: readonly (ReducedForm | undefined)[],
  run: Run,
): Promise<(ReducedForm | undefined)[]> {
  const identified: (ReducedForm | undefined)[] = [];
  for (const form of forms) {
    await setImmediate();
    throwIfAborted(run);
    try {
      const root = form && source.impactsFor(form);
      identified.push(form && root && { ...form, root });
    } catch (error) {
      if (!(error instanceof LagwiseError)) throw error;
      identified.push(undefined);
    }
    run.onProgress?.({ stage: "identify", done: identified.length, total: forms.length });
  }
  return identified;
}

/** A row for each matrix. Lag blocks are padded with zeros to the longest. */
function pack(matrices: readonly Matrix[]): Matrix {
  const width = matrices.reduce((most, { columns }) => Math.max(most, columns), 0);
  const padded = (matrix: Matrix): Matrix =>
    matrix.columns === width
      ? matrix
      : Matrix.build(matrix.rows, width, (row, column) =>
          column < matrix.columns ? matrix.get(row, column) : 0,
        );
  return Matrix.fromRows(matrices.map((matrix) => padded(matrix).values));
}

async function bands(
  source: Shocked,
  options: ResamplingOptions & { level: number },
  { select, ...measure }: Measure,
  run: Run,
): Promise<Bands> {
  const model = source instanceof StructuralModel ? source.model : source;
  const { draws, level } = options;
  const forms = await replicate(model, resamplingScheme(model, options), draws, run);
  const usable = (
    source instanceof StructuralModel ? await identifyEach(source, forms, run) : forms
  ).filter((form) => form !== undefined);
  const failure = `${draws - usable.length} of ${draws} draws could not be refitted`;
  if (usable.length < 2)
    throw new LagwiseError("NUMERICAL_FAILURE", `${failure}. Simplify the model.`);
  const impacts = usable.map(({ root }) => select(root));
  const request = {
    ...measure,
    series: model.series.length,
    ar: pack(usable.map(({ ar }) => ar)),
    ma: pack(usable.map(({ ma }) => ma)),
    impacts: pack(impacts),
    probabilities: Float64Array.of((1 - level) / 2, (1 + level) / 2),
  };
  const [lower, upper] = (await responseQuantiles(request, run)).map((bound) =>
    nestResponses(bound, impacts[0].rows),
  );
  const warnings =
    usable.length < draws
      ? [{ code: "DRAWS_FAILED", message: `${failure}, and were left out.` }]
      : [];
  return { lower, upper, level, draws: usable.length, warnings };
}

/**
 * `irf()` with bands, from refits of the model's spec to data rebuilt from resampled residuals.
 * Orders, ranks and penalties stay as they were chosen.
 *
 * @param source - Any linear model, or the result of `structural`.
 *
 * @example
 * const { response, lower, upper } = await bootstrapIrf(model, { horizon: 20, draws: 1000 });
 */
export async function bootstrapIrf(
  source: Shocked,
  options: BootstrapIrfOptions = {},
  run?: Run,
): Promise<ImpulseResponses & Bands> {
  if (!(source instanceof StructuralModel)) requireLinear(source, "bootstrapIrf");
  const settings = parseOptions(bootstrapIrfSchema, options, "bootstrapIrf");
  const { horizon, orthogonal, unitShock, cumulative, shocks } = settings;
  const estimate = source.irf({ horizon, orthogonal, unitShock, cumulative, shocks });
  const names = source instanceof StructuralModel ? source.shocks : source.series;
  const indexes = estimate.shocks.map((name) => names.indexOf(name));
  const measure: Measure = {
    steps: horizon + 1,
    measure: cumulative ? "cumulative" : "response",
    select: (impacts) => chooseImpacts(impacts, indexes, settings),
  };
  const found = await bands(source, settings, measure, parseRun(run));
  if (settings.interval === "percentile") return { ...estimate, ...found };
  const reflect = (bound: number[][][]): number[][][] =>
    estimate.response.map((step, at) =>
      step.map((row, series) => row.map((value, shock) => 2 * value - bound[at][series][shock])),
    );
  return { ...estimate, ...found, lower: reflect(found.upper), upper: reflect(found.lower) };
}

/** `fevd()` with percentile bands, drawn as in {@link bootstrapIrf}. */
export async function bootstrapFevd(
  source: Shocked,
  options: BootstrapFevdOptions = {},
  run?: Run,
): Promise<VarianceDecomposition & Bands> {
  if (!(source instanceof StructuralModel)) requireLinear(source, "bootstrapFevd");
  const settings = parseOptions(bootstrapFevdSchema, options, "bootstrapFevd");
  const measure: Measure = {
    steps: settings.horizon,
    measure: "share",
    select: (impacts) => impacts,
  };
  return {
    ...source.fevd({ horizon: settings.horizon }),
    ...(await bands(source, settings, measure, parseRun(run))),
  };
}
