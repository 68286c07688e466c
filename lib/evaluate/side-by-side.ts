import { mean, tabulate } from "../base/arrays";
import { quote } from "../base/text";
import { Matrix } from "../engine/matrix";
import type { BaseSpec } from "../model/spec";
import { scoreError, summarizeLosses } from "../model/validation";
import { type Errors, observedMean, orNull, seriesMsfe } from "./accuracy";
import { dieboldMarianoTest, modelConfidenceSet } from "./comparison";
import type { BacktestSettings, Comparison } from "./report";

/** Each spec's family, and the options in which it differs from others of that family. */
export function labelSpecs(specs: readonly BaseSpec[]): string[] {
  const show = (value: unknown): string => (typeof value === "string" ? value : quote(value));
  const labels = specs.map((spec) => {
    const kin = specs.filter(({ model }) => model === spec.model) as object[] as Record<
      string,
      unknown
    >[];
    const differences = Object.entries(spec).filter(([key, value]) =>
      kin.some((other) => JSON.stringify(other[key]) !== JSON.stringify(value)),
    );
    return [spec.model, ...differences.map(([key, value]) => `${key}=${show(value)}`)].join(" ");
  });
  return labels.map((label, at) => (labels.indexOf(label) < at ? `${label} #${at + 1}` : label));
}

/** Each model's errors at one step, in the cells that every model has scored; NaN elsewhere. */
function commonErrors(models: readonly Errors[], step: number, scaled: boolean): Matrix[] {
  const positions = models.map(
    ({ series }) => new Map(series.map((name, column) => [name, column])),
  );
  const common = models[0].series.filter((name) => positions.every((own) => own.has(name)));
  const aligned = models.map(({ steps, scales }, model) => {
    const columns = common.map((name) => positions[model].get(name) as number);
    return Matrix.build(
      steps[step].rows,
      common.length,
      (origin, at) => steps[step].get(origin, columns[at]) / (scaled ? scales[columns[at]] : 1),
    );
  });
  for (const { values } of aligned) {
    for (let cell = 0; cell < values.length; cell++) {
      if (Number.isNaN(values[cell])) for (const other of aligned) other.values[cell] = Number.NaN;
    }
  }
  return aligned;
}

type StepComparison = {
  [Key in keyof Omit<Comparison, "seriesRelativeMsfe">]: Comparison[Key][number];
};

function compareStep(
  models: readonly Errors[],
  benchmark: number,
  step: number,
  settings: BacktestSettings,
): StepComparison[] {
  const errors = commonErrors(models, step, settings.scaled);
  const losses = errors.map((own) =>
    tabulate(own.rows, (origin) =>
      observedMean(own.row(origin).map((error) => scoreError(error, settings))),
    ).filter((loss) => !Number.isNaN(loss)),
  );
  const msfe = errors.map(({ values }) => observedMean(values.map((error) => error * error)));
  const horizon = Math.ceil((step + 1) / settings.step);
  const { length } = losses[0];
  const blockLength =
    settings.confidenceSet.blockLength ?? Math.max(horizon, Math.round(Math.cbrt(length)));
  const testable = models.length > 1 && losses.every((own) => Number.isFinite(mean(own)));
  const set =
    testable && length >= 2 * blockLength
      ? modelConfidenceSet(losses, { ...settings.confidenceSet, blockLength })
      : undefined;
  return losses.map((own, model) => ({
    loss: orNull(mean(own)),
    lossStandardError: orNull(summarizeLosses(own).standardError),
    relativeMsfe: orNull(msfe[model] / msfe[benchmark]),
    dieboldMariano:
      testable && model !== benchmark && length > horizon
        ? dieboldMarianoTest(own, losses[benchmark], { horizon })
        : null,
    confidenceSet: set ? { pValue: set.pValue[model], included: set.included[model] } : null,
  }));
}

export function compare(
  models: readonly Errors[],
  benchmark: number,
  settings: BacktestSettings,
): Comparison[] {
  const steps = tabulate(settings.horizon, (step) =>
    compareStep(models, benchmark, step, settings),
  );
  const reference = seriesMsfe(models[benchmark]);
  const position = new Map(models[benchmark].series.map((name, column) => [name, column]));
  return models.map((errors, model) => ({
    loss: steps.map((step) => step[model].loss),
    lossStandardError: steps.map((step) => step[model].lossStandardError),
    relativeMsfe: steps.map((step) => step[model].relativeMsfe),
    seriesRelativeMsfe: seriesMsfe(errors).map((row, step) =>
      row.map((value, column) =>
        orNull(value / reference[step][position.get(errors.series[column]) ?? -1]),
      ),
    ),
    dieboldMariano: steps.map((step) => step[model].dieboldMariano),
    confidenceSet: steps.map((step) => step[model].confidenceSet),
  }));
}
