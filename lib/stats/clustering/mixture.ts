import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { logGamma } from "../../base/distributions";
import { diagonal, solveUpper, timesTranspose } from "../../engine/algebra";
import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import type { Draws } from "./draws";

/** Series that each follow one of a few autoregressions. */
export interface Mixture {
  /** A row for each series: the flattened products of [1, its lags, itself]. */
  products: Matrix;
  /** The rows behind each series' products. */
  rows: number;
  /** Coefficients in one autoregression. */
  width: number;
  /** The variance's prior is inverse gamma, with shape `priorShape` and this scale. */
  priorScale: number;
}

const priorShape = 2;
/** Given the variance s2, each coefficient's prior is normal, with variance s2 / priorPrecision. */
const priorPrecision = 1e-4;

export interface Cluster {
  weight: number;
  variance: number;
  coefficients: Float64Array;
}

/** One cluster's normal and inverse gamma posterior, given its members. */
interface Posterior {
  members: number;
  shape: number;
  scale: number;
  mean: Float64Array;
  /** The coefficients' precision is R'R / s2. */
  root: Matrix;
  inverseRoot: Matrix;
}

export function posteriorOf(mixture: Mixture, members: readonly number[]): Posterior {
  const { products, rows, width, priorScale } = mixture;
  const pooled = Matrix.identity(width + 1).map(
    (one, row) => one * (row < width ? priorPrecision : 0),
  );
  for (const member of members) {
    const own = products.row(member);
    for (let at = 0; at < own.length; at++) pooled.values[at] += own[at];
  }
  const upper = covarianceRoot(pooled);
  const root = upper.rowRange(0, width).columnRange(0, width);
  return {
    members: members.length,
    shape: priorShape + (members.length * rows) / 2,
    scale: priorScale + upper.get(width, width) ** 2 / 2,
    mean: solveUpper(root, upper.rowRange(0, width).columnRange(width)).values,
    root,
    inverseRoot: solveUpper(root, Matrix.identity(width)),
  };
}

const dot = (left: Float64Array, right: Float64Array): number =>
  left.reduce((total, value, at) => total + value * right[at], 0);

/** The posterior means, given the labels. */
function centresOf(posteriors: readonly Posterior[]): Cluster[] {
  const total = sum(posteriors.map(({ members }) => members + 1));
  return posteriors.map(({ members, shape, scale, mean }) => ({
    weight: (members + 1) / total,
    variance: scale / (shape - 1),
    coefficients: mean,
  }));
}

function drawClusters(posteriors: readonly Posterior[], draws: Draws): Cluster[] {
  const weights = posteriors.map(({ members }) => draws.gamma(members + 1));
  return posteriors.map(({ shape, scale, mean, inverseRoot }, at) => {
    const variance = scale / draws.gamma(shape);
    const shocks = mean.map(() => Math.sqrt(variance) * draws.normal());
    const coefficients = mean.map((value, row) => value + dot(inverseRoot.row(row), shocks));
    return { weight: weights[at] / sum(weights), variance, coefficients };
  });
}

/** ln of the density of all clusters' parameters, the weights being Dirichlet. */
function logDensity(posteriors: readonly Posterior[], clusters: readonly Cluster[]): number {
  const terms = posteriors.map(({ members, shape, scale, mean, root }, at) => {
    const { weight, variance, coefficients } = clusters[at];
    const gap = coefficients.map((value, row) => value - mean[row]);
    const distance = sum(gap.map((_, row) => dot(root.row(row), gap) ** 2));
    const normal =
      sum(diagonal(root).map(Math.log)) -
      (gap.length * Math.log(2 * Math.PI * variance) + distance / variance) / 2;
    const inverseGamma =
      shape * Math.log(scale / variance) - logGamma(shape) - Math.log(variance) - scale / variance;
    return normal + inverseGamma + members * Math.log(weight) - logGamma(members + 1);
  });
  return sum(terms) + logGamma(sum(posteriors.map(({ members }) => members + 1)));
}

/** Series x cluster: ln of the weight times the likelihood. */
function logScores({ products, rows }: Mixture, clusters: readonly Cluster[]): Matrix {
  const forms = clusters.map(({ coefficients }) => {
    const contrast = [...coefficients, -1];
    return contrast.flatMap((left) => contrast.map((right) => left * right));
  });
  const constants = clusters.map(
    ({ weight, variance }) => Math.log(weight) - (rows / 2) * Math.log(2 * Math.PI * variance),
  );
  return timesTranspose(products, Matrix.fromRows(forms)).map(
    (squares, _, at) => constants[at] - squares / (2 * clusters[at].variance),
  );
}

function logSumExp(logs: ArrayLike<number> & Iterable<number>): number {
  let [top, total] = [-Infinity, 0];
  for (const log of logs) top = Math.max(top, log);
  for (const log of logs) total += Math.exp(log - top);
  return top + Math.log(total);
}

function probabilitiesOf(scores: Matrix): Matrix {
  const totals = tabulate(scores.rows, (series) => logSumExp(scores.row(series)));
  return scores.map((score, series) => Math.exp(score - totals[series]));
}

export const likeliest = (scores: Matrix): number[] =>
  tabulate(scores.rows, (series) => indexOfMinimum(Array.from(scores.row(series), (x) => -x)));

export const membersOf = (labels: readonly number[], clusters: number): number[][] =>
  tabulate(clusters, (cluster) => [...labels.keys()].filter((at) => labels[at] === cluster));

function posteriorsOf(mixture: Mixture, labels: readonly number[], count: number): Posterior[] {
  return membersOf(labels, count).map((members) => posteriorOf(mixture, members));
}

/** Adds clusters one by one, each seeded by the series that gains most from a model of its own. */
function startingLabels(mixture: Mixture, count: number): number[] {
  const { products } = mixture;
  const alone = tabulate(products.rows, (at) => centresOf([posteriorOf(mixture, [at])]));
  const ownScores = alone.map(
    (own, at) => logScores({ ...mixture, products: products.rowRange(at, at + 1) }, own).values[0],
  );
  let labels = ownScores.map(() => 0);
  for (let made = 1; made < count; made++) {
    const scores = logScores(mixture, centresOf(posteriorsOf(mixture, labels, made)));
    const seed = indexOfMinimum(labels.map((label, at) => scores.get(at, label) - ownScores[at]));
    labels[seed] = made;
    for (let sweep = 0; sweep < 10; sweep++) {
      const centres = centresOf(posteriorsOf(mixture, labels, made + 1));
      labels = likeliest(
        logScores(
          mixture,
          centres.map((centre) => ({ ...centre, weight: 1 })),
        ),
      );
    }
  }
  return labels;
}

/**
 * One step of sequential k-means on the clusters' memberships: pairs each of a draw's clusters
 * with a running centre, the largest overlap first.
 */
function relabel(labels: readonly number[], centres: Matrix): number[] {
  const count = centres.columns;
  const overlaps = new Float64Array(count * count);
  for (const [series, label] of labels.entries()) {
    for (let at = 0; at < count; at++) overlaps[label * count + at] += centres.get(series, at);
  }
  const places: number[] = [];
  for (const pair of [...overlaps.keys()].sort((a, b) => overlaps[b] - overlaps[a])) {
    if (!places.includes(pair % count)) places[Math.floor(pair / count)] ??= pair % count;
  }
  return labels.map((label) => places[label]);
}

export interface Sampled {
  clusters: Cluster[];
  /** Series x cluster. */
  probabilities: Matrix;
  logMarginalLikelihood: number;
}

/** Gibbs sampling over parameters and labels, with the marginal likelihood by Chib's identity. */
export async function sampleMixture(
  mixture: Mixture,
  count: number,
  { burnIn, draws: kept }: { burnIn: number; draws: number },
  draws: Draws,
  pace: Pace,
): Promise<Sampled> {
  let labels = startingLabels(mixture, count);
  let posteriors = posteriorsOf(mixture, labels, count);
  const visits = Matrix.build(labels.length, count, (at, cluster) =>
    Number(labels[at] === cluster),
  );
  const probabilities = new Matrix(labels.length, count);
  const history: Posterior[][] = [];
  for (let draw = 0; draw < burnIn + kept; draw++) {
    await pace({ stage: `${count} clusters`, done: draw, total: burnIn + kept });
    const chances = probabilitiesOf(logScores(mixture, drawClusters(posteriors, draws)));
    const drawn = relabel(
      labels.map((_, series) => draws.choice(chances.row(series))),
      visits,
    );
    if (drawn.some((label, at) => label !== labels[at]))
      posteriors = posteriorsOf(mixture, drawn, count);
    labels = drawn;
    for (const [series, label] of labels.entries()) {
      visits.values[series * count + label]++;
      if (draw >= burnIn) probabilities.values[series * count + label]++;
    }
    if (draw >= burnIn) history.push(posteriors);
  }

  const centres = history.map(centresOf);
  const clusters = tabulate(count, (at): Cluster => {
    const average = (read: (cluster: Cluster) => number): number =>
      sum(centres.map((draw) => read(draw[at]))) / kept;
    return {
      weight: average(({ weight }) => weight),
      variance: average(({ variance }) => variance),
      coefficients: centres[0][at].coefficients.map((_, j) =>
        average((own) => own.coefficients[j]),
      ),
    };
  });
  // The identity holds at any point, but is well estimated only where the posterior is high.
  const point = centresOf(posteriorsOf(mixture, likeliest(probabilities), count));
  const scores = logScores(mixture, point);
  const likelihood = sum(tabulate(scores.rows, (series) => logSumExp(scores.row(series))));
  const prior = logDensity(posteriorsOf(mixture, [], count), point);
  // The relabelled draws cover one of count! mirror images.
  const posterior =
    logSumExp(history.map((draw) => logDensity(draw, point))) -
    Math.log(kept) -
    logGamma(count + 1);
  return {
    clusters,
    probabilities: probabilities.map((times) => times / kept),
    logMarginalLikelihood: likelihood + prior - posterior,
  };
}
