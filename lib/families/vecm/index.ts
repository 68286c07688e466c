import { InputError } from "../../base/errors";
import { plural } from "../../base/text";
import { add, solve, timesTranspose, triangularFactor } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import {
  explosiveWarnings,
  levelsAr,
  normalizationAdvice,
  requireRank,
} from "../../model/error-correction";
import { resolveExog, splitRoles } from "../../model/exog";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear } from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import { firstExogLag } from "../../model/regression/autoregression";
import { estimateSystem } from "../../model/regression/estimate";
import {
  chooseCovariance,
  type RegressionParameters,
} from "../../model/regression/regression-model";
import { gatherTerm } from "../../model/regression/regressors";
import { factorSystemJob, firstDependent, type System } from "../../model/regression/system";
import { spreads } from "../../model/validation";
import { lagSearch, rankTests } from "../../stats/cointegration/johansen";
import {
  correctionDesigns,
  reduceRank,
  unrestrictedSystem,
} from "../../stats/cointegration/reduced-rank";
import { chooseOrders } from "../../stats/order-selection";
import { storedVecm, VecmModel, vecmSystem } from "./model";
import { type VecmSpec, vecmSchema } from "./schema";

function knownBeta(
  beta: number[][],
  rows: number,
  rank: number,
  scales: readonly number[],
): Matrix {
  if (beta.length !== rows || beta.some((row) => row.length !== rank)) {
    throw new InputError(
      "INVALID_OPTION",
      `beta must have ${plural(rows, "row")}, one for each series and restricted term, of ${plural(rank, "number")} each, one for each relation.`,
    );
  }
  const relations = Matrix.fromRows(beta);
  const redundant = firstDependent(
    triangularFactor(relations.map((value, row) => value * (scales[row] ?? 1))),
  );
  if (redundant < 0) return relations;
  throw new InputError(
    "INVALID_OPTION",
    `Relation ${redundant + 1} of beta is zero, or a combination of those before it. Drop that column.`,
  );
}

/** The first `rank` columns, combined so that they start with the identity. */
function normalizedBeta(
  vectors: Matrix,
  rank: number,
  series: readonly string[],
  scales: readonly number[],
): Matrix {
  const relations = vectors.columnRange(0, rank);
  const head = relations.rowRange(0, rank);
  if (firstDependent(triangularFactor(head.map((value, row) => value * scales[row]))) >= 0) {
    throw new InputError("RANK_DEFICIENT", normalizationAdvice(series, rank));
  }
  const rest = solve(head.transpose(), relations.rowRange(rank).transpose()).transpose();
  return Matrix.stack([Matrix.identity(rank), rest]);
}

/** The same model as a VAR in levels. A restricted trend is t - 1, so it moves the intercept too. */
function inLevels(
  { regressors, series }: System,
  values: Matrix,
  beta: Matrix,
  spec: VecmSpec,
): Pick<RegressionParameters, "process" | "trend" | "season"> {
  const size = series.length;
  const term = (name: string): Matrix => gatherTerm(regressors, values, name);
  const pi = timesTranspose(term("alpha"), beta);
  const restricted = pi.columnRange(size);
  const intercept = {
    none: () => new Matrix(size, 1),
    "restricted-constant": () => restricted,
    constant: () => term("intercept"),
    "restricted-trend": () => add(term("intercept"), restricted, -1),
    trend: () => term("intercept"),
  }[spec.deterministic]();
  return {
    process: linearProcess(size, {
      intercept: intercept.values,
      ar: levelsAr(pi.columnRange(0, size), term("gamma")),
      exog: term("exog"),
      firstExogLag: firstExogLag(spec),
    }),
    trend: spec.deterministic === "restricted-trend" ? restricted : term("trend"),
    season: term("season"),
  };
}

export const vecm: Family<"vecm", typeof vecmSchema, VecmModel> = {
  name: "vecm",
  description: "vector error-correction model, for cointegrated levels",
  schema: vecmSchema,

  async fit(panel, options, run) {
    const roles = splitRoles(panel, options);
    const { series, responses } = roles;
    const lags =
      options.lags ??
      ((await chooseOrders(roles, lagSearch(roles, options), options.criterion, run))
        .lags as number);
    const terms = { ...options, lags, exog: resolveExog(options.exog, 0) };
    const designs = correctionDesigns(roles, terms);
    const { rows } = designs.responses;
    const { eigenvalues, beta: vectors } = reduceRank(
      designs,
      await factorSystemJob(unrestrictedSystem(designs, series), run),
    );
    const rank =
      options.rank ?? options.beta?.[0]?.length ?? rankTests(eigenvalues, rows, terms).rank;
    requireRank(rank, series.length);
    const scales = spreads(responses);
    const beta = options.beta
      ? knownBeta(options.beta, vectors.rows, rank, scales)
      : normalizedBeta(vectors, rank, series, scales);

    const system = vecmSystem(designs, beta, series);
    const { estimates, spec, warnings } = await estimateSystem(system, { ...terms, rank }, run);
    const levels = inLevels(system, estimates.values, beta, spec);
    const spectralRadius = await balancedRadius(levels.process.ar, responses, run);
    const sigma = chooseCovariance(estimates, rows, spec.covariance);
    return new VecmModel(
      { spec, panel, warnings: [...warnings, ...explosiveWarnings(spectralRadius)] },
      { ...levels, sigma, fitRows: panel.length, spectralRadius, estimates, beta, eigenvalues },
    );
  },

  restore: (context, stored) =>
    new VecmModel(context, restoreLinear(storedVecm, context, stored)).verified(),
};
