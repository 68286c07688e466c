import { z } from "zod";
import { mean, sum, tabulate, variance } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { beside } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { pacer } from "../../engine/pace";
import { lagMatrix, lagRange, ones } from "../../model/design";
import { toSample } from "../../model/low-rank/sample";
import { requireRows } from "../../model/origins";
import { defaultLags, seedOption } from "../../model/spec";
import { Panel, type PanelData } from "../../panel/panel";
import { requireVariation } from "../residuals";
import { Draws } from "./draws";
import {
  likeliest,
  type Mixture,
  membersOf,
  posteriorOf,
  type Sampled,
  sampleMixture,
} from "./mixture";

export const clusterSchema = z.strictObject({
  clusters: count().optional().describe("by default the number of highest marginal likelihood"),
  maxClusters: count().default(8).describe("the most clusters tried"),
  lags: count(0).optional().describe("the order of every cluster's autoregression"),
  standardize: z
    .boolean()
    .default(false)
    .describe("give each series mean zero and variance one, so that only its dynamics count"),
  draws: count().max(1e6).default(1000).describe("draws kept"),
  burnIn: count(0).default(500).describe("draws discarded first"),
  seed: seedOption,
});

/** The options of {@link clusterSeries}. */
export type ClusterOptions = z.input<typeof clusterSchema>;

/** Posterior means, in the data's units unless `standardize` is set. */
export interface SeriesCluster {
  members: string[];
  weight: number;
  intercept: number;
  ar: number[];
  /** Of the innovations. */
  variance: number;
}

/** What {@link clusterSeries} found. */
export interface Clustering {
  series: string[];
  lags: number;
  /** Each series' likeliest cluster. */
  labels: number[];
  /** `[series][cluster]` */
  probabilities: number[][];
  clusters: SeriesCluster[];
  /** For each number of clusters tried. */
  evidence: { clusters: number; logMarginalLikelihood: number }[];
}

function toMixture(values: Matrix, lags: number): Mixture {
  const products = tabulate(values.columns, (series) => {
    const own = values.columnRange(series, series + 1);
    const past = lagMatrix(own, lagRange(1, lags), lags);
    return crossProduct(beside([ones(past.rows), past, own.rowRange(lags)])).values;
  });
  const rows = values.rows - lags;
  const flat = { products: Matrix.fromRows(products), rows, width: lags + 1, priorScale: 0 };
  // Half the quietest series' own error variance, so that the prior swamps no cluster.
  const scales = products.map((_, series) => posteriorOf(flat, [series]).scale / rows);
  return {
    ...flat,
    priorScale: Math.max(
      1e-100,
      scales.reduce((a, b) => Math.min(a, b)),
    ),
  };
}

/**
 * Sorts series into clusters that each share one autoregression, by Gibbs sampling.
 *
 * @example
 * const { labels, clusters } = await clusterSeries(panel, { lags: 2, standardize: true });
 */
export async function clusterSeries(
  data: PanelData,
  options: ClusterOptions = {},
  run?: Run,
): Promise<Clustering> {
  const settings = parseOptions(clusterSchema, options, "clusterSeries");
  const pace = pacer(parseRun(run));
  const panel = Panel.from(data);
  const { series } = panel;
  const { clusters, lags = Math.min(4, defaultLags(panel.frequency, panel.length)) } = settings;
  panel.requireComplete("clusterSeries needs complete data.");
  requireRows(panel.length, 2 * lags + 3, `lags = ${lags}`, "Add rows or lower lags.");
  requireVariation(panel);
  if ((clusters ?? 1) > series.length) {
    const message = `clusters is ${clusters}, but can be at most the number of series, ${series.length}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const { standardize } = settings;
  const { values } = toSample(panel.values, { intercept: standardize, standardize });
  // The prior is stated for the whole panel at mean zero and variance one.
  const [level, spread] = [mean(values.values), Math.sqrt(variance(values.values))];
  const mixture = toMixture(
    values.map((value) => (value - level) / spread),
    lags,
  );
  const jacobian = -series.length * mixture.rows * Math.log(spread);

  const fits: Sampled[] = [];
  let best = 0;
  for (const size of lagRange(
    clusters ?? 1,
    clusters ?? Math.min(settings.maxClusters, series.length),
  )) {
    const fit = await sampleMixture(mixture, size, settings, new Draws(settings.seed), pace);
    fits.push(fit);
    if (fit.logMarginalLikelihood > fits[best].logMarginalLikelihood) best = fits.length - 1;
    if (fits.length > best + 2) break;
  }
  const { probabilities, clusters: found } = fits[best];
  const labels = likeliest(probabilities);
  const members = membersOf(labels, found.length);
  return {
    series: [...series],
    lags,
    labels,
    probabilities: probabilities.toRows(),
    clusters: found.map(({ weight, variance: noise, coefficients: [constant, ...ar] }, at) => ({
      members: members[at].map((member) => series[member]),
      weight,
      intercept: spread * constant + level * (1 - sum(ar)),
      ar,
      variance: noise * spread ** 2,
    })),
    evidence: fits.map((fit) => ({
      clusters: fit.clusters.length,
      logMarginalLikelihood: fit.logMarginalLikelihood + jacobian,
    })),
  };
}
