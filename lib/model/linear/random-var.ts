import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { normalCdf } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { spectralRadius } from "../../engine/process";
import { normalMatrix } from "../../engine/random";
import { seedOption } from "../spec";

const optionsSchema = z.strictObject({
  series: count(),
  lags: count().default(1),
  /** `"lasso"` zeroes single coefficients, and `"hlag-element"` all of a pair's lags from one on. */
  sparsity: z.enum(["none", "lasso", "hlag-element"]).default("none"),
  /** The chance that a coefficient is nonzero; for `"hlag-element"`, given that the lag before is. */
  density: z.number().min(0).max(1).optional(),
  /** `[equation][series]`: each pair's longest lag, in place of a random `sparsity`. */
  maxLags: z.array(z.array(count(0))).optional(),
  /** Each lag's coefficients are this share of the last one's, in standard deviation. */
  decay: z.number().positive().max(1).default(0.5),
  spectralRadius: z.number().positive().lt(1).default(0.8),
  seed: seedOption,
});

/** The options of {@link randomVar}. */
export type RandomVarOptions = z.input<typeof optionsSchema>;

/** A process as `simulateVarma` takes it. */
export interface RandomVar {
  mean: number[];
  ar: number[][][];
  ma: number[][][];
  sigma: number[][];
}

/** Whether a coefficient is nonzero; `lag` counts from zero. */
type Support = (equation: number, series: number, lag: number) => boolean;

function drawSupport(settings: z.output<typeof optionsSchema>): Support {
  const { series: size, lags, sparsity, density, maxLags, seed } = settings;
  const refuse = (message: string): never => {
    throw new InputError("INVALID_OPTION", `randomVar: ${message}`);
  };
  if (sparsity === "none" && density !== undefined) refuse("density needs a sparsity.");
  if (maxLags !== undefined) {
    const fits = (row: number[]): boolean => row.length === size && row.every((lag) => lag <= lags);
    if (sparsity !== "none") refuse("give sparsity or maxLags, not both.");
    if (maxLags.length !== size || !maxLags.every(fits))
      refuse(`maxLags must be ${size} by ${size}, with values of at most lags, which is ${lags}.`);
    return (equation, series, lag) => lag < maxLags[equation][series];
  }
  if (sparsity === "none") return () => true;
  const draws = normalMatrix(size, size * lags, seed, 1);
  const kept: Support = (equation, series, lag) =>
    normalCdf(draws.get(equation, lag * size + series)) < (density ?? 0.5) &&
    (sparsity === "lasso" || lag === 0 || kept(equation, series, lag - 1));
  return kept;
}

/**
 * A random stationary VAR with Gaussian coefficients, zero mean and unit errors.
 *
 * @example
 * const process = await randomVar({ series: 10, lags: 4, sparsity: "hlag-element" });
 * const rows = simulateVarma(process, { length: 200 });
 */
export async function randomVar(options: RandomVarOptions, run?: Run): Promise<RandomVar> {
  const settings = parseOptions(optionsSchema, options ?? {}, "randomVar");
  const { series: size, lags, decay, seed } = settings;
  Matrix.requireRoomForRows(size * (lags + 1), size);
  const inSupport = drawSupport(settings);
  const lagOf = (column: number): number => Math.floor(column / size);
  // Of about the size that is stable, so that the rescaling below changes the decay little.
  const drawn = normalMatrix(size, size * lags, seed, 0).map((value, row, column) =>
    inSupport(row, column % size, lagOf(column))
      ? (value * decay ** lagOf(column)) / Math.sqrt(size)
      : 0,
  );
  // Multiplying lag l by c^l multiplies every root by c.
  const radius = await spectralRadius(drawn, parseRun(run));
  const factor = Math.min(1, settings.spectralRadius / radius);
  return {
    mean: tabulate(size, () => 0),
    ar: drawn.map((value, _, column) => value * factor ** (lagOf(column) + 1)).toBlocks(size),
    ma: [],
    sigma: Matrix.identity(size).toRows(),
  };
}
