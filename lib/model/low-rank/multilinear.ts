import { indexOfMinimum } from "../../base/arrays";
import type { Run } from "../../engine/job";
import { type LocalMinimum, minimizeProfiles } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { modeProducts, type Tucker } from "../../engine/tensor";
import type { Panel } from "../../panel/panel";
import type { LowRankOptions } from "./options";
import { chooseRanks, type RankSearch } from "./ranks";
import { factored, meanSquare, type Sample, withOffset } from "./sample";
import { ridgeCandidates, type Trail } from "./search";

/** The effort of a fit that only ranks candidates. */
export function hurried<Options extends LowRankOptions>(options: Options): Options {
  return {
    ...options,
    starts: Math.min(options.starts, 2),
    tolerance: Math.max(options.tolerance, 1e-6),
    maxIterations: Math.min(options.maxIterations, 40),
  };
}

export function lowest<Fit extends { loss: number }>(fits: readonly Fit[]): Fit {
  return fits[indexOfMinimum(fits.map(({ loss }) => loss))];
}

/** Makes the first nonzero entry of each column of the first `modes` factors positive. */
export function fixSigns({ core, factors }: Tucker, modes: number): Tucker {
  const signs = factors
    .slice(0, modes)
    .map((factor) =>
      Matrix.build(factor.columns, factor.columns, (row, column) =>
        row === column ? Math.sign(factor.column(row).find((value) => value !== 0) ?? 1) : 0,
      ),
    );
  return {
    core: modeProducts(core, signs),
    factors: factors.map((factor, mode) =>
      factor.map((value, _, column) => value * (signs[mode]?.get(column, column) ?? 1)),
    ),
  };
}

export type MultilinearSettings = LowRankOptions & { lags: number; ranks: readonly number[] };

/** For each ridge, the local minima of the VAR with these multilinear ranks. */
export function fitMultilinear(
  { values: data }: Sample,
  { lags, ranks, intercept, starts, seed, tolerance, maxIterations }: MultilinearSettings,
  ridges: readonly number[],
  run: Run,
  stage: string = "fit",
): Promise<LocalMinimum[][]> {
  const structures = ridges.map((ridge) => ({
    ...{ lags, mixtures: ranks[2] < lags ? ranks[2] : 0, ridge },
    ...{ realRoots: 0, complexRoots: 0, maxRoot: 1 },
    ...{ responseRank: ranks[0], predictorRank: ranks[1] },
  }));
  const search = { starts, seed, tolerance, maxIterations };
  const request = { data, structures, presample: lags, centre: intercept, ...search };
  return minimizeProfiles(request, run, stage);
}

/** The regressors that each factor is made from. */
export function widthOf({ lags, ranks }: MultilinearSettings, series: number): number {
  return ranks[1] === series ? series * Math.min(lags, ranks[2]) : series;
}

/** The ranks on the ladder, and the ridge, that validate best. */
export function chooseMultilinear(
  panel: Panel,
  { values }: Sample,
  settings: LowRankOptions & { lags: number },
  { ladder, automatic }: { ladder: number[][]; automatic: boolean },
  trail: Trail,
  run: Run,
): Promise<{ ranks: number[]; ridge: number }> {
  const size = { rows: values.rows, variance: meanSquare(values) };
  const search: RankSearch = {
    ladder,
    lags: settings.lags,
    ridges(ranks) {
      const width = widthOf({ ...settings, ranks }, values.columns);
      return ridgeCandidates(settings.ridge, automatic, { ...size, width });
    },
    async estimate(sample, ranks, ridges) {
      const effort = hurried({ ...settings, ranks });
      const all = await fitMultilinear(sample, effort, ridges, run, "validation");
      const fits = all.map((minima) => factored(lowest(minima).weights));
      return fits.map((fit) => withOffset(sample, fit, settings.intercept));
    },
  };
  return chooseRanks(panel, settings, search, trail);
}
