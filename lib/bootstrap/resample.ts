import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { tabulate } from "../base/arrays";
import { AbortError, InputError, LagwiseError } from "../base/errors";
import { count } from "../base/options";
import { centered, subtract } from "../engine/algebra";
import { engineInfo } from "../engine/binding";
import { type Resampling, resampleRows } from "../engine/bootstrap";
import { quietly, type Run, throwIfAborted } from "../engine/job";
import { fit, type Spec } from "../fit";
import type { LinearModel } from "../model/linear/linear-model";
import { propagate, zeroState } from "../model/linear/process";
import { seedOption } from "../model/spec";
import { Panel } from "../panel/panel";
import { readSample } from "../stats/residuals";

export const resamplingShape = {
  draws: count(2).default(1000).describe("bootstrap replications"),
  seed: seedOption,
  resampling: z
    .enum(["residual", "wild", "block"])
    .default("residual")
    .describe("wild allows for changing variance, and block for any dependence that fades"),
  blockLength: count().optional().describe("rows in a block; by default the cube root of the rows"),
};
export type ResamplingOptions = z.output<z.ZodObject<typeof resamplingShape>>;

/** @throws {@link InputError} If the residuals have gaps, or are fewer than a block. */
export function resamplingScheme(
  model: LinearModel,
  { resampling, blockLength, seed }: ResamplingOptions,
): Resampling {
  const { rows } = readSample(model, "The bootstrap").values;
  if (blockLength !== undefined && (resampling !== "block" || blockLength >= rows)) {
    throw new InputError(
      "INVALID_OPTION",
      `blockLength goes with resampling "block", and must be below the ${rows} residuals.`,
    );
  }
  return {
    wild: resampling === "wild",
    blockLength: resampling === "block" ? (blockLength ?? Math.ceil(Math.cbrt(rows))) : 1,
    seed,
  };
}

/**
 * The model's panel as one draw of its centred residuals would have made it, from the same first
 * rows and exogenous series. The process is linear, so the data change by its response to the
 * change in the shocks, whatever its deterministic terms.
 */
export function resampledPanel(model: LinearModel, scheme: Resampling, draw: number): Panel {
  const { panel, process, residualMatrix } = model;
  const shocks = subtract(resampleRows(centered(residualMatrix), scheme, draw), residualMatrix);
  const change = propagate(process, zeroState(process), shocks, 1);
  const first = panel.length - change.rows;
  const places = panel.series.map((name) => model.series.indexOf(name));
  const values = panel.values.map((value, row, column) =>
    row < first || places[column] < 0 ? value : value + change.get(row - first, places[column]),
  );
  return new Panel(values, panel.series, panel.index);
}

/**
 * Refits the model's own spec to each draw, as many at once as there are threads.
 *
 * @param keep - What to keep of a refit.
 * @returns By draw; undefined where the refit failed.
 * @throws The first refit's error, if every one fails.
 */
export async function refitDraws<Kept>(
  model: LinearModel,
  scheme: Resampling,
  draws: number,
  run: Run,
  keep: (refit: LinearModel) => Kept,
): Promise<(Kept | undefined)[]> {
  // The panel is already transformed.
  const { transform: _a, winsorize: _b, calibrate: _c, ...spec } = model.spec;
  const kept = tabulate<Kept | undefined>(draws, () => undefined);
  const failures: LagwiseError[] = [];
  let [next, done] = [0, 0];
  const work = async (): Promise<void> => {
    while (next < draws) {
      const draw = next++;
      await setImmediate();
      try {
        const refit = await fit(resampledPanel(model, scheme, draw), spec as Spec, {
          ...quietly(run),
          threads: 1,
        });
        kept[draw] = keep(refit as LinearModel);
      } catch (error) {
        if (error instanceof AbortError || !(error instanceof LagwiseError)) throw error;
        failures.push(error);
      }
      run.onProgress?.({ stage: "bootstrap", done: ++done, total: draws });
    }
  };
  const { threads } = engineInfo();
  try {
    await Promise.all(tabulate(Math.min(run.threads ?? threads, threads), work));
  } finally {
    next = draws;
  }
  throwIfAborted(run);
  if (failures.length === draws) throw failures[0];
  return kept;
}
