import { InputError } from "../../base/errors";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { type Pace, pacer } from "../../engine/pace";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { toProcess, toSample } from "../../model/low-rank/sample";
import { requireRows } from "../../model/origins";
import { columnSquares } from "../../model/reduction/axes";
import { requireIntact } from "../../model/reduction/intact";
import { defaultLags } from "../../model/spec";
import type { Panel } from "../../panel/panel";
import { extractFactors } from "../../stats/factors/extract";
import type { FactorSettings } from "../../stats/factors/options";
import { type Equation, fitEquation, rowsNeeded } from "./equation";
import { FactorModel, storedFactor } from "./model";
import { type FactorOptions, type FactorSpec, factorSchema } from "./schema";

/** By default the factors' lags take at most a quarter of the rows. */
function settle({ frequency, length }: Panel, options: FactorOptions, rank: number): FactorSpec {
  const cycle = defaultLags(frequency, length);
  const { lags = Math.max(1, Math.min(4, cycle, Math.floor(length / (4 * rank)))) } = options;
  const { ownLags = options.lags ?? cycle } = options;
  const searches = options.lags === undefined || options.rankRule === "criterion";
  const { criterion = searches ? "bic" : undefined } = options;
  const spec = { ...options, rank, lags, ownLags, ...(criterion && { criterion }) };
  const purpose = `rank = ${rank}, lags = ${lags} and ownLags = ${ownLags}`;
  requireRows(
    length,
    rowsNeeded(spec, 1),
    `A regression with ${purpose}`,
    "Lower one, or add rows.",
  );
  return spec;
}

/** For each series, the weights of factors taken from the others. Its own row is zero. */
async function weightsWithout(
  values: Matrix,
  series: readonly string[],
  settings: FactorSettings,
  pace: Pace,
): Promise<Matrix[]> {
  if (series.length < 2)
    throw new InputError("INVALID_OPTION", "leaveOut needs at least two series.");
  const found: Matrix[] = [];
  for (const left of series.keys()) {
    await pace({ stage: "factors", done: left, total: series.length });
    const others = [...series.keys()].filter((at) => at !== left);
    const { weights } = await extractFactors(
      values.selectColumns(others),
      series.toSpliced(left, 1),
      { ...settings, constraints: settings.constraints?.toSpliced(left, 1) },
      pace,
      true,
    );
    const gap = new Matrix(1, weights.columns);
    found.push(Matrix.stack([weights.rowRange(0, left), gap, weights.rowRange(left)]));
  }
  return found;
}

/** [A_1 A_2 ...] of the equations, with each factor written out in the series. */
function toLags(equations: readonly Equation[], weightsOf: (series: number) => Matrix): Matrix {
  const size = equations.length;
  const longest = equations.reduce((most, own) => Math.max(most, own.lags, own.ownLags), 0);
  const ar = new Matrix(size, size * longest);
  for (const [series, { rank, lags, ownLags, coefficients }] of equations.entries()) {
    const row = ar.row(series);
    if (lags > 0) {
      const slopes = new Matrix(lags, rank, coefficients.subarray(1, 1 + rank * lags));
      const leading = weightsOf(series).columnRange(0, rank);
      row.set(multiply(slopes, leading, { transposeRight: true }).values);
    }
    for (let lag = 0; lag < ownLags; lag++)
      row[lag * size + series] += coefficients[1 + rank * lags + lag];
  }
  return ar;
}

export const factor: Family<"factor", typeof factorSchema, FactorModel> = {
  name: "factor",
  description: "each series on lags of a few common factors, and on its own",
  schema: factorSchema,

  async fit(panel, options, run) {
    const { series, length } = panel;
    requireRows(length, 5, "A factor model", "Add rows.");
    const pace = pacer(run);
    const { values, ...units } = toSample(panel.values, { ...options, intercept: true });
    const { rankRule } = options;
    const settings = {
      ...options,
      rankRule: rankRule === "criterion" ? "most" : rankRule,
    } as const;
    const found = await extractFactors(values, series, settings, pace);
    const { loadings, weights, uniquenesses, convergence } = found;
    const spec = settle(panel, options, weights.columns);
    const ownWeights = options.leaveOut
      ? await weightsWithout(values, series, { ...settings, rank: spec.rank }, pace)
      : undefined;

    const common = multiply(values, weights);
    const equations: Equation[] = [];
    for (const at of series.keys()) {
      await pace({ stage: "fit", done: at, total: series.length });
      const factors = ownWeights ? multiply(values, ownWeights[at]) : common;
      equations.push(fitEquation(factors, values.columnRange(at, at + 1), spec, 1));
    }
    const ar = toLags(equations, (at) => ownWeights?.[at] ?? weights);
    const spectralRadius = await balancedRadius(ar, values, run);
    const offset = Float64Array.from(equations, ({ coefficients }) => coefficients[0]);
    const unstable = spec.strategy === "iterated" ? stabilityWarnings(spectralRadius) : [];
    return new FactorModel(
      { spec, panel, warnings: [...found.warnings, ...unstable] },
      {
        process: toProcess(units, ar, offset),
        fitRows: length,
        spectralRadius,
        units,
        loadings,
        weights,
        ownWeights,
        uniquenesses,
        explained: columnSquares(loadings).map((square) => square / found.totalVariance),
        terms: equations.map(({ rank, lags, ownLags }) => ({ rank, lags, ownLags })),
        convergence,
      },
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedFactor, context, stored);
    const { units, loadings, weights, ownWeights, uniquenesses, terms } = parameters;
    const { rank, lags, ownLags } = context.spec;
    const lists = [units.centres, units.scales, uniquenesses, terms, ownWeights ?? terms];
    const heights = [loadings, weights, ...(ownWeights ?? [])].map(({ rows }) => rows);
    requireIntact(
      [...lists.map(({ length }) => length), ...heights].every(
        (length) => length === context.panel.series.length,
      ) &&
        [loadings.columns, weights.columns].every((columns) => columns === rank) &&
        Number.isInteger(lags + ownLags),
    );
    return new FactorModel(context, parameters);
  },
};
