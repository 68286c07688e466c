import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { formatNumber } from "../../base/text";
import { diagonal, timesTranspose } from "../../engine/algebra";
import type { Run } from "../../engine/job";
import { type LocalMinimum, type ShorrFit, shorrPath } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { modeProducts, type Tucker, unfold } from "../../engine/tensor";
import { fitMultilinear, hurried, lowest } from "../../model/low-rank/multilinear";
import { meanSquare, type Sample } from "../../model/low-rank/sample";
import { descending, type Trail } from "../../model/low-rank/search";
import type { TuckerSettings } from "./schema";

export function countNonzero({ core, factors }: Tucker): number {
  return sum([core, ...factors].map(({ values }) => values.filter(Boolean).length));
}

/** Each mode's factors by falling strength, as in the HOSVD. */
function sortFactors({ core, factors }: Tucker): Tucker {
  const orders = factors.map((_, mode) => {
    const rows = unfold(core, mode);
    const strengths = diagonal(timesTranspose(rows, rows));
    return [...strengths.keys()].sort((first, second) => strengths[second] - strengths[first]);
  });
  const permutations = orders.map((order) =>
    Matrix.identity(order.length).selectColumns(order).transpose(),
  );
  return {
    core: modeProducts(core, permutations),
    factors: factors.map((factor, mode) => factor.selectColumns(orders[mode])),
  };
}

/** Around the lambda that zeroes a response loading whose size is one standard error. */
function lambdaGrid(values: Matrix, { weights, loss }: LocalMinimum, onLags: boolean): number[] {
  const explained = Math.max(meanSquare(values) * values.columns - loss, 0) / weights.core.shape[0];
  const noise = 2 * Math.sqrt((explained * loss) / values.columns / values.rows);
  const others = weights.factors
    .slice(1, onLags ? 3 : 2)
    .reduce((total, factor) => total * sum(factor.values.map(Math.abs)), 1);
  return tabulate(9, (at) => (noise / others) * 2 ** (3 - 0.75 * at));
}

const mostViolation = 1e-3;

/** SHORR at a given lambda, or at the one with the lowest BIC. */
export async function fitSparse(
  sample: Sample,
  settings: TuckerSettings,
  minima: readonly LocalMinimum[],
  trail: Trail,
  run: Run,
): Promise<ShorrFit & { lambda?: number }> {
  const { modeLambdas, penalizeLags: onLags, ridge, sparseStarts, lags } = settings;
  const { values: data } = sample;
  const best = lowest(minima);
  const starts = [best.weights];
  if (sparseStarts > 1) {
    // The other starts are shrunken, since least squares may be far from any sparse solution.
    const pilots = { ...hurried(settings), starts: sparseStarts - 1 };
    const [others] = await fitMultilinear(sample, pilots, [ridge + meanSquare(data)], run);
    starts.push(...others.map(({ weights }) => weights));
  }
  const lambdas = descending(modeLambdas ? 0 : (settings.lambda ?? lambdaGrid(data, best, onLags)));
  const separate = Float64Array.from(modeLambdas ?? [0, 0, 0]);
  const fits = await shorrPath(
    {
      ...{ data, centre: settings.intercept, ridge, starts },
      ...{ tolerance: settings.sparseTolerance, maxIterations: settings.maxIterations },
      penalties: lambdas.map((joint) => ({ joint, onLags, separate })),
    },
    run,
  );
  const cells = (data.rows - lags) * data.columns;
  const loss = fits.map(
    (fit) =>
      cells * Math.log(Math.max(fit.loss / data.columns, Number.MIN_VALUE)) +
      countNonzero(fit.weights) * Math.log(cells),
  );
  const chosen = indexOfMinimum(loss);
  if (fits.length > 1) {
    const candidates = lambdas.map((lambda) => [lambda]);
    trail.searches.push({ option: "lambda", criterion: "bic", candidates, loss, chosen });
  }
  const fit = fits[chosen];
  if (fit.violation > mostViolation) {
    const message =
      `The loadings or the core miss orthogonality by ${formatNumber(fit.violation, 2)}. ` +
      "Raise maxIterations, or lower lambda or sparseTolerance.";
    trail.warnings.push({ code: "CONSTRAINTS_VIOLATED", message });
  }
  const weights = sortFactors(fit.weights);
  return { ...fit, weights, ...(modeLambdas === undefined && { lambda: lambdas[chosen] }) };
}
