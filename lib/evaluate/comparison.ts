import { z } from "zod";
import { indexOfMinimum, mean, sum, tabulate } from "../base/arrays";
import { normalCdf, twoSidedNormal, twoSidedT } from "../base/distributions";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { normalMatrix } from "../engine/random";
import { seedOption } from "../model/spec";
import type { TestResult } from "../stats/result";

const lossesSchema = z.object({ losses: z.array(z.array(z.number())).min(1) });

function readLosses(losses: unknown, least: number, owner: string): number[][] {
  const rows = parseOptions(lossesSchema, { losses }, owner).losses;
  if (rows.every(({ length }) => length === rows[0].length && length >= least)) return rows;
  const found = rows.map(({ length }) => length).join(", ");
  const message = `${owner} needs the same ${least} or more losses from every model, but found ${found}.`;
  throw new InputError("TOO_FEW_ROWS", message);
}

const dieboldMarianoSchema = z.strictObject({
  /** Forecasts this many origins apart no longer overlap. */
  horizon: count().default(1),
  /** Harvey, Leybourne and Newbold's correction, with Student's t. */
  smallSample: z.boolean().default(true),
});

/** The options of {@link dieboldMarianoTest}. */
export type DieboldMarianoOptions = z.input<typeof dieboldMarianoSchema>;

/** From autocovariances up to lag horizon - 1; with Bartlett's weights if their sum is not positive. */
function longRunVariance(values: readonly number[], horizon: number): number {
  const centre = mean(values);
  const terms = tabulate(horizon, (lag) => {
    const products = values.slice(lag).map((value, at) => (value - centre) * (values[at] - centre));
    return ((lag === 0 ? 1 : 2) * sum(products)) / values.length;
  });
  return sum(terms) > 0 ? sum(terms) : sum(terms.map((term, lag) => term * (1 - lag / horizon)));
}

/**
 * Diebold and Mariano's two-sided test that two forecasts are equally accurate.
 *
 * @param first - The loss at each origin, such as the squared error. The statistic is negative
 *   if these are the smaller.
 */
export function dieboldMarianoTest(
  first: readonly number[],
  second: readonly number[],
  options: DieboldMarianoOptions = {},
): TestResult {
  const { horizon, smallSample } = parseOptions(
    dieboldMarianoSchema,
    options,
    "dieboldMarianoTest",
  );
  readLosses([first, second], horizon + 1, "dieboldMarianoTest");
  const gaps = first.map((loss, origin) => loss - second[origin]);
  const { length } = gaps;
  const correction = smallSample
    ? Math.sqrt(((length - horizon) * (length - horizon + 1)) / length ** 2)
    : 1;
  // A gap that never varies is certain; the floor keeps its statistic finite.
  const error = Math.max(
    Math.sqrt(longRunVariance(gaps, horizon) / length),
    1e-15 * Math.abs(mean(gaps)),
  );
  const statistic = error > 0 ? (correction * mean(gaps)) / error : 0;
  return {
    test: "Diebold-Mariano",
    nullHypothesis: "equal expected loss",
    statistic,
    distribution: smallSample ? "t" : "normal",
    df: smallSample ? length - 1 : null,
    pValue: smallSample ? twoSidedT(statistic, length - 1) : twoSidedNormal(statistic),
  };
}

export const confidenceSetSchema = z.strictObject({
  level: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.9)
    .describe("the chance that the set holds the best model"),
  draws: z.int().min(10).max(1e6).default(2000).describe("bootstrap samples"),
  blockLength: count()
    .optional()
    .describe("origins in a bootstrap block; by default their cube root"),
  seed: seedOption,
});

/** The options of {@link modelConfidenceSet}. */
export type ConfidenceSetOptions = z.input<typeof confidenceSetSchema>;

/** Each array has an entry per model. */
export interface ConfidenceSet {
  /** The model is in every set whose level is at least one less this. */
  pValue: number[];
  included: boolean[];
}

/** `[draw][model]`: how far each mean loss moves in a circular block bootstrap. */
function bootstrapShifts(
  losses: readonly number[][],
  draws: number,
  block: number,
  seed: number,
): number[][] {
  const { length } = losses[0];
  const blocks = Math.ceil(length / block);
  const { values } = normalMatrix(draws, blocks, seed, 0);
  const starts = values.map((value) => Math.floor(normalCdf(value) * length));
  const means = losses.map(mean);
  return tabulate(draws, (draw) =>
    losses.map((row, model) => {
      let total = 0;
      for (let at = 0; at < length; at++)
        total += row[(starts[draw * blocks + Math.floor(at / block)] + (at % block)) % length];
      return total / length - means[model];
    }),
  );
}

/**
 * Hansen, Lunde and Nason's model confidence set, by their statistic T max: the model furthest
 * above the average is dropped, until those left cannot be told apart.
 *
 * @param losses - `[model][origin]`.
 */
export function modelConfidenceSet(
  losses: readonly (readonly number[])[],
  options: ConfidenceSetOptions = {},
): ConfidenceSet {
  const { level, draws, seed, blockLength } = parseOptions(
    confidenceSetSchema,
    options,
    "modelConfidenceSet",
  );
  const rows = readLosses(losses, 2 * (blockLength ?? 1), "modelConfidenceSet");
  const shifts = bootstrapShifts(
    rows,
    draws,
    blockLength ?? Math.round(Math.cbrt(rows[0].length)),
    seed,
  );
  const means = rows.map(mean);
  const floor = 1e-12 * Math.max(...means.map(Math.abs)) + Number.MIN_VALUE;
  const pValue = rows.map(() => 1);
  const left = tabulate(rows.length, (model) => model);
  const aboveAverage = (values: readonly number[]): number[] =>
    left.map((model) => mean(left.map((other) => values[model] - values[other])));
  for (let highest = 0; left.length > 1; ) {
    const moves = shifts.map(aboveAverage);
    const errors = left.map((_, at) =>
      Math.max(Math.sqrt(mean(moves.map((move) => move[at] ** 2))), floor),
    );
    const studentize = (values: number[]): number[] =>
      values.map((value, at) => value / errors[at]);
    const observed = studentize(aboveAverage(means));
    const worst = indexOfMinimum(observed.map((value) => -value));
    const exceeding = moves.filter((move) => Math.max(...studentize(move)) >= observed[worst]);
    highest = Math.max(highest, exceeding.length / draws);
    pValue[left.splice(worst, 1)[0]] = highest;
  }
  return { pValue, included: pValue.map((value) => value >= 1 - level) };
}
