import { indexOfMinimum, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import type { Run } from "../../engine/job";
import type { Candidate, Estimator } from "../../engine/penalized";
import { solverWarnings } from "../../model/penalized/estimate";
import { gridShare, resolveGrid } from "../../model/penalized/options";
import { makeJudge, type Scored } from "../../model/penalized/scoring";
import { edgeWarnings, type Tuning, toTuning } from "../../model/penalized/tuning";
import type { Panel } from "../../panel/panel";
import type { SparseVarmaSettings, SparseVarmaSpec } from "./schema";

export const defaultDepth = 100;

/** The paper validates on the last tenth of the rows. */
export const validationShare = 0.1;

interface Pair {
  lambda: number;
  maLambda: number;
}

/** The smaller lambda is the level, so that the tolerance holds for both. */
export function toCandidate(
  { penalty: name, ridge }: SparseVarmaSettings,
  { lambda, maLambda }: Pair,
): Candidate {
  const level = Math.min(lambda || maLambda, maLambda || lambda);
  const weight = (value: number): number => (level > 0 ? Math.min(value / level, 1e30) : 1);
  return {
    penalty: { name, ridge, arWeight: weight(lambda), exogWeight: weight(maLambda) },
    lambda: level,
  };
}

/** Within one standard error of the best, and penalised at least as much in both parts: the sparsest. */
function choose(points: readonly (Pair & Scored)[], rule: "min" | "one-se"): number {
  const lowest = indexOfMinimum(points.map(({ loss }) => loss));
  const best = points[lowest];
  if (rule === "min") return lowest;
  const eligible = ({ loss, lambda, maLambda }: Pair & Scored): boolean =>
    loss <= best.loss + best.standardError && lambda >= best.lambda && maLambda >= best.maLambda;
  return indexOfMinimum(
    points.map((point) => (eligible(point) ? point.nonzero : Number.POSITIVE_INFINITY)),
  );
}

export interface TunedPair {
  chosen: Pair & Partial<Pick<SparseVarmaSpec, "validation" | "grid">>;
  warnings: Warning[];
  tuning?: Tuning;
}

/** Settles both lambdas of the second phase, on the product of their grids. */
export async function tunePair(
  panel: Panel,
  settings: SparseVarmaSettings,
  estimator: Estimator,
  run: Run,
): Promise<TunedPair> {
  const { lags, maLags, penalty: name } = settings;
  const wanted = [settings.lambda, settings.maLambda ?? settings.lambda];
  // A part without lags has nothing to search.
  const given = wanted.map((value, part) =>
    [lags, maLags][part] === 0 && typeof value !== "number" ? 0 : value,
  );
  const [lambda, maLambda] = given;
  if (typeof lambda === "number" && typeof maLambda === "number")
    return { chosen: { lambda, maLambda }, warnings: [] };

  const judge = makeJudge(panel, settings, estimator, run, validationShare);
  const grid = { ...resolveGrid(settings.grid, defaultDepth), extend: false };
  const counts = given.map((value) => (value === undefined ? grid.count : [value].flat().length));
  const parts = [
    { name, exogWeight: 0 },
    { name, arWeight: 0 },
  ];
  const tops = await judge.largestLambdas(parts, counts[0] * counts[1]);
  const [lambdas, maLambdas] = given.map((value, part) =>
    value === undefined
      ? tabulate(grid.count, (index) => Math.max(...tops[part]) * gridShare(grid, index))
      : [value].flat().toSorted((left, right) => right - left),
  );
  const pairs = lambdas.flatMap((first) =>
    maLambdas.map((second) => ({ lambda: first, maLambda: second })),
  );
  const scores = await judge.score(pairs.map((pair) => toCandidate(settings, pair)));
  const points = pairs.map((pair, index) => ({ ...pair, ...scores[index] }));
  const winner = choose(points, judge.validation.rule);
  return {
    chosen: {
      ...pairs[winner],
      validation: judge.validation,
      ...(given.includes(undefined) && { grid }),
    },
    warnings: [
      ...solverWarnings(points, "Tuning"),
      ...edgeWarnings("lambda", pairs[winner].lambda, lambdas, lambda !== undefined),
      ...edgeWarnings("maLambda", pairs[winner].maLambda, maLambdas, maLambda !== undefined),
    ],
    tuning: { ...toTuning(points, winner), maLambdas: pairs.map((pair) => pair.maLambda) },
  };
}
