import { changeTails } from "../../base/student";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import { type Found, type Limits, maximizeCovariance } from "../../engine/volatility";
import {
  type CorrelationProblem,
  type JointLaw,
  searchCorrelation,
} from "../../model/volatility/correlation";
import { interpolate } from "../../model/volatility/garch-options";

const gaussian = Number.POSITIVE_INFINITY;

/** Normal scores as t quantiles. ln(quantile / score) is smooth, so a short table holds it. */
function withTails(scores: Matrix, df: number): Matrix {
  const largest = scores.values.reduce((most, score) => Math.max(most, Math.abs(score)), 1);
  const table = new Float64Array(257).map((_, at) => {
    const score = Math.max((at / 256) * largest, 1e-3);
    return Math.log(changeTails(score, gaussian, df) / score);
  });
  return scores.map((score) => score * Math.exp(interpolate(table, Math.abs(score) / largest)));
}

interface Searched {
  found: Found;
  problem: CorrelationProblem;
}

/** The golden section of ln df from 2.5 to 200, to one per cent. */
async function profileDf(fitAt: (df: number) => Promise<Searched>): Promise<Searched> {
  let [near, far] = [Math.log(2.5), Math.log(200)];
  const section = (from: number, to: number): number => from + 0.381966 * (to - from);
  let point = section(near, far);
  let best = await fitAt(Math.exp(point));
  while (Math.abs(far - near) > 0.01) {
    const trial = section(point, far);
    const next = await fitAt(Math.exp(trial));
    if (next.found.value < best.found.value) [near, point, best] = [point, trial, next];
    else [near, far] = [trial, near];
  }
  return best;
}

/** @param marginDf - The margins' own laws; if absent, the copula is read at the residuals. */
export async function searchCopula(
  base: CorrelationProblem,
  marginDf: Float64Array | undefined,
  spec: JointLaw & Limits,
  run: Run,
): Promise<Searched> {
  const free = spec.distribution === "t" && spec.df === undefined;
  if (marginDf === undefined) {
    const problem = { ...base, estimatesDf: free };
    return { problem, found: await searchCorrelation(problem, spec, spec, run) };
  }
  const scores = base.data.map((shock, _, series) =>
    changeTails(shock, marginDf[series], gaussian),
  );
  let start: Float64Array | undefined;
  const fitAt = async (df: number | undefined): Promise<Searched> => {
    const problem = { ...base, data: df === undefined ? scores : withTails(scores, df) };
    if (start === undefined) {
      const found = await searchCorrelation(problem, { ...spec, df }, spec, run);
      start = found.point.slice();
      return { problem, found };
    }
    start[2] = df ?? 0;
    return { problem, found: await maximizeCovariance(problem, [start], spec, run) };
  };
  // The quantiles move with df, so the likelihood is profiled over it.
  return free ? profileDf(fitAt) : fitAt(spec.df);
}
