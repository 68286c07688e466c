import { z } from "zod";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { innerProduct } from "../../engine/algebra";
import { parseRun, type Run } from "../../engine/job";
import { requireRows } from "../../model/origins";
import { seedOption } from "../../model/spec";
import type { PanelData } from "../../panel/panel";
import { readSample, type Sample, type Tested, whiten } from "../residuals";
import { chiSquareResult, type TestResult } from "../result";
import { type BallPoints, coordinates } from "./grid";
import { type Ranking, rankingShape, scoreOption } from "./options";
import { crossCovariances, Ranker, scorer } from "./ranker";

const rankingSchema = z.strictObject({ ...rankingShape, seed: seedOption });
/** The options of {@link centerOutwardRanks}. */
export type RankingOptions = z.input<typeof rankingSchema>;

/** What {@link centerOutwardRanks} finds. */
export interface CenterOutwardRanks {
  series: string[];
  /** The highest rank. The rows of rank r outline the quantile contour of level r / (radii + 1). */
  radii: number;
  /** For each row. Zero for the few that take the grid's origin. */
  ranks: number[];
  /** `[time][axis]`: unit vectors, or zero at the origin. */
  signs: number[][];
  /** `[time][axis]`: the empirical distribution function, sign times rank / (radii + 1). */
  points: number[][];
}

async function rankRows(
  sample: Sample,
  options: Ranking & { seed: number },
  run: Run | undefined,
): Promise<BallPoints> {
  const { values, series } = sample;
  const purpose = `Ranking ${series.length} series`;
  requireRows(values.rows, 5 * series.length, purpose, "Use fewer series.");
  whiten(sample, "Ranking");
  const [found] = await new Ranker(values, options, options.seed).rank([values], parseRun(run));
  return found;
}

/**
 * Hallin's centre-outward ranks and signs of the rows, or of a model's residuals: their optimal
 * pairing with a grid on the unit ball.
 *
 * @example
 * const { ranks, radii } = await centerOutwardRanks(panel);
 */
export async function centerOutwardRanks(
  tested: Tested,
  options: RankingOptions = {},
  run?: Run,
): Promise<CenterOutwardRanks> {
  const settings = parseOptions(rankingSchema, options, "centerOutwardRanks");
  const sample = readSample(tested, "Ranking");
  const found = await rankRows(sample, settings, run);
  return {
    series: [...sample.series],
    radii: found.radii,
    ranks: Array.from(found.ranks),
    signs: found.signs.toRows(),
    points: coordinates(found).toRows(),
  };
}

export const rankPortmanteauSchema = rankingSchema.extend({
  lags: count().default(10).describe("lags tested"),
  score: scoreOption
    .default("van-der-waerden")
    .describe("van-der-waerden, spearman, sign, or the score's values"),
});
/** The options of {@link rankPortmanteauTest}. */
export type RankPortmanteauOptions = z.input<typeof rankPortmanteauSchema>;

/** Tests that the rows are independent, by their ranks' cross-covariances. It needs no moments. */
export async function rankPortmanteauTest(
  data: PanelData,
  options: RankPortmanteauOptions = {},
  run?: Run,
): Promise<TestResult> {
  const { lags, score, ...settings } = parseOptions(
    rankPortmanteauSchema,
    options,
    "rankPortmanteauTest",
  );
  const sample = readSample(data, "The rank portmanteau");
  if (sample.model !== undefined) {
    const message = "The rank portmanteau's law does not hold for residuals. Use portmanteauTest.";
    throw new InputError("INVALID_OPTION", message);
  }
  requireRows(sample.values.rows, lags + 2, `A test with lags = ${lags}`, "Use fewer lags.");
  const scores = scorer(score)(await rankRows(sample, settings, run));
  const products = crossCovariances(scores, scores, lags);
  const heading = { test: "Rank portmanteau", nullHypothesis: "independent rows", lags };
  return chiSquareResult(heading, innerProduct(products, products), products.values.length);
}
