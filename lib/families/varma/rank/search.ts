import { add, innerProduct, product, solve, svd, timesTranspose } from "../../../engine/algebra";
import { multiply } from "../../../engine/dense";
import { quietly, type Run } from "../../../engine/job";
import type { Matrix } from "../../../engine/matrix";
import { rowLengths } from "../../../stats/ranks/grid";
import { inverseRoot } from "../../../stats/ranks/scatter";
import type { VarmaConvergence } from "../parameters";
import type { VarmaSpec } from "../schema";
import type { RankEquations } from "./equations";
import { differencedSlopes, type Expansion, factoredSlopes } from "./information";

/** The equations jump, so they have no exact root. Within this `distance` is at one. */
const nearRoot = 0.25;

interface Position extends Expansion {
  /** The equations' values, in standard errors. */
  values: Matrix;
  distance: number;
}

interface Linearized {
  at: Position;
  /** Coefficients x equations: times `values` it is Newton's step. Absent if there is none. */
  gain?: Matrix;
  condition: number;
}

export interface RankFit {
  coefficients: Matrix;
  /** Shaped like them. Absent if the cross-information is singular. */
  errors?: Matrix;
  convergence: VarmaConvergence;
}

async function locate(equations: RankEquations, point: Matrix, run: Run): Promise<Position> {
  const responses = equations.responses(point);
  const metric = inverseRoot(timesTranspose(responses, responses));
  const values = multiply(metric, await equations.evaluate(responses, [point], quietly(run)));
  return { point, responses, metric, values, distance: innerProduct(values, values) / values.rows };
}

async function linearize(equations: RankEquations, at: Position, run: Run): Promise<Linearized> {
  const differenced = equations.spec.ranking?.slopes === "differences";
  const { moves, falls } = await (differenced ? differencedSlopes : factoredSlopes)(
    equations,
    at,
    run,
  );
  const slopes = multiply(at.metric, falls);
  const { values } = svd(slopes);
  const condition = values[0] / values[values.length - 1];
  if (!(condition < 1e8)) return { at, condition: Number.POSITIVE_INFINITY };
  return { at, condition, gain: solve(slopes.transpose(), moves).transpose() };
}

/** Newton's steps, with the derivative renewed when they stall and, for the errors, at the end. */
export async function solveRankEquations(
  equations: RankEquations,
  start: Matrix,
  { tolerance, maxIterations, ranking, information }: VarmaSpec,
  run: Run,
): Promise<RankFit> {
  const guarded = ranking?.safeguard ?? true;
  let here = await locate(equations, start, run);
  let linear = await linearize(equations, here, run);
  const advance = async (): Promise<Position | undefined> => {
    if (linear.gain === undefined) return undefined;
    const step = equations.shaped(product(linear.gain, here.values).values);
    for (const length of [1, 0.5, 0.25]) {
      const point = add(here.point, step, length);
      if (!equations.radii(point).every((radius) => radius < 0.9999)) continue;
      const trial = await locate(equations, point, run);
      if (!guarded || trial.distance < here.distance) return trial;
    }
    return undefined;
  };
  let iterations = 0;
  while (iterations < maxIterations && here.distance > tolerance) {
    const next = await advance();
    if (next !== undefined) [here, iterations] = [next, iterations + 1];
    else if (linear.at === here || here.distance <= nearRoot) break;
    else linear = await linearize(equations, here, run);
    run.onProgress?.({ stage: "steps", done: iterations, total: maxIterations });
  }
  run.onProgress?.({ stage: "steps", done: maxIterations, total: maxIterations });
  if (information !== "none" && linear.at !== here && linear.at.distance > 1) {
    linear = await linearize(equations, here, run);
  }
  const { point, distance } = here;
  const converged = distance <= Math.max(tolerance, nearRoot);
  const stopped = iterations === maxIterations ? "iteration-limit" : "stalled";
  return {
    coefficients: point,
    errors: linear.gain && equations.shaped(rowLengths(linear.gain)),
    convergence: {
      ...{ converged, reason: converged ? "converged" : stopped, iterations, distance },
      evaluations: equations.rankings,
      starts: [],
      condition: linear.condition,
    },
  };
}
