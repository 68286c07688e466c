import { InputError } from "../../base/errors";
import { centered } from "../../engine/algebra";
import type { Run } from "../../engine/job";
import type { CpCandidate, Descent } from "../../engine/low-rank";
import { extent } from "../../engine/tensor";
import { lagMatrix, lagRange } from "../../model/design";
import type { Family } from "../../model/family";
import { restoreLinear } from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import { conclude, requireWhole, storedLowRank } from "../../model/low-rank/model";
import { settleLags } from "../../model/low-rank/options";
import {
  factoredRadius,
  type Recursion,
  type Sample,
  toSample,
  withOffset,
} from "../../model/low-rank/sample";
import { overfitWarnings, type Score, type Trail, validate } from "../../model/low-rank/search";
import { storedVector } from "../../model/stored";
import { type CpTensor, cancellationWarnings, splitModes } from "../../stats/tensor/components";
import { cpSchema } from "../../stats/tensor/decompose";
import { type CpLayout, chooseComponents, fitCandidates } from "../../stats/tensor/estimate";
import { CpArModel } from "./model";
import { type CpArSettings, type CpArSpec, cpArSchema, modeSizes } from "./schema";

function layoutOf(settings: CpArSettings): CpLayout {
  return { shape: modeSizes(settings), responseModes: settings.shape.length };
}

async function estimate(
  sample: Sample,
  settings: CpArSettings,
  candidates: readonly CpCandidate[],
  run: Run,
  stage: string,
): Promise<(Descent & Recursion & { tensor: CpTensor })[]> {
  const { lags, intercept, shape } = settings;
  const [responses, predictors] = [[0], lagRange(1, lags)]
    .map((delays) => lagMatrix(sample.values, delays, lags))
    .map((values) => (intercept ? centered(values) : values));
  const data = { responses, predictors };
  const fits = await fitCandidates(data, layoutOf(settings), settings, candidates, run, stage);
  return fits.map((fit) => ({
    ...fit,
    ...withOffset(sample, splitModes(fit.tensor, shape.length), intercept),
  }));
}

const storedCpAr = storedLowRank.extend({ tensor: cpSchema, offset: storedVector });

export const cpAr: Family<"cp-ar", typeof cpArSchema, CpArModel> = {
  name: "cp-ar",
  description: "autoregression of low CP rank, for vector, matrix or tensor series",
  schema: cpArSchema,

  async fit(panel, options, run) {
    const size = panel.series.length;
    const { shape = [size], standardize = shape.length === 1 } = options;
    if (extent(shape) !== size) {
      const message = `shape ${shape.join(" x ")} holds ${extent(shape)} values, but there are ${size} series.`;
      throw new InputError("INVALID_OPTION", message);
    }
    const lags = settleLags(panel, options.lags ?? (shape.length > 1 ? 1 : undefined));
    const settings = { ...options, lags, shape, standardize };
    const sample = toSample(panel.values, settings);
    const trail: Trail = { searches: [], warnings: [] };
    const score = (candidates: CpCandidate[]): Promise<Score[]> =>
      validate(panel, settings, lags, (part) =>
        estimate(part, settings, candidates, run, "validation"),
      );
    const validation = { rule: options.validation.rule, score };
    const layout = layoutOf(settings);
    const chosen = await chooseComponents(settings, layout, sample.values, validation, trail);
    const [fit] = await estimate(sample, settings, [chosen], run, "fit");
    const { rank, ridge, limits } = chosen;
    const { tensor, offset } = fit;
    const width = Math.max(...limits.slice(shape.length));
    trail.warnings.push(
      ...cancellationWarnings(tensor),
      ...overfitWarnings(panel.length - lags, width, ridge),
    );
    const empty = {
      process: linearProcess(size, {}),
      spectralRadius: await factoredRadius(fit, run),
    };
    const { parameters, warnings } = conclude(sample, empty, fit, trail);
    const sparse = options.sparsity !== undefined && { sparsity: limits };
    const spec = { ...settings, rank, ridge, ...sparse } as CpArSpec;
    return new CpArModel({ spec, panel, warnings }, { ...parameters, tensor, offset });
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedCpAr, context, stored);
    const { shape = [], lags } = context.spec;
    const sizes = parameters.tensor.loadings.map(({ length }) => length);
    const fits =
      sizes.join() === modeSizes({ shape, lags }).join() &&
      lags < parameters.fitRows &&
      [extent(shape), parameters.offset.length].every((n) => n === context.panel.series.length);
    requireWhole(parameters, fits);
    return new CpArModel(context, parameters);
  },
};
