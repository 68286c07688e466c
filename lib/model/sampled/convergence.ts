import { z } from "zod";
import { mean, tabulate, variance } from "../../base/arrays";
import { parseOptions } from "../../base/options";

/** Of one quantity's draws. A constant one has an `rHat` of one, and every draw counts. */
export interface ChainDiagnostics {
  /** Split R-hat: near one when the halves of all chains agree. */
  rHat: number;
  /** The effective number of draws. */
  ess: number;
  /** The draws over `ess`: one plus twice the sum of the autocorrelations. */
  inefficiency: number;
  /** Geweke's z of the first tenth against the last half, in the chain where it is largest. */
  geweke: number;
}

/** Gelman and Rubin's ratio, and Geyer's initial monotone sum of the pooled autocorrelations. */
function pool(chains: readonly Float64Array[]): { rHat: number; inefficiency: number } {
  const { length } = chains[0];
  const centres = chains.map(mean);
  const within = mean(chains.map(variance));
  const total = (within * (length - 1)) / length + variance(centres);
  if (total === 0) return { rHat: 1, inefficiency: 1 };
  const correlation = (lag: number): number => {
    let products = 0;
    for (const [index, chain] of chains.entries()) {
      const centre = centres[index];
      for (let at = lag; at < length; at++)
        products += (chain[at] - centre) * (chain[at - lag] - centre);
    }
    return lag === 0 ? 1 : 1 - (within - products / (length * chains.length)) / total;
  };
  let [inefficiency, pair] = [-1, Number.POSITIVE_INFINITY];
  for (let lag = 0; lag + 1 < length; lag += 2) {
    pair = Math.min(pair, correlation(lag) + correlation(lag + 1));
    if (pair <= 0) break;
    inefficiency += 2 * pair;
  }
  return {
    rHat: Math.min(Math.sqrt(total / within), Number.MAX_VALUE),
    inefficiency: Math.max(inefficiency, 1 / Math.log10(Math.max(10, length * chains.length))),
  };
}

function gewekeScore(chain: Float64Array): number {
  const parts = [
    chain.subarray(0, Math.max(2, Math.floor(chain.length / 10))),
    chain.subarray(chain.length >> 1),
  ];
  const [early, late] = parts.map(
    (part) => (variance(part) * pool([part]).inefficiency) / part.length,
  );
  return early + late > 0 ? (mean(parts[0]) - mean(parts[1])) / Math.sqrt(early + late) : 0;
}

/** @param draws - Chain after chain, all of one length. */
export function diagnoseDraws(draws: Float64Array, count: number): ChainDiagnostics {
  const length = draws.length / count;
  const chains = tabulate(count, (chain) => draws.subarray(chain * length, (chain + 1) * length));
  const half = length >> 1;
  const { rHat, inefficiency } = pool(
    chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(length - half)]),
  );
  const geweke = chains
    .map(gewekeScore)
    .reduce((most, score) => (Math.abs(score) > Math.abs(most) ? score : most));
  return { rHat, ess: draws.length / inefficiency, inefficiency, geweke: geweke + 0 };
}

const chainsSchema = z
  .array(z.array(z.number()).min(4))
  .min(1)
  .refine((chains) => chains.every(({ length }) => length === chains[0].length), "of one length");

/**
 * Whether Markov chains have mixed.
 *
 * @param chains - `[chain][draw]` of one quantity.
 */
export function chainDiagnostics(chains: readonly (readonly number[])[]): ChainDiagnostics {
  const parsed = parseOptions(chainsSchema, chains, "chainDiagnostics");
  return diagnoseDraws(Float64Array.from(parsed.flat()), parsed.length);
}
