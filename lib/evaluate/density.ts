import { sum, tabulate } from "../base/arrays";
import { normalQuantile } from "../base/distributions";
import { logDensity, rankedScore } from "../base/mixture";
import { Matrix } from "../engine/matrix";
import { splitRoles } from "../model/exog";
import type { Model } from "../model/model";
import { transformsOf } from "../model/preparation/transform";
import { SampledModel } from "../model/sampled/model";
import type { DensityScores } from "../model/sampled/predictive";
import type { BaseSpec } from "../model/spec";
import type { Panel } from "../panel/panel";
import type { RolledForecasts } from "../roll";
import { byOrigins, bySteps, observedMean, orNull } from "./accuracy";
import type { BacktestedModel, DensityAccuracy } from "./report";

/** Rows are (origin, step). Only draws give a joint density. */
export type Scores = Omit<DensityScores, "joint"> & Partial<DensityScores>;

/**
 * Scores the Gaussians, or after a log the lognormals, that have these intervals.
 *
 * @param origins - The first row of each forecast.
 */
export function scoreIntervals(
  panel: Panel,
  spec: BaseSpec,
  origins: readonly number[],
  { lower, upper }: Required<RolledForecasts>,
  level: number,
): Scores {
  const { series, responses } = splitRoles(panel, spec);
  const transforms = transformsOf({ series, frequency: panel.frequency }, spec.transform);
  const horizon = lower.rows / origins.length;
  const width = -2 * normalQuantile((1 - level) / 2);
  const [logScores, crps] = [logDensity, rankedScore].map((score) =>
    lower.map((bound, row, at) => {
      const logged = transforms[at].base === "log";
      const [low, high] = [bound, upper.get(row, at)].map(logged ? Math.log : Number);
      const gaussian = { means: [(low + high) / 2], deviations: [(high - low) / width], logged };
      return score(
        gaussian,
        responses.get(origins[Math.floor(row / horizon)] + (row % horizon), at),
      );
    }),
  );
  return { logScores, crps };
}

/**
 * Scores a model's draws on the `horizon` rows from `origin`; undefined if it has none.
 *
 * @param trimmed - The rows between the model's last and the origin.
 */
export function scoreDraws(
  panel: Panel,
  model: Model,
  origin: number,
  trimmed: number,
  horizon: number,
): Scores | undefined {
  if (!(model instanceof SampledModel)) return undefined;
  const future = panel.slice(origin - trimmed, origin + horizon);
  const found = model.scoreOutcomes(future.select(model.series).values, model.spec.exog && future);
  const columns = splitRoles(future, model.spec).series.map((name) => model.series.indexOf(name));
  const widen = (values: Matrix): Matrix =>
    Matrix.build(horizon, columns.length, (step, at) =>
      columns[at] < 0 ? Number.NaN : values.get(trimmed + step, columns[at]),
    );
  const joint = found.joint.rowRange(trimmed);
  return { logScores: widen(found.logScores), crps: widen(found.crps), joint };
}

export function stackScores(parts: readonly Scores[]): Scores {
  const joints = parts.flatMap(({ joint }) => joint ?? []);
  return {
    logScores: Matrix.stack(parts.map(({ logScores }) => logScores)),
    crps: Matrix.stack(parts.map(({ crps }) => crps)),
    joint: joints.length === parts.length ? Matrix.stack(joints) : undefined,
  };
}

export function densityAccuracy(
  scores: Scores | undefined,
  horizon: number,
  scales: readonly number[],
): DensityAccuracy {
  const { logScores, crps, joint } = scores ?? {};
  const average = (values?: Matrix): number[] =>
    values ? bySteps(values, horizon).map((step) => orNull(observedMean(step.values))) : [];
  return {
    logScore: average(logScores),
    crps: average(crps),
    scaledCrps: average(crps?.map((value, _, series) => value / scales[series])),
    jointLogScore: average(joint),
    logScores: byOrigins(logScores, horizon),
    jointLogScores: byOrigins(joint, horizon).map((steps) => steps.flat()),
  };
}

/**
 * Each model's `[origin][step]` log score, in terms that all share: the joint one if all have it,
 * and otherwise the sum over the cells that all have scored.
 */
export function comparableScores(
  models: readonly Pick<BacktestedModel, "series" | "logScores" | "jointLogScores">[],
): number[][][] {
  const common = models[0].series.filter((name) =>
    models.every(({ series }) => series.includes(name)),
  );
  const joint = models.every(
    ({ series, jointLogScores }) => jointLogScores.length > 0 && series.length === common.length,
  );
  const cells = models.map(({ series, logScores, jointLogScores }) => {
    if (joint) return jointLogScores.map((steps) => steps.map((score) => [score]));
    const columns = common.map((name) => series.indexOf(name));
    return logScores.map((steps) => steps.map((row) => columns.map((column) => row[column])));
  });
  return cells.map((own) =>
    own.map((steps, origin) =>
      steps.map((row, step) =>
        sum(row.filter((_, at) => cells.every((other) => other[origin][step][at] !== null))),
      ),
    ),
  );
}

/** `[origin][step]`: the running sum over origins of `own` less `benchmark`. */
export function cumulativeGains(own: number[][], benchmark: number[][]): number[][] {
  let totals: number[] = [];
  return tabulate(own.length, (origin) => {
    totals = own[origin].map(
      (score, step) => (totals[step] ?? 0) + score - benchmark[origin][step],
    );
    return totals;
  });
}
