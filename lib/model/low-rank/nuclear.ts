import { indexOfMinimum, mean, tabulate } from "../../base/arrays";
import { centered, symmetricEigen, timesTranspose, transposeTimes } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { type Descent, type Factored, nuclearPath } from "../../engine/low-rank";
import { hosvd, type Stop } from "../../engine/tensor";
import type { Panel } from "../../panel/panel";
import { lagMatrix, lagRange } from "../design";
import { edgeWarnings } from "../penalized/tuning";
import type { LowRankOptions } from "./options";
import { type Sample, toSample, withOffset } from "./sample";
import { choose, descending, type Score, type Trail, validate } from "./search";

export interface NuclearProblem {
  lags: number;
  /** Penalise the unfolding by predictors as well as that by responses. */
  bothModes: boolean;
  /** The name of the penalty's option, and what was given for it. */
  option: string;
  lambda?: number | readonly number[];
  stop: Stop;
}

/** Close enough to rank forecasts, and to read ranks from. */
export const looseStop: Stop = { tolerance: 5e-3, maxIterations: 200 };

const gridSize = 10;
const gridStep = 60 ** (-1 / (gridSize - 1));
const mostLambdas = 25;

/** Down from 2 |Y'X / n|_op, at which every coefficient is zero, shared among the modes. */
function lambdaGrid({ values }: Sample, problem: NuclearProblem, intercept: boolean): number[] {
  const responses = values.rowRange(problem.lags);
  const past = lagMatrix(values, lagRange(1, problem.lags), problem.lags);
  const cross = transposeTimes(past, intercept ? centered(responses) : responses);
  const norm = Math.sqrt(symmetricEigen(crossProduct(cross)).values[0]) / responses.rows;
  if (norm === 0) return [0];
  const top = problem.bothModes ? norm : 2 * norm;
  return tabulate(gridSize, (at) => top * gridStep ** at);
}

/** The nuclear-norm VAR, at a lambda that is given or validated. */
export async function fitNuclear(
  panel: Panel,
  options: LowRankOptions,
  problem: NuclearProblem,
  trail: Trail,
  run: Run,
): Promise<Factored & Descent & { lambda: number }> {
  const { lags, bothModes, option, lambda: given } = problem;
  const { intercept } = options;
  const solve = (
    { values: data }: Sample,
    lambdas: number[],
    stop: Stop,
    stage: string,
  ): Promise<(Factored & Descent)[]> =>
    nuclearPath(
      { data, lags, bothModes, centre: intercept, lambdas: Float64Array.from(lambdas), ...stop },
      run,
      stage,
    );
  const whole = toSample(panel.values, options);
  const lambdas = given === undefined ? lambdaGrid(whole, problem, intercept) : descending(given);
  const score = (tried: number[]): Promise<Score[]> =>
    validate(panel, options, lags, async (sample) => {
      const fits = await solve(sample, tried, looseStop, "validation");
      return fits.map((fit) => withOffset(sample, fit, intercept));
    });
  const scores = lambdas.length > 1 ? await score(lambdas) : [];
  // Persistent series need far less than the top of the grid.
  const deepens = given === undefined && lambdas.length > 1;
  while (
    deepens &&
    lambdas.length < mostLambdas &&
    indexOfMinimum(scores.map(mean)) === lambdas.length - 1
  ) {
    const lower = tabulate(gridSize / 2, (at) => lambdas[0] * gridStep ** (lambdas.length + at));
    scores.push(...(await score(lower)));
    lambdas.push(...lower);
  }
  const lambda = await choose(trail, option, lambdas, async () => scores, options.validation.rule);
  if (option === "lambda") {
    const edge = edgeWarnings(option, lambda, lambdas, given !== undefined);
    const message = (text: string): string => text.replace("raise grid.depth, or ", "");
    trail.warnings.push(...edge.map((found) => ({ ...found, message: message(found.message) })));
  }
  const [fit] = await solve(whole, [lambda], problem.stop, "nuclear norm");
  return { ...fit, lambda };
}

/**
 * Fills in the ranks that are null: each minimises (s_{j+1} + c) / (s_j + c) over the singular
 * values of that mode's unfolding of a nuclear-norm VAR.
 *
 * @param rows - The T of c = sqrt(N P ln(T) / (10 T)).
 */
export async function ratioRanks(
  panel: Panel,
  options: LowRankOptions & { pilotLambda?: number | number[] },
  given: readonly (number | null)[],
  { lags, bothModes, rows }: { lags: number; bothModes: boolean; rows: number },
  trail: Trail,
  run: Run,
): Promise<{ ranks: number[]; pilotLambda?: number }> {
  const size = panel.series.length;
  const forced = given.map((rank, mode) => rank ?? ((mode < 2 ? size : lags) <= 2 ? 1 : null));
  if (!forced.includes(null)) return { ranks: forced as number[] };
  const problem = { lags, bothModes, option: "pilotLambda", lambda: options.pilotLambda };
  const stop = { ...looseStop, tolerance: 1e-3 };
  const pilot = await fitNuclear(panel, options, { ...problem, stop }, trail, run);
  const { values } = timesTranspose(pilot.right, pilot.left);
  const { spectra } = await hosvd({ shape: [size, size, lags], values }, [1, 1, 1], run);
  const ridge = Math.sqrt((size * lags * Math.log(rows)) / (10 * rows));
  const ranks = forced.map((rank, mode) => {
    if (rank !== null) return rank;
    const spectrum = spectra[mode];
    const loss = tabulate(
      spectrum.length - 1,
      (at) => (spectrum[at + 1] + ridge) / (spectrum[at] + ridge),
    );
    const chosen = indexOfMinimum(loss);
    const option = `${["response", "predictor", "lag"][mode]} rank`;
    const candidates = loss.map((_, at) => [at + 1]);
    trail.searches.push({ option, criterion: "ratio", candidates, loss, chosen });
    return chosen + 1;
  });
  return { ranks, pilotLambda: pilot.lambda };
}
