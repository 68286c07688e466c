import { tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import type { MinnesotaProblem } from "../../engine/minnesota";
import type { BvarSettings, BvarSpec } from "./schema";

const mostHarmonics = 12;

/** The cosine and then the sine of each harmonic, for `count` rows from row `first` on. */
export function harmonics(season: number | undefined, first: number, count: number): Matrix {
  if (season === undefined) return new Matrix(count, 0);
  return Matrix.build(count, 2 * Math.min(Math.floor(season / 2), mostHarmonics), (row, term) => {
    const angle = (2 * Math.PI * ((term >> 1) + 1) * ((first + row) % season)) / season;
    return term % 2 === 0 ? Math.cos(angle) : Math.sin(angle);
  });
}

/** The prior standard deviation of a column of `harmonics`. */
export function harmonicWeight({ seasonTightness = 0 }: BvarSpec, term: number): number {
  return seasonTightness / Math.sqrt((term >> 1) + 1);
}

/** The rows as the prior sees them, whatever its tightness. */
export interface Sample {
  /** Centred and scaled. */
  data: Matrix;
  /** For each row explained, and the row after the last: its relative variance, and its weight. */
  volatility: Float64Array;
  weights: Float64Array;
}

/** Each row's variance is a moving average of earlier rows' squared errors under the prior mean. */
function commonVolatility(
  data: Matrix,
  { lags, target, volatilityDecay }: BvarSettings,
): Float64Array {
  const volatility = new Float64Array(data.rows + 1 - lags).fill(1);
  if (volatilityDecay === undefined) return volatility;
  // As if three more series had an ordinary error: a few series say little about a common level.
  const ordinary = 3;
  for (let row = lags; row < data.rows; row++) {
    let squares = ordinary;
    for (let series = 0; series < data.columns; series++) {
      squares += (data.get(row, series) - target[series] * data.get(row - 1, series)) ** 2;
    }
    volatility[row + 1 - lags] =
      volatilityDecay * volatility[row - lags] +
      ((1 - volatilityDecay) * squares) / (data.columns + ordinary);
  }
  return volatility;
}

export function readSample(values: Matrix, settings: BvarSettings): Sample {
  const { centers, scales, forgetting = 1 } = settings;
  const data = values.map((value, _, series) => (value - centers[series]) / scales[series]);
  const volatility = commonVolatility(data, settings);
  const age = (row: number): number => Math.max(volatility.length - 2 - row, 0);
  const weights = volatility.map((_, row) => Math.max(forgetting ** age(row), 1e-100));
  return { data, volatility, weights };
}

/** All lags share the prior of the other series' lags, and own lags get the rest of their variance. */
export function toProblem(sample: Sample, spec: BvarSpec, horizon: number = 1): MinnesotaProblem {
  const { data, volatility, weights } = sample;
  const { lags, tightness, decay, centers, scales, sumOfCoefficients } = spec;
  const { otherTightness = tightness, ownLags = lags, ownDecay = decay } = spec;
  const shared = tabulate(
    otherTightness > 0 ? lags : 0,
    (at) => otherTightness / (at + 1) ** decay,
  );
  const own = tabulate(spec.prior === "conjugate" ? 0 : ownLags, (at) =>
    Math.sqrt(Math.max((tightness / (at + 1) ** ownDecay) ** 2 - (shared[at] ?? 0) ** 2, 0)),
  );
  return {
    data,
    deterministic: harmonics(spec.season, 0, data.rows + horizon).map(
      (value, _, term) => value * harmonicWeight(spec, term),
    ),
    first: lags,
    lagWeights: Float64Array.from(shared),
    ownWeights: Float64Array.from(own),
    interceptWeight: spec.interceptTightness,
    target: Float64Array.from(spec.target),
    dummies: Float64Array.from(
      sumOfCoefficients ? centers.map((center, at) => center / scales[at] / sumOfCoefficients) : [],
    ),
    noise: volatility.map((variance, row) => variance / weights[row]),
    persistence: spec.persistence ?? 1,
  };
}
