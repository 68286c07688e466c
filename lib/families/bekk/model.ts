import { z } from "zod";
import { tabulate } from "../../base/arrays";
import type { Facts } from "../../base/table";
import {
  add,
  diagonal,
  eigenvalues,
  kronecker,
  solve,
  subtract,
  timesTranspose,
} from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { seedOption, specSchema } from "../../model/spec";
import { volatilityOptions } from "../../model/volatility/family";
import { asRow, Filter } from "../../model/volatility/filter";
import {
  labelled,
  type VolatilityCoefficient,
  VolatilityModel,
} from "../../model/volatility/model";
import { inUnits } from "../../model/volatility/sample";

export const bekkSchema = specSchema("bekk", {
  form: z
    .enum(["full", "diagonal"])
    .optional()
    .describe("shape of the two matrices; by default full for up to 5 series"),
  starts: z.int().min(1).max(1000).default(4).describe("starting points of the full form"),
  seed: seedOption,
  ...volatilityOptions,
});
/** The settled options of model "bekk". */
export type BekkSpec = z.output<typeof bekkSchema>;

export interface BekkDynamics {
  constant: Matrix;
  arch: Matrix;
  garch: Matrix;
  initial: Matrix;
  /** Of the three matrices' entries, in turn. */
  errors: Float64Array;
}

/** outer inner outer', exactly symmetric. */
function sandwich(outer: Matrix, inner: Matrix): Matrix {
  const found = timesTranspose(multiply(outer, inner), outer);
  return found.map((_, row, column) => found.get(Math.max(row, column), Math.min(row, column)));
}

class BekkFilter extends Filter {
  private state: Matrix;
  private readonly floor: Matrix;

  constructor(private readonly dynamics: BekkDynamics) {
    super();
    this.state = dynamics.initial;
    this.floor = sandwich(dynamics.constant, Matrix.identity(dynamics.constant.rows));
  }

  covariance(): Matrix {
    return this.state.copy();
  }

  observe(row: Float64Array): void {
    const { values } = timesTranspose(asRow(row), this.dynamics.arch);
    this.advance(this.state.map((_, first, second) => values[first] * values[second]));
  }

  expect(): void {
    this.advance(sandwich(this.dynamics.arch, this.state));
  }

  private advance(news: Matrix): void {
    this.state = add(add(this.floor, news), sandwich(this.dynamics.garch, this.state));
  }
}

/** The persistence, and the covariance that forecasts tend to if that is below one. */
export function longRun(dynamics: BekkDynamics): { radius: number; covariance?: Matrix } {
  const { constant, initial } = dynamics;
  const size = initial.rows;
  const floor = timesTranspose(constant, constant);
  const offDiagonal = ({ values }: Matrix): boolean =>
    values.some((value, at) => value !== 0 && at % (size + 1) !== 0);
  if (![dynamics.arch, dynamics.garch].some(offDiagonal)) {
    const [arch, garch] = [dynamics.arch, dynamics.garch].map(diagonal);
    const kept = (row: number, column: number): number =>
      arch[row] * arch[column] + garch[row] * garch[column];
    const radius = Math.max(...tabulate(size, (at) => kept(at, at)));
    const covariance = floor.map((value, row, column) => value / (1 - kept(row, column)));
    return { radius, ...(radius < 1 && { covariance }) };
  }
  // In units of each series' spread, so that unequal scales cost no digits.
  const scales = Float64Array.from(diagonal(initial), Math.sqrt);
  const [arch, garch] = [dynamics.arch, dynamics.garch].map((matrix) =>
    matrix.map((value, row, column) => (value * scales[column]) / scales[row]),
  );
  const transition = add(kronecker(arch, arch), kronecker(garch, garch));
  const radius = eigenvalues(transition)[0].modulus;
  if (radius >= 1) return { radius };
  const known = inUnits(
    floor,
    scales.map((scale) => 1 / scale),
  ).values;
  const system = subtract(Matrix.identity(size * size), transition);
  const { values } = solve(system, new Matrix(size * size, 1, known));
  const symmetric = sandwich(Matrix.identity(size), new Matrix(size, size, values));
  return { radius, covariance: inUnits(symmetric, scales) };
}

/** S_t = C C' + A a_{t-1} a_{t-1}' A' + B S_{t-1} B' */
export class BekkModel extends VolatilityModel<BekkSpec, BekkDynamics> {
  /** C, which is lower triangular. */
  get constant(): number[][] {
    return this.dynamics.constant.toRows();
  }

  /** A */
  get arch(): number[][] {
    return this.dynamics.arch.toRows();
  }

  /** B */
  get garch(): number[][] {
    return this.dynamics.garch.toRows();
  }

  /** The spectral radius of A (x) A + B (x) B. The process is stationary if it is below one. */
  get persistence(): number {
    return this.longRun.radius;
  }

  /** What forecasts tend to; undefined unless the process is stationary. */
  get longRunCovariance(): number[][] | undefined {
    return this.longRun.covariance?.toRows();
  }

  protected start(dynamics: BekkDynamics): Filter {
    return new BekkFilter(dynamics);
  }

  protected estimated({ constant, arch, garch }: BekkDynamics): Float64Array[] {
    return [constant.values, arch.values, garch.values];
  }

  protected ownCoefficients(): VolatilityCoefficient[] {
    const { series, dynamics } = this;
    const full = this.context.spec.form !== "diagonal";
    return (["constant", "arch", "garch"] as const).flatMap((term, part) =>
      series.flatMap((equation, row) =>
        series.flatMap((predictor, column) => {
          if (part === 0 ? column > row : !full && column !== row) return [];
          const error = dynamics.errors[(part * series.length + row) * series.length + column];
          const value = dynamics[term].get(row, column);
          return labelled([equation, term, predictor, part === 0 ? null : 1], value, error);
        }),
      ),
    );
  }

  protected override facts(): Facts {
    return [...super.facts(), ["Persistence", this.persistence]];
  }

  private get longRun(): ReturnType<typeof longRun> {
    return this.cached("longRun", () => longRun(this.dynamics));
  }
}
