import { indexOfMinimum } from "../../base/arrays";
import type { Run } from "../../engine/job";
import { type LocalMinimum, minimizeProfiles } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { modeProducts, type Tucker } from "../../engine/tensor";
import type { Panel } from "../../panel/panel";
import type { LowRankOptions } from "./options";
import { factored, meanSquare, type Sample, withOffset } from "./sample";
import { choose, ridgeCandidates, type Trail, validate } from "./search";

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

export function chooseRidge(
  panel: Panel,
  { values }: Sample,
  settings: MultilinearSettings,
  automatic: boolean,
  trail: Trail,
  run: Run,
): Promise<number> {
  const width = widthOf(settings, values.columns);
  const size = { rows: values.rows, width, variance: meanSquare(values) };
  const ridges = ridgeCandidates(settings.ridge, automatic, size);
  return choose(
    trail,
    "ridge",
    ridges,
    () =>
      validate(panel, settings, settings.lags, async (sample) => {
        const all = await fitMultilinear(sample, hurried(settings), ridges, run, "validation");
        const fits = all.map((minima) => factored(lowest(minima).weights));
        return fits.map((fit) => withOffset(sample, fit, settings.intercept));
      }),
    settings.validation.rule,
  );
}
