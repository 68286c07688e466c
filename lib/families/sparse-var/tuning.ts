import { indexOfMinimum, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { plural } from "../../base/text";
import type { Run } from "../../engine/job";
import type { Penalty } from "../../engine/penalized";
import type { Tuned } from "../../model/family";
import { solverWarnings } from "../../model/penalized/estimate";
import { type Grid, gridShare, resolveGrid } from "../../model/penalized/options";
import { type Judge, makeJudge, type Scored } from "../../model/penalized/scoring";
import { edgeWarnings, type Tuning, toTuning } from "../../model/penalized/tuning";
import { chooseCandidate } from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { toEstimator, toPenalty, type Variant } from "./estimator";
import type { SparseVarSettings, SparseVarSpec } from "./schema";

export const defaultDepth = 25;
const mostExtraLambdas = 20;

/** No lambda zeroes a pure ridge, so its grid starts where this much lasso would. */
const leastElasticAlpha = 1e-3;

/** A point of the search. With `equationLambdas`, `lambda` is the largest of them. */
export interface Point extends Variant {
  lambda: number;
  equationLambdas?: number[];
}

/** One variant's points, from the largest lambda down. */
type Path = (Point & Scored)[];

export function variantsOf({ alpha, exogWeight }: SparseVarSettings): Variant[] {
  if (alpha === undefined && exogWeight === undefined) return [{}];
  return [alpha].flat().flatMap((first) =>
    [exogWeight].flat().map((second) => ({
      ...(first !== undefined && { alpha: first }),
      ...(second !== undefined && { exogWeight: second }),
    })),
  );
}

/** The penalty from which a variant's grid takes its largest lambda. */
export function topPenalty(settings: SparseVarSettings, variant: Variant): Penalty {
  const floor = settings.penalty === "elastic-net" ? leastElasticAlpha : 0;
  return toPenalty(settings, { ...variant, alpha: Math.max(variant.alpha ?? 0, floor) });
}

/** Points first..first+count-1 of a variant's grid, given each equation's largest lambda. */
export function gridPoints(
  variant: Variant,
  tops: number[],
  grid: Grid,
  perEquation: boolean,
  first: number,
  count: number,
): Point[] {
  const top = tops.reduce((most, value) => Math.max(most, value));
  return tabulate(count, (index) => {
    const share = gridShare(grid, first + index);
    return {
      ...variant,
      lambda: top * share,
      ...(perEquation && { equationLambdas: tops.map((own) => own * share) }),
    };
  });
}

async function scorePaths(
  judge: Judge,
  settings: SparseVarSettings,
  paths: Point[][],
): Promise<Path[]> {
  const scores = await judge.score(
    paths.flat().map((point) => ({
      penalty: toPenalty(settings, point),
      lambda: point.equationLambdas ?? point.lambda,
    })),
  );
  let position = 0;
  return paths.map((path) => path.map((point) => ({ ...point, ...scores[position++] })));
}

function bestPoint(path: Path): number {
  return indexOfMinimum(path.map(({ loss }) => loss));
}

function bestPath(paths: readonly Path[]): number {
  return indexOfMinimum(paths.map((path) => path[bestPoint(path)].loss));
}

/** Small lambdas cost most, so a path is extended only about as far as its loss will keep falling. */
function extensionSize(path: Path): number {
  if (path.length < 3) return 2;
  const [first, second, third] = path.slice(-3).map(({ loss }) => loss);
  const bend = first - 2 * second + third;
  return bend > 0 ? Math.min(Math.floor((second - third) / bend) + 1, 4) : 4;
}

/** Each variant's grid, and then more of the best variant's while its smallest lambda wins. */
async function searchGrid(judge: Judge, settings: SparseVarSettings, grid: Grid): Promise<Path[]> {
  const variants = variantsOf(settings);
  const tops = await judge.largestLambdas(
    variants.map((variant) => topPenalty(settings, variant)),
    variants.length * grid.count,
  );
  const points = (index: number, first: number, count: number): Point[] =>
    gridPoints(variants[index], tops[index], grid, settings.perEquation ?? false, first, count);
  const paths = await scorePaths(
    judge,
    settings,
    variants.map((_, index) => points(index, 0, grid.count)),
  );
  for (let left = mostExtraLambdas; grid.extend && left > 0; ) {
    const index = bestPath(paths);
    const path = paths[index];
    if (bestPoint(path) < path.length - 1 || path[0].lambda === 0) break;
    const count = Math.min(extensionSize(path), left);
    const [more] = await scorePaths(judge, settings, [points(index, path.length, count)]);
    left -= count;
    path.push(...more);
  }
  return paths;
}

export function withEquationLambdas(
  equationLambdas: number[],
): Required<Omit<Point, keyof Variant>> {
  const sorted = equationLambdas.toSorted((left, right) => left - right);
  return { equationLambdas, lambda: sorted[sorted.length >> 1] };
}

function chooseByEquation(
  path: Path,
  { validation: { rule } }: Judge,
): { point: Point; warnings: Warning[] } {
  const winners = path[0].bySeries.map((_, series) =>
    chooseCandidate(
      path.map(({ bySeries }) => bySeries[series]),
      rule,
    ),
  );
  const lambdas = winners.map(
    (winner, series) => path[winner].equationLambdas?.[series] ?? path[winner].lambda,
  );
  const atEdge = winners.filter(
    (winner, series) => winner > 0 && winner === path.length - 1 && lambdas[series] > 0,
  ).length;
  const message = `The smallest lambda tried won in ${plural(atEdge, "equation")}. A smaller one may do better there.`;
  return {
    point: withEquationLambdas(lambdas),
    warnings: atEdge > 0 ? [{ code: "LAMBDA_AT_GRID_EDGE", message }] : [],
  };
}

/** Settles lambda, alpha and exogWeight: as given if each is one number, or else by a search. */
export async function tune(
  panel: Panel,
  settings: SparseVarSettings,
  run: Run,
  validationShare?: number,
): Promise<Tuned<SparseVarSpec> & { tuning?: Tuning }> {
  const { lambda, alpha, exogWeight, equationLambdas, perEquation } = settings;
  const variants = variantsOf(settings);
  const settled = { ...(settings as SparseVarSpec), ...variants[0] };
  if (equationLambdas !== undefined)
    return { spec: { ...settled, ...withEquationLambdas(equationLambdas) }, warnings: [] };
  if (typeof lambda === "number" && variants.length === 1) return { spec: settled, warnings: [] };

  const judge = makeJudge(panel, settings, toEstimator(panel, settings), run, validationShare);
  const grid = resolveGrid(settings.grid, defaultDepth);
  const given = lambda === undefined ? undefined : [lambda].flat();
  const descending = given?.toSorted((left, right) => right - left);
  const paths = await (descending === undefined
    ? searchGrid(judge, settings, grid)
    : scorePaths(
        judge,
        settings,
        variants.map((variant) => descending.map((value) => ({ ...variant, lambda: value }))),
      ));

  const best = bestPath(paths);
  const path = paths[best];
  const winner = path[chooseCandidate(path, judge.validation.rule)];
  const tried = path.map((point) => point.lambda);
  const { point, warnings } = perEquation
    ? chooseByEquation(path, judge)
    : {
        point: { ...variants[best], lambda: winner.lambda },
        warnings: edgeWarnings("lambda", winner.lambda, tried, !!given),
      };
  const listed = paths.flatMap(
    (own) => given?.map((value) => own[own.findIndex((at) => at.lambda === value)]) ?? own,
  );
  return {
    spec: { ...settled, ...(!given && { grid }), validation: judge.validation, ...point },
    warnings: [...solverWarnings(listed, "Tuning"), ...warnings],
    tuning: {
      ...toTuning(listed, perEquation ? null : listed.indexOf(path[tried.indexOf(winner.lambda)])),
      ...(Array.isArray(alpha) && { alphas: listed.map((at) => at.alpha ?? 0) }),
      ...(Array.isArray(exogWeight) && { exogWeights: listed.map((at) => at.exogWeight ?? 1) }),
    },
  };
}
