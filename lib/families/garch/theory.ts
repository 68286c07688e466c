import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import { horizonOption } from "../../model/forecast";
import { seedOption } from "../../model/spec";
import { GarchFilter } from "../../model/volatility/garch-filter";
import {
  densitySlopes,
  dfOption,
  type Estimator,
  estimatorShape,
  rankScore,
  settleEstimator,
} from "../../model/volatility/garch-options";

const efficiencySchema = z.strictObject({
  ...estimatorShape,
  /** The errors' law, at unit variance. A number is a t's degrees of freedom. */
  errors: z.union([z.enum(["gaussian", "laplace", "logistic"]), dfOption]).default("gaussian"),
});
/** The options of {@link garchEfficiency}. */
export type GarchEfficiencyOptions = z.input<typeof efficiencySchema>;
type Law = z.output<typeof efficiencySchema>["errors"];

/** What {@link garchEfficiency} finds. */
export interface GarchEfficiency {
  /** The estimator tends to omega, alpha and gamma times this. */
  scale: number;
  /** The Gaussian estimator's asymptotic variance over this one's: infinite without a fourth moment. */
  efficiency: number;
  /** The same for the variance's overall level. It differs only for ranks. */
  levelEfficiency: number;
  /** For ranks, Liu's rho. */
  rho?: number;
}

/** A density up to its constant, and its kurtosis. */
function describeLaw(law: Law): [density: (value: number) => number, kurtosis: number] {
  if (law === "gaussian") return [(value) => Math.exp((-value * value) / 2), 3];
  if (law === "laplace") return [(value) => Math.exp(-Math.SQRT2 * Math.abs(value)), 6];
  if (law === "logistic")
    return [(value) => Math.cosh((Math.PI * value) / Math.sqrt(12)) ** -2, 4.2];
  const kurtosis = law > 4 ? 3 + 6 / (law - 4) : Number.POSITIVE_INFINITY;
  return [(value) => (1 + (value * value) / (law - 2)) ** (-(law + 1) / 2), kurtosis];
}

/** The midpoint rule in asinh x, which reaches far into heavy tails. */
class Quadrature {
  readonly points = tabulate(16_000, (at) => Math.sinh((at - 7999.5) / 500));
  readonly densities: number[];
  readonly masses: number[];

  constructor(density: (value: number) => number) {
    const masses = this.points.map(
      (point) => (density(point) * Math.sqrt(1 + point * point)) / 500,
    );
    const total = sum(masses);
    this.masses = masses.map((mass) => mass / total);
    this.densities = this.points.map((point) => density(point) / total);
  }

  mean(value: (point: number, at: number) => number): number {
    const { points, masses } = this;
    let total = 0;
    for (let at = 0; at < points.length; at++) total += value(points[at], at) * masses[at];
    return total;
  }

  variance(value: (point: number, at: number) => number): number {
    return this.mean((point, at) => value(point, at) ** 2) - this.mean(value) ** 2;
  }
}

/** An M-estimator's H. */
function scoreFunction(estimator: Estimator): (value: number) => number {
  const { method, df, threshold = 0, mu = 0, power = 0, factor = 0, density } = estimator;
  if (density !== undefined) {
    const { knots, table } = densitySlopes(density);
    return (value) => {
      if (value <= knots[0]) return value * table[0];
      if (value >= knots[knots.length - 1]) return value * table[knots.length - 1];
      const above = knots.findIndex((knot) => knot > value);
      const share = (knots[above] - value) / (knots[above] - knots[above - 1]);
      return value * (table[above] + share * (table[above - 1] - table[above]));
    };
  }
  if (method === "t" && df === undefined) {
    throw new InputError("INVALID_OPTION", 'garchEfficiency: method "t" needs its df.');
  }
  const bySize: Record<string, (size: number) => number> = {
    gaussian: (size) => size * size,
    t: (size) => ((Number(df) + 1) * size * size) / (Number(df) - 2 + size * size),
    lad: (size) => size,
    huber: (size) => size * Math.min(size, threshold),
    mu: (size) => (mu * size) / (1 + size),
    cauchy: (size) => (2 * size * size) / (1 + size * size),
    exponential: (size) => factor * size ** power,
  };
  const chosen = bySize[method];
  return (value) => chosen(Math.abs(value));
}

function scoreEfficiency(law: Quadrature, estimator: Estimator, usual: number): GarchEfficiency {
  const score = scoreFunction(estimator);
  // Newton's method for the ln sqrt(c) at which E H(e / sqrt(c)) = 1.
  const level = (shift: number): number => law.mean((point) => score(point * Math.exp(-shift)));
  const steepness = (shift: number): number => (level(shift - 1e-4) - level(shift + 1e-4)) / 2e-4;
  let shift = 0;
  for (let round = 0, step = 1; round < 50 && Math.abs(step) > 1e-9; round++) {
    step = Math.max(-1, Math.min(1, (level(shift) - 1) / steepness(shift)));
    shift += step;
  }
  const spread = law.variance((point) => score(point * Math.exp(-shift)));
  const efficiency = (usual * steepness(shift) ** 2) / (4 * spread);
  return { scale: Math.exp(2 * shift), efficiency, levelEfficiency: efficiency };
}

function rankEfficiency(law: Quadrature, { score }: Estimator, usual: number): GarchEfficiency {
  const { points, masses, densities } = law;
  let below = 0;
  const scores = masses.map((mass) => {
    below += mass;
    return rankScore(score, Math.min(Math.max(below - mass / 2, 1e-14), 1 - 1e-14));
  });
  const root = law.mean((point, at) => scores[at] * point);
  const integrated = points.map(() => 0);
  let rho = 0;
  // Both integrals run outwards from the centre, so that the far tails cost no digits.
  for (const direction of [1, -1]) {
    for (let at = points.length / 2 + direction; at >= 0 && at < points.length; at += direction) {
      const inner = at - direction;
      const width = (points[at] - points[inner]) / root;
      integrated[at] = integrated[inner] + (width * (scores[at] + scores[inner])) / 2;
      const height = (points[at] * points[inner] * (densities[at] + densities[inner])) / (2 * root);
      rho += height * Math.abs(scores[at] - scores[inner]);
    }
  }
  const spread = law.variance((point, at) => (scores[at] * point) / root);
  return {
    scale: root * root,
    efficiency: (usual * (1 + rho) ** 2) / (4 * spread),
    levelEfficiency: usual / (4 * law.variance((_, at) => integrated[at])),
    rho,
  };
}

/**
 * What a GARCH estimator tends to under a known law of the errors, and how precise it is.
 *
 * @example
 * const { scale, efficiency } = garchEfficiency({ method: "huber", errors: 5 });
 */
export function garchEfficiency(options: GarchEfficiencyOptions = {}): GarchEfficiency {
  const settings = settleEstimator(parseOptions(efficiencySchema, options, "garchEfficiency"));
  if (settings.method === "gaussian") return { scale: 1, efficiency: 1, levelEfficiency: 1 };
  const [density, kurtosis] = describeLaw(settings.errors);
  const measure = settings.method === "rank" ? rankEfficiency : scoreEfficiency;
  return measure(new Quadrature(density), settings, kurtosis - 1);
}

const weights = z.array(z.number().min(0));

const processSchema = z
  .object({
    omega: z.number().positive(),
    alpha: weights.min(1),
    gamma: weights.default([]),
    beta: weights.default([]).refine((beta) => sum(beta) < 1, "of a sum below one"),
    df: dfOption.nullish(),
  })
  .refine(
    ({ alpha, gamma }) => gamma.length === 0 || gamma.length === alpha.length,
    "a process with a gamma for each alpha, or none",
  );
/** The process that {@link simulateGarch} draws from. */
export type GarchProcess = z.input<typeof processSchema>;

const pathSchema = z.strictObject({
  length: horizonOption,
  /** Rows that are drawn first and dropped. */
  burnIn: count(0).max(1e6).default(500),
  seed: seedOption,
});
/** The options of {@link simulateGarch}. */
export type SimulateGarchOptions = z.input<typeof pathSchema>;

/** One path of a known GARCH or GJR process, with Gaussian shocks or, given `df`, t. */
export function simulateGarch(
  process: GarchProcess,
  options: SimulateGarchOptions,
): { values: number[]; variances: number[] } {
  const { omega, alpha, gamma, beta, df } = parseOptions(processSchema, process, "simulateGarch");
  const { length, burnIn, seed } = parseOptions(pathSchema, options, "simulateGarch");
  const filter = new GarchFilter({
    archLags: alpha.length,
    garchLags: beta.length,
    asymmetric: gamma.length > 0,
    values: Matrix.fromRows([[omega, ...alpha, ...gamma, ...beta]]),
    df: Float64Array.of(df ?? Number.POSITIVE_INFINITY),
  });
  const normals = normalMatrix(burnIn + length, 1, seed, 0);
  const variances: number[] = [];
  const values = tabulate(normals.rows, (row) => {
    const shock = filter.draw(normals.row(row));
    variances.push(filter.current[0]);
    filter.observe(shock);
    return shock[0];
  });
  return { values: values.slice(burnIn), variances: variances.slice(burnIn) };
}
