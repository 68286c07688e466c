import type { Run } from "../../engine/job";
import {
  type Equation,
  innovations,
  meanSquare,
  type Penalties,
  type Solution,
  solveEquation,
} from "./equation";
import type { RegarSettings } from "./schema";

/**
 * The paper's adaptive grid, doubled: its own algorithm omits a half, and so solves with twice the
 * penalties that it states.
 */
const adaptiveGrid = [0, 0.2, 0.4, 0.6, 0.8, 1];
const lassoGrid = [0, 0.01, 0.1, 1, 10, 100];

/** A pair of penalties, with its BIC or its mean squared error on the second half. */
export interface PenaltyScore extends Penalties {
  score: number;
}

/** The pairs to try for one response, the heaviest first. */
function candidatesFor(settings: RegarSettings, response: number): Penalties[] {
  const { penalty, weights, equationLambdas, equationArLambdas } = settings;
  if (penalty === "none") return [{ lambda: 0, arLambda: 0 }];
  const adaptive = penalty === "adaptive" && weights === undefined;
  const given = equationLambdas?.[response] ?? settings.lambda;
  const tied = penalty === "adaptive" || typeof given === "number";
  const arGiven = equationArLambdas?.[response] ?? settings.arLambda;
  const descending = (values: number | number[]): number[] =>
    [values].flat().sort((left, right) => right - left);
  return descending(given ?? (adaptive ? adaptiveGrid : lassoGrid)).flatMap((lambda) =>
    descending(arGiven ?? (tied ? lambda : lassoGrid)).map((arLambda) => ({ lambda, arLambda })),
  );
}

function bic(equation: Equation, solution: Solution, settings: RegarSettings): number {
  const errors = innovations(equation, solution, settings);
  const terms = [...solution.beta, ...solution.phi].filter(Boolean).length;
  const squares = Math.max(meanSquare(errors), Number.MIN_VALUE);
  return Math.log(squares) + (terms * Math.log(errors.length)) / errors.length;
}

export interface TunedEquation extends Penalties {
  solution: Solution;
  scores: PenaltyScore[];
}

export async function tuneEquation(
  equation: Equation,
  settings: RegarSettings,
  response: number,
  run: Run,
): Promise<TunedEquation> {
  const candidates = candidatesFor(settings, response);
  const holdsOut = settings.criterion === "holdout" && candidates.length > 1;
  const seen = holdsOut ? Math.ceil(equation.response.rows / 2) : equation.response.rows;
  const training = {
    ...equation,
    response: equation.response.rowRange(0, seen),
    covariates: equation.covariates.rowRange(0, seen),
  };
  const solutions = await solveEquation(training, settings, candidates, run);
  const scores = solutions.map((solution, at) => ({
    ...candidates[at],
    score: holdsOut
      ? meanSquare(innovations(equation, solution, settings).subarray(seen - settings.lags))
      : bic(equation, solution, settings),
  }));
  const best = scores.reduce(
    (least, { score }, at) => (score < scores[least].score ? at : least),
    0,
  );
  const solution = holdsOut
    ? (await solveEquation(equation, settings, [candidates[best]], run))[0]
    : solutions[best];
  return { ...candidates[best], solution, scores };
}
