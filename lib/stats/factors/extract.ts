import { mean } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { listNames, plural } from "../../base/text";
import { timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import type { Convergence } from "../../model/model";
import { columnSquares, principalAxes, scaleColumns } from "../../model/reduction/axes";
import { leastUniqueness, maximizeLikelihood } from "./likelihood";
import type { FactorSettings } from "./options";
import { chooseRank, type RankCriteria, rankCriteria } from "./rank";
import { arrangement, varimax } from "./rotate";

/** Factors are the rows times `weights`. Both matrices are series x factor. */
interface Solution {
  loadings: Matrix;
  weights: Matrix;
  uniquenesses: Float64Array;
  /** By maximum likelihood: ln det(Sigma) + tr(Sigma^-1 C), for the correlations C. */
  discrepancy?: number;
  convergence?: Convergence;
  warnings: Warning[];
}

export interface Extraction extends Solution {
  /** Of the covariance that was decomposed, up to its rank. */
  eigenvalues: Float64Array;
  totalVariance: number;
  criteria: RankCriteria[];
}

function refuse(message: string): never {
  throw new InputError("INVALID_OPTION", message);
}

/** The part of each row that the factors may draw on. */
function admitted(values: Matrix, { method, constraints }: FactorSettings): Matrix {
  if (constraints === undefined) {
    if (method !== "asymptotic") return values;
    const means = Array.from({ length: values.rows }, (_, row) => mean(values.row(row)));
    return values.map((value, row) => value - means[row]);
  }
  if (method !== "pca") refuse('constraints need method "pca".');
  if (
    constraints.length !== values.columns ||
    constraints.some((row) => row.length !== constraints[0].length)
  )
    refuse(
      `constraints must have ${plural(values.columns, "row")} of one length, one for each series.`,
    );
  const basis = principalAxes(Matrix.fromRows(constraints).transpose()).vectors;
  return timesTranspose(multiply(values, basis), basis);
}

/** The most factors for which L L' + Psi has no more parameters than a covariance. */
function identifiedRank(size: number): number {
  return Math.floor((2 * size + 1 - Math.sqrt(8 * size + 1)) / 2);
}

async function byLikelihood(
  values: Matrix,
  series: readonly string[],
  start: Solution,
  settings: FactorSettings,
  pace: Pace,
): Promise<Solution> {
  const squares = columnSquares(values);
  const flat = series.filter((_, at) => squares[at] === 0);
  if (flat.length > 0) {
    const message = `Maximum likelihood needs series that vary. Drop ${listNames(flat)}, or use method "pca".`;
    throw new InputError("RANK_DEFICIENT", message);
  }
  const variances = squares.map((square) => square / (values.rows - 1));
  const fit = await maximizeLikelihood(
    scaleColumns(
      values,
      squares.map((square) => square ** -0.5),
    ),
    start.uniquenesses.map((own, at) => own / variances[at]),
    { ...settings, rank: start.loadings.columns },
    pace,
  );
  if (fit.loadings.columns === 0) refuse('The series share no factor. Use method "pca".');
  const warnings: Warning[] = [];
  if (!fit.convergence.converged) {
    const message =
      "The likelihood's search ended short of a maximum. Raise maxIterations or lower rank.";
    warnings.push({ code: "NOT_CONVERGED", message });
  }
  const bounded = series.filter((_, at) => fit.uniquenesses[at] < 1.001 * leastUniqueness);
  if (bounded.length > 0) {
    const message = `The factors leave almost no variance to ${listNames(bounded)}. There may be too many.`;
    warnings.push({ code: "HEYWOOD_CASE", message });
  }
  return {
    ...fit,
    loadings: fit.loadings.map((value, at) => value * Math.sqrt(variances[at])),
    weights: fit.weights.map((value, at) => value / Math.sqrt(variances[at])),
    uniquenesses: fit.uniquenesses.map((share, at) => share * variances[at]),
    warnings,
  };
}

/**
 * The factors of values that are already centred and scaled.
 *
 * @param lenient - Give fewer factors than `rank` where the data have no more, and do not refuse.
 */
export async function extractFactors(
  values: Matrix,
  series: readonly string[],
  settings: FactorSettings,
  pace: Pace,
  lenient: boolean = false,
): Promise<Extraction> {
  const { method, rotation, rankRule } = settings;
  const divisor = values.rows - 1;
  const source = admitted(values, settings);
  const axes = principalAxes(source);
  const eigenvalues = axes.values.map((value) => value / divisor);
  const limit = Math.min(
    eigenvalues.length,
    method === "ml" ? identifiedRank(values.columns) : Infinity,
  );
  if (eigenvalues.length === 0)
    throw new InputError("RANK_DEFICIENT", "There is no variation for a factor to explain.");
  if (limit === 0) refuse('Maximum likelihood needs at least three series. Use method "pca".');
  if ((settings.rank ?? 0) > limit && !lenient)
    refuse(`rank is ${settings.rank}, but these data and this method allow at most ${limit}.`);
  const half = Math.max(1, Math.min(values.rows, values.columns) >> 1);
  const criteria = rankCriteria(
    eigenvalues,
    values,
    Math.min(limit, settings.maxRank ?? Math.min(8, half)),
  );
  const rank = Math.min(limit, settings.rank ?? chooseRank(eigenvalues, criteria, rankRule));

  const vectors = axes.vectors.columnRange(0, rank);
  const loadings = scaleColumns(vectors, eigenvalues.map(Math.sqrt));
  const common = columnSquares(loadings.transpose());
  const variances = columnSquares(method === "asymptotic" ? source : values).map(
    (x) => x / divisor,
  );
  const components: Solution = {
    loadings,
    weights: scaleColumns(
      vectors,
      eigenvalues.map((value) => value ** -0.5),
    ),
    uniquenesses: variances.map((variance, at) => Math.max(0, variance - common[at])),
    warnings: [],
  };
  const found =
    method === "ml" ? await byLikelihood(values, series, components, settings, pace) : components;
  const turned =
    rotation === "varimax" ? varimax(found.loadings) : Matrix.identity(found.loadings.columns);
  const turn = multiply(turned, arrangement(multiply(found.loadings, turned)));
  return {
    ...found,
    loadings: multiply(found.loadings, turn),
    weights: multiply(found.weights, turn),
    eigenvalues,
    totalVariance: variances.reduce((total, variance) => total + variance),
    criteria,
  };
}
