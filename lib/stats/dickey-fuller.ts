import { normalCdf } from "../base/distributions";
import type { TestResult } from "./result";

export const unitRootCases = ["none", "constant", "trend"] as const;
export type UnitRootCase = (typeof unitRootCases)[number];

interface Surface {
  /** The p-value's normal score is the polynomial `left` up to `join`, and `right` beyond. */
  left: number[];
  right: number[];
  join: number;
  /** The polynomials rise only within these bounds. */
  range: [number, number];
  /** The 10, 5 and 1 per cent points, as polynomials in 1 / rows. */
  critical: number[][];
}

// MacKinnon, "Approximate asymptotic distribution functions for unit-root and cointegration
// tests" (p-values) and "Critical values for cointegration tests" (2010).
const surfaces: Record<UnitRootCase, Surface> = {
  none: {
    left: [0.6344, 1.2378, 0.032496],
    right: [0.4797, 0.93557, -0.06999, 0.033066],
    join: -1.04,
    range: [-19.04, Number.POSITIVE_INFINITY],
    critical: [
      [-1.61682, 0.2656, -2.714, 25.364],
      [-1.941, -0.2686, -3.365, 31.223],
      [-2.56574, -2.2358, -3.627],
    ],
  },
  constant: {
    left: [2.1659, 1.4412, 0.038269],
    right: [1.7339, 0.93202, -0.12745, -0.010368],
    join: -1.61,
    range: [-18.83, 2.74],
    critical: [
      [-2.56677, -1.5384, -2.809],
      [-2.86154, -2.8903, -4.234, -40.04],
      [-3.43035, -6.5393, -16.786, -79.433],
    ],
  },
  trend: {
    left: [3.2512, 1.6047, 0.049588],
    right: [2.5261, 0.61654, -0.37956, -0.060285],
    join: -2.89,
    range: [-16.18, 0.7],
    critical: [
      [-3.12705, -2.5856, -3.925, -22.38],
      [-3.41049, -4.3904, -9.036, -45.374],
      [-3.95877, -9.0531, -28.428, -134.155],
    ],
  },
};

function polynomial(coefficients: readonly number[], at: number): number {
  return coefficients.reduceRight((value, coefficient) => value * at + coefficient, 0);
}

/** A t statistic judged by Dickey and Fuller's law, for a regression on `rows` rows. */
export function dickeyFullerResult(
  test: string,
  statistic: number,
  { deterministic, lags, rows }: { deterministic: UnitRootCase; lags: number; rows: number },
): TestResult {
  const { left, right, join, range, critical } = surfaces[deterministic];
  const within = Math.min(Math.max(statistic, range[0]), range[1]);
  const [ten, five, one] = critical.map((surface) => polynomial(surface, 1 / rows));
  return {
    test,
    nullHypothesis: "a unit root",
    statistic,
    distribution: "dickey-fuller",
    df: null,
    pValue: normalCdf(polynomial(within <= join ? left : right, within)),
    criticalValues: { "10%": ten, "5%": five, "1%": one },
    lags,
  };
}
