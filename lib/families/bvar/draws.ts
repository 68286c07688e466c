import { mean, sum, tabulate } from "../../base/arrays";
import { normalCdf } from "../../base/distributions";
import { subtract } from "../../engine/algebra";
import { covarianceRoot } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { drawMinnesota, type MinnesotaDraw, type MinnesotaDrawing } from "../../engine/minnesota";
import { normalMatrix } from "../../engine/random";
import type { PosteriorDraw, PosteriorDrawsOptions } from "../../model/sampled/posterior";
import { filter } from "./forecasts";
import {
  covariancePosterior,
  type Filtered,
  logMarginalLikelihood,
  toCoefficients,
} from "./posterior";
import { readSample, type Sample } from "./problem";
import type { BvarSpec } from "./schema";

export interface BvarDraw extends PosteriorDraw {
  seasonal: Matrix;
  /** Series x series: an F with F'F the covariance of the next row's innovations. */
  nextShocks(): Matrix;
}

/** A draw has a stream of random numbers for each of these; the last is for its forecasts. */
export const streams = { tightness: 0, parameters: 1, paths: 2, count: 3 };

/** The numbers drawn in one job, which bounds its memory and the time that its draws take to visit. */
const batchSize = 1 << 18;

function drawingOf(filtered: Filtered, seed: number): MinnesotaDrawing {
  const { stateMean, stateLearnt, triangles, own, shared } = filtered;
  const { scale, degrees } = covariancePosterior(filtered);
  const spread =
    shared.rows > 0
      ? covarianceRoot(subtract(Matrix.identity(shared.rows), stateLearnt))
      : new Matrix(0, 0);
  const scaleRoot = covarianceRoot(scale);
  return { scaleRoot, degrees, spread, stateMean, triangles, ownTerms: own.rows, seed };
}

/** What brings a draw to the data's units. Its `sigma` is at the sample's mean volatility. */
function converter(filtered: Filtered): (draw: MinnesotaDraw) => BvarDraw {
  const { scales, tightness } = filtered.spec;
  const { volatility } = filtered.sample;
  const [usual, next] = [mean(volatility), Math.sqrt(volatility[volatility.length - 1])];
  const units = Matrix.build(
    scales.length,
    scales.length,
    (i, j) => usual * (scales[i] * scales[j]),
  );
  return ({ root, covariance, own, shared }) => {
    const { values } = covariance;
    for (let at = 0; at < values.length; at++) values[at] *= units.values[at];
    const { process, seasonal } = toCoefficients(filtered, shared, own);
    const nextShocks = (): Matrix => root.map((value, _, series) => value * scales[series] * next);
    return { process, seasonal, sigma: covariance, nextShocks, tightness };
  };
}

/** Giannone, Lenza and Primiceri's gamma hyperprior, with mode 0.2 and standard deviation 0.4. */
const hyperScale = (Math.sqrt(0.2 ** 2 + 4 * 0.4 ** 2) - 0.2) / 2;
const hyperShape = 1 + 0.2 / hyperScale;

interface Point {
  spec: BvarSpec;
  weight: number;
}

/** The tightness' posterior on a grid in its log, at most half a standard deviation apart. */
async function tightnessGrid(sample: Sample, spec: BvarSpec, run: Run): Promise<Point[]> {
  const { tightness, otherTightness } = spec;
  const specAt = (shift: number): BvarSpec => ({
    ...spec,
    tightness: tightness * Math.exp(shift),
    ...(otherTightness && { otherTightness: otherTightness * Math.exp(shift) }),
  });
  const heights = new Map<number, number>();
  const height = async (shift: number): Promise<number> => {
    const trial = specAt(shift);
    const prior = hyperShape * Math.log(trial.tightness) - trial.tightness / hyperScale;
    if (!heights.has(shift))
      heights.set(shift, prior + logMarginalLikelihood(await filter(sample, trial, {}, run)));
    return heights.get(shift) as number;
  };
  let [mode, step] = [0, 1];
  for (;;) {
    const [below, top] = [await height(mode - step), await height(mode)];
    const above = await height(mode + step);
    if (Math.max(below, above) > top) mode += below > above ? -step : step;
    else if (2 * top - below - above > 0.25 && step > 1e-4) step /= 2;
    else break;
  }
  const top = await height(mode);
  const points = [{ spec: specAt(mode), weight: 1 }];
  for (const move of [-step, step]) {
    for (let shift = mode + move; (await height(shift)) > top - 10; shift += move)
      points.push({ spec: specAt(shift), weight: Math.exp((await height(shift)) - top) });
  }
  return points;
}

/** The draws that fall to each point. */
function allot(points: readonly Point[], draws: number, seed: number): number[][] {
  const total = sum(points.map(({ weight }) => weight));
  const groups = tabulate<number[]>(points.length, () => []);
  for (const [draw, normal] of normalMatrix(1, draws, seed, streams.tightness).values.entries()) {
    let [at, left] = [0, normalCdf(normal) * total];
    for (; at + 1 < points.length && left > points[at].weight; at++) left -= points[at].weight;
    groups[at].push(draw);
  }
  return groups;
}

export function settleDrawing(options: PosteriorDrawsOptions): Required<PosteriorDrawsOptions> {
  const { draws = 1000, seed = 1, hierarchical = false } = options;
  return { draws, seed, hierarchical };
}

export async function drawBvar(
  values: Matrix,
  spec: BvarSpec,
  { draws, seed, hierarchical }: Required<PosteriorDrawsOptions>,
  run: Run,
  visit: (draw: BvarDraw, index: number, total: number) => void,
): Promise<void> {
  const sample = readSample(values, spec);
  const points = hierarchical ? await tightnessGrid(sample, spec, run) : [{ spec, weight: 1 }];
  let done = 0;
  for (const [at, group] of allot(points, draws, seed).entries()) {
    if (group.length === 0) continue;
    const state = await filter(sample, points[at].spec, { keepMean: true, keepState: true }, run);
    const [drawing, convert] = [drawingOf(state, seed), converter(state)];
    const numbers = values.columns * (values.columns + state.shared.rows);
    const size = Math.max(4, Math.min(Math.floor(batchSize / numbers), 256));
    for (let first = 0; first < group.length; first += size) {
      const batch = group.slice(first, first + size);
      const own = batch.map((draw) => draw * streams.count + streams.parameters);
      for (const [place, draw] of (await drawMinnesota(drawing, own, run)).entries())
        visit(convert(draw), batch[place], draws);
      done += batch.length;
      run.onProgress?.({ stage: "sample", done, total: draws });
    }
  }
}
