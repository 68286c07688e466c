import { setImmediate } from "node:timers/promises";
import { mean, sum, tabulate } from "../../base/arrays";
import { normalCdf } from "../../base/distributions";
import { solveUpper, subtract } from "../../engine/algebra";
import { covarianceRoot, crossProduct, multiply } from "../../engine/dense";
import { type Run, throwIfAborted } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import { gammaDraws } from "../../engine/sampling";
import type { DrawingOptions, PosteriorDraw } from "../../model/sampled/posterior";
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
  nextShocks: Matrix;
}

/** A draw has a stream of random numbers for each of these; the last is for its forecasts. */
export const streams = { tightness: 0, gammas: 1, normals: 2, paths: 3, count: 4 };

/** Each equation's own terms: R^-1 (r + noise). */
function drawOwn({ triangles, own: { rows: terms } }: Filtered, noise: Matrix): Matrix {
  const own = new Matrix(terms, noise.columns);
  for (let term = terms - 1; term >= 0; term--) {
    const first = term * (terms + 1);
    for (let series = 0; series < own.columns; series++) {
      let rest = triangles.get(first + terms, series) + noise.get(term, series);
      for (let later = term + 1; later < terms; later++)
        rest -= triangles.get(first + later, series) * own.get(later, series);
      own.set(term, series, rest / triangles.get(first + term, series));
    }
  }
  return own;
}

/** Independent draws at one tightness. Every equation's noise is correlated as sigma is. */
function sampler(filtered: Filtered, seed: number): (draw: number) => BvarDraw {
  const { spec, sample, stateMean, stateLearnt } = filtered;
  const { scales } = spec;
  const [size, terms, regressors] = [scales.length, filtered.own.rows, filtered.shared.rows];
  const { scale, degrees } = covariancePosterior(filtered);
  const scaleRoot = covarianceRoot(scale);
  const spread =
    regressors > 0 ? covarianceRoot(subtract(Matrix.identity(regressors), stateLearnt)) : undefined;
  const shapes = Matrix.build(1, size, (_, at) => (degrees - at) / 2);
  const [usual, next] = [mean(sample.volatility), sample.volatility.at(-1) as number];
  return (draw) => {
    const stream = draw * streams.count;
    const gammas = gammaDraws(shapes, seed, stream + streams.gammas).values;
    const normals = normalMatrix(size + terms + regressors, size, seed, stream + streams.normals);
    // Bartlett: U'U is a standard Wishart, so F = U'^-1 R makes F'F inverse Wishart with scale R'R.
    const bartlett = normals.rowRange(0, size);
    for (let at = 0; at < size; at++) bartlett.set(at, at, Math.sqrt(2 * gammas[at]));
    const root = solveUpper(bartlett, scaleRoot, { transpose: true });
    const noise = multiply(normals.rowRange(size), root);
    const own = drawOwn(filtered, noise);
    const rest = noise.rowRange(terms);
    const shared = spread ? multiply(spread, rest, { transposeLeft: true }) : rest;
    const [values, means, weights] = [shared.values, stateMean.values, own.values];
    for (let row = 0; row < regressors; row++) {
      const first = row * stateMean.columns;
      for (let series = 0; series < size; series++) {
        let centre = means[first + terms * size + series];
        for (let at = series; at < terms * size; at += size)
          centre -= means[first + at] * weights[at];
        values[row * size + series] += centre;
      }
    }
    const shocks = (volatility: number): Matrix =>
      root.map((value, _, series) => value * scales[series] * Math.sqrt(volatility));
    const atUsual = shocks(usual);
    return {
      ...toCoefficients(filtered, shared, own),
      sigma: crossProduct(atUsual),
      nextShocks: next === usual ? atUsual : shocks(next),
      tightness: spec.tightness,
    };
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

export function settleDrawing(options: DrawingOptions): Required<DrawingOptions> {
  const { draws = 1000, seed = 1, hierarchical = false } = options;
  return { draws, seed, hierarchical };
}

export async function drawBvar(
  values: Matrix,
  spec: BvarSpec,
  { draws, seed, hierarchical }: Required<DrawingOptions>,
  run: Run,
  visit: (draw: BvarDraw, index: number, total: number) => void,
): Promise<void> {
  const sample = readSample(values, spec);
  const points = hierarchical ? await tightnessGrid(sample, spec, run) : [{ spec, weight: 1 }];
  let [done, rested] = [0, performance.now()];
  for (const [at, group] of allot(points, draws, seed).entries()) {
    if (group.length === 0) continue;
    const state = await filter(sample, points[at].spec, { keepMean: true, keepState: true }, run);
    const drawOne = sampler(state, seed);
    for (const draw of group) {
      visit(drawOne(draw), draw, draws);
      if (++done < draws && performance.now() - rested < 20) continue;
      run.onProgress?.({ stage: "sample", done, total: draws });
      await setImmediate();
      throwIfAborted(run);
      rested = performance.now();
    }
  }
}
