import { indexOfMinimum, mean, sum, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { innerProduct, symmetricEigen } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { type Descent, minimizeProfiles } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { modeProduct, type Tucker } from "../../engine/tensor";
import { fixSigns, hurried, lowest } from "../../model/low-rank/multilinear";
import { spareRows } from "../../model/low-rank/options";
import { chooseRanks, type RankSearch } from "../../model/low-rank/ranks";
import { factored, meanSquare, type Sample, withOffset } from "../../model/low-rank/sample";
import { ridgeCandidates, type Trail } from "../../model/low-rank/search";
import { requireRows } from "../../model/origins";
import type { Panel } from "../../panel/panel";
import { type Decays, filterWeights, largestRoot, sliceCount, sortRoots } from "./decays";
import type { Orders, SarmaSettings } from "./schema";

/** A local minimum of RSS / T, with any ridge. */
export interface SarmaMinimum {
  decays: Decays;
  loss: number;
}

export interface SarmaFit extends SarmaMinimum, Descent {
  /** The core's third mode is the filters, and has no factor. */
  weights: Tucker;
  /** The best minima found with every root inside the bound, and with one on it. */
  minima: { interior?: SarmaMinimum; boundary?: SarmaMinimum };
}

type Found = Omit<SarmaFit, "minima">;

export function atBound({ decays }: SarmaMinimum, maxRoot: number): boolean {
  return largestRoot(decays) > maxRoot * (1 - 1e-4);
}

function whiteNoise(data: Matrix, ranks: readonly number[]): Found {
  return {
    weights: {
      core: { shape: [...ranks, 0], values: new Float64Array() },
      factors: ranks.map((rank) => Matrix.build(data.columns, rank, (i, j) => Number(i === j))),
    },
    decays: { lags: 0, realRoots: [], complexRoots: [] },
    loss: innerProduct(data, data) / data.rows,
    ...{ converged: true, iterations: 0, losses: new Float64Array() },
  };
}

/**
 * A root near one makes nearly integrated regressors, which fit spuriously in short samples. So
 * by default a fit on the bound must win by as much as BIC would charge for a set of loadings.
 */
function pickMinimum(found: readonly Found[], data: Matrix, settings: SarmaSettings): SarmaFit {
  const [boundary, interior] = [true, false].map((side): Found | undefined =>
    lowest(found.filter((fit) => atBound(fit, settings.maxRoot) === side)),
  );
  const auto = (settings.ranks[1] * Math.log(data.rows)) / data.rows;
  const margin = { allow: 0, auto, avoid: Number.POSITIVE_INFINITY }[settings.boundary];
  const clear = boundary && (!interior || Math.log(interior.loss / boundary.loss) > margin);
  const brief = ({ decays, loss }: Found): SarmaMinimum => ({ decays, loss });
  const minima = {
    ...(interior && { interior: brief(interior) }),
    ...(boundary && { boundary: brief(boundary) }),
  };
  return { ...((clear ? boundary : interior) as Found), minima };
}

/** A fit for each of these orders and ridges. */
async function fitEach(
  { values }: Sample,
  settings: SarmaSettings,
  candidates: readonly (Orders & { ridge: number })[],
  run: Run,
  stage: string,
): Promise<SarmaFit[]> {
  const { ranks, maxRoot, starts, seed, tolerance, maxIterations } = settings;
  const axes =
    settings.method === "two-step"
      ? symmetricEigen(crossProduct(values)).vectors.columnRange(0, ranks[0])
      : undefined;
  const data = axes ? multiply(values, axes) : values;
  const unmodelled = (innerProduct(values, values) - innerProduct(data, data)) / data.rows;
  const dynamic = candidates.filter((orders) => sliceCount(orders) > 0);
  const structures = dynamic.map((orders) => ({
    ...{ ...orders, mixtures: 0, maxRoot },
    ...{ responseRank: ranks[0], predictorRank: ranks[1] },
  }));
  const search = { starts, seed, tolerance, maxIterations };
  const request = { data, structures, presample: 0, centre: false, ...search };
  const all = await minimizeProfiles(request, run, stage);
  return candidates.map((orders) => {
    const found = all[dynamic.indexOf(orders)]?.map(({ roots, weights, ...end }): Found => {
      const { decays, positions } = sortRoots(orders, roots);
      const sorting = Matrix.identity(positions.length).selectColumns(positions).transpose();
      const core = modeProduct(weights.core, 2, sorting);
      const factors = weights.factors.slice(0, 2).map((own) => (axes ? multiply(axes, own) : own));
      const loss = end.loss + unmodelled;
      const losses = end.losses.map((value) => value + unmodelled);
      return { ...end, decays, loss, losses, weights: fixSigns({ core, factors }, 2) };
    });
    return pickMinimum(found ?? [whiteNoise(values, ranks)], data, settings);
  });
}

/** The paper's count, which leaves out the roots. A mode that is left whole has no loadings. */
export function countParameters(ranks: readonly number[], orders: Orders, series: number): number {
  const slices = sliceCount(orders);
  const loadings = ranks.reduce((total, rank) => total + (rank < series ? rank * series : 0), 0);
  return slices === 0 ? 0 : ranks[0] * ranks[1] * slices + loadings;
}

/** The orders to search, from the fewest slices on. Each rank must fit in the other's slices. */
function candidateOrders(settings: SarmaSettings, series: number): Orders[] {
  const range = (given: number | undefined, most: number): number[] =>
    given === undefined ? tabulate(most + 1, (order) => order) : [given];
  const all = range(settings.lags, 1).flatMap((lags) =>
    range(settings.realRoots, 2).flatMap((realRoots) =>
      range(settings.complexRoots, 2).map((complexRoots) => ({ lags, realRoots, complexRoots })),
    ),
  );
  const [responses, predictors] = settings.ranks;
  const feasible = all.filter((orders) => {
    const slices = sliceCount(orders);
    const fits =
      responses <= predictors * slices &&
      (predictors <= responses * slices || predictors === series);
    return fits || slices === 0;
  });
  if (feasible.length > 0)
    return feasible.sort((one, other) => sliceCount(one) - sliceCount(other));
  throw new InputError(
    "INVALID_OPTION",
    `ranks are ${settings.ranks.join(", ")}, but neither can exceed the other times ` +
      "lags + realRoots + 2 complexRoots. Raise the orders, or bring the ranks closer.",
  );
}

/** Without the orders that could reproduce the data, which would always win. */
function affordableOrders(settings: SarmaSettings, { series, length }: Panel): Orders[] {
  const all = candidateOrders(settings, series.length);
  const least = sliceCount(all[0]) + spareRows;
  requireRows(length, least, "sarma at these orders", "Add rows or lower the orders.");
  return all.filter(
    (orders, at) => at === 0 || 2 * sliceCount(orders) * settings.ranks[1] < length,
  );
}

/** Validation forecasts cut the AR weights off here. */
const validationLags = 60;

/** The ranks and ridge, validated at low orders: if allowed, one lag and one real root. */
export function chooseSize(
  panel: Panel,
  { values }: Sample,
  settings: SarmaSettings,
  { ladder, automatic }: { ladder: number[][]; automatic: boolean },
  trail: Trail,
  run: Run,
): Promise<{ ranks: number[]; ridge: number }> {
  const candidates = affordableOrders(settings, panel);
  const orders =
    candidates.find((found) => found.lags > 0 && found.realRoots > 0) ??
    candidates.find((found) => sliceCount(found) >= 2) ??
    candidates[candidates.length - 1];
  const size = { rows: values.rows, variance: meanSquare(values) };
  const search: RankSearch = {
    ladder,
    lags: sliceCount(orders),
    ridges(ranks) {
      const width = settings.method === "two-step" ? ranks[0] : values.columns;
      return ridgeCandidates(settings.ridge, automatic, { ...size, width });
    },
    async estimate(sample, ranks, ridges) {
      const tried = ridges.map((ridge) => ({ ...orders, ridge }));
      const fits = await fitEach(sample, hurried({ ...settings, ranks }), tried, run, "validation");
      return fits.map(({ weights: { core, factors }, decays }) => {
        const byLag = filterWeights(decays, decays.lags + validationLags);
        return withOffset(sample, factored({ core, factors: [...factors, byLag] }), false);
      });
    },
  };
  return chooseRanks(panel, settings, search, trail);
}

/**
 * The leading principal components' mean share of the variance, which is about what a useless
 * parameter of a response factor gains in T ln RSS. For uncorrelated series it is 1 / series.
 */
export function defaultBicConstant({ values }: Sample, responseRank: number): number {
  const variances = symmetricEigen(crossProduct(values)).values;
  return mean(variances.subarray(0, responseRank)) / sum(variances) || 1 / values.columns;
}

/** The fit at the orders with the lowest BIC. */
export async function fitOrders(
  panel: Panel,
  sample: Sample,
  settings: SarmaSettings & { bicConstant: number },
  ridge: number,
  trail: Trail,
  run: Run,
): Promise<SarmaFit> {
  const candidates = affordableOrders(settings, panel);
  const tried = candidates.map((orders) => ({ ...orders, ridge }));
  let chosen = 0;
  if (tried.length > 1) {
    const effort = hurried(settings);
    const fits = await fitEach(sample, effort, tried, run, "orders");
    const { rows, columns } = sample.values;
    // A ridge leaves each parameter only this share of its gain.
    const freedom = ridge > 0 ? 1 / (1 + ridge / meanSquare(sample.values)) : 1;
    const price = (orders: Orders): number => {
      const core = settings.ranks[0] * settings.ranks[1] * sliceCount(orders);
      const loadings = countParameters(settings.ranks, orders, columns) - core;
      // Left uncounted, a cycle is free to chase the highest peak of the noise's periodogram.
      const roots = settings.countRoots ? sliceCount(orders) - orders.lags : 0;
      // Every order but white noise has the same loadings. They are charged what they cost a forecast.
      return (
        (settings.bicConstant * (core + roots) * Math.log(rows) + (2 * loadings) / columns) / rows
      );
    };
    const loss = fits.map(
      (fit, at) => Math.log(Math.max(fit.loss, Number.MIN_VALUE)) + freedom * price(tried[at]),
    );
    chosen = indexOfMinimum(loss);
    trail.searches.push({
      option: "lags, realRoots, complexRoots",
      criterion: "bic",
      candidates: candidates.map(({ lags, realRoots, complexRoots }) => [
        lags,
        realRoots,
        complexRoots,
      ]),
      loss,
      chosen,
    });
  }
  return (await fitEach(sample, settings, [tried[chosen]], run, "fit"))[0];
}
