import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { changeTails } from "../../base/student";
import { timesTranspose } from "../../engine/algebra";
import { type Run, throwIfAborted } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import {
  type CovarianceProblem,
  type Found,
  type Limits,
  maximizeCovariance,
} from "../../engine/volatility";
import { requireRows } from "../origins";
import type { BaseSpec } from "../spec";
import { storedNumber } from "../stored";
import { Driver, type DriverForm, fromAngles, packedLength, toState, unpack } from "./drivers";
import { finiteVector, sizedVector } from "./family";
import { ellipticalDraw, Filter } from "./filter";
import { GarchFilter } from "./garch-filter";
import { dfOption } from "./garch-options";
import {
  describeMargins,
  type GarchEstimate,
  type Margins,
  marginCoefficients,
  storedMargins,
} from "./margins";
import { labelled, type VolatilityCoefficient, VolatilityModel } from "./model";
import { inUnits, sampleCovariance, toCorrelation } from "./sample";

/** state_t = (1 - persistence - reaction) target + persistence state_{t-1} + reaction driver_{t-1} */
export interface CorrelationDynamics extends DriverForm {
  margins: Margins;
  /** The reaction and the persistence. */
  weights: Float64Array;
  target: Float64Array;
  /** Infinite for the Gaussian law. */
  df: number;
  /** Of the weights, df and, for angles, the target. */
  errors: Float64Array;
}

export function correlationOptions<const Law extends "gaussian" | "t">(
  law: Law,
): {
  distribution: z.ZodDefault<z.ZodEnum<{ gaussian: "gaussian"; t: "t" }>>;
  df: z.ZodOptional<z.ZodNumber>;
  window: z.ZodOptional<z.ZodInt>;
} {
  return {
    distribution: z.enum(["gaussian", "t"]).default(law).describe("joint law of the shocks"),
    df: dfOption.optional().describe("its degrees of freedom; by default estimated"),
    window: count(2).optional().describe("rows in a local correlation; by default series + 1"),
  };
}

export interface JointLaw {
  distribution: "gaussian" | "t";
  df?: number;
}

export function requireLaw({ distribution, df }: JointLaw): void {
  if (distribution === "t" || df === undefined) return;
  throw new InputError("INVALID_OPTION", 'df has no effect unless distribution is "t".');
}

export function storedCorrelation(size: number, angles: boolean): z.ZodType<CorrelationDynamics> {
  return z.object({
    margins: storedMargins(size),
    window: count(2).optional(),
    angles: z.literal(angles),
    groups: z.array(count(0).lt(size)).length(size).optional(),
    weights: finiteVector(2).refine(
      ([first, second]) => first >= 0 && second >= 0 && first + second < 1,
      "shares that sum to less than one",
    ),
    target: finiteVector(packedLength(size)),
    df: storedNumber.refine((df) => df > 2, "above 2"),
    errors: sizedVector(3 + (angles ? packedLength(size) : 0)),
  });
}

export type CorrelationProblem = Extract<CovarianceProblem, { kind: "correlation" }>;

/** The second stage, on standardised residuals, with nothing but the weights to estimate. */
export async function correlationProblem(
  shocks: Matrix,
  form: DriverForm,
  run: Run,
): Promise<CorrelationProblem> {
  const { rows, columns: size } = shocks;
  const { window, angles } = form;
  const first = window ?? 1;
  requireRows(rows, first + 10, `A window of ${first}`, "Shorten it, or use fewer series.");
  const drivers = new Matrix(window === undefined ? 0 : rows - window, packedLength(size));
  const driver = new Driver(size, form);
  for (let row = 0, work = 0; window !== undefined && row < rows - 1; row++) {
    const local = driver.push(shocks.row(row));
    if (local !== undefined) drivers.row(row + 1 - window).set(local);
    work += size * size;
    if (work < 1e5) continue;
    work = 0;
    await setImmediate();
    throwIfAborted(run);
  }
  const target = toState(toCorrelation(sampleCovariance(shocks)), form);
  return {
    ...{ kind: "correlation", data: shocks, target, drivers, first, angles },
    estimatesTarget: false,
    estimatesDf: false,
  };
}

/** Searches from long and short memories; a large problem only from the better of them. */
export async function searchCorrelation(
  problem: CorrelationProblem,
  { distribution, df = 8 }: JointLaw,
  limits: Limits,
  run: Run,
): Promise<Found> {
  const rest = [distribution === "t" ? df : 0, ...(problem.angles ? problem.target : [])];
  const starts = [
    [0.03, 0.93, ...rest],
    [0.004, 0.98, ...rest],
    [0.03, 0.4, ...rest],
  ];
  const size = problem.data.columns;
  const measure = { ...limits, maxIterations: 0 };
  if (size === 1) {
    const alone = [[0, 0, ...rest]];
    return maximizeCovariance(problem, alone, problem.estimatesDf ? limits : measure, run);
  }
  const large = size >= 10 && (await maximizeCovariance(problem, starts, measure, run));
  return maximizeCovariance(problem, large ? [large.point] : starts, limits, run);
}

class CorrelationFilter extends Filter {
  private readonly margins: GarchFilter;
  private readonly driver: Driver;
  private readonly state: Float64Array;

  constructor(private readonly dynamics: CorrelationDynamics) {
    super();
    this.margins = new GarchFilter(dynamics.margins);
    this.driver = new Driver(dynamics.margins.values.rows, dynamics);
    this.state = dynamics.target.slice();
  }

  correlation(): Matrix {
    const size = this.margins.current.length;
    if (!this.dynamics.angles) return toCorrelation(unpack(this.state, size));
    const factor = fromAngles(this.state, size);
    return toCorrelation(timesTranspose(factor, factor));
  }

  override variances(): Float64Array {
    return this.margins.variances();
  }

  covariance(): Matrix {
    return inUnits(this.correlation(), this.margins.current.map(Math.sqrt));
  }

  observe(row: Float64Array): void {
    const news = this.driver.push(this.margins.standardize(row));
    if (news !== undefined) this.advance(news);
    this.margins.observe(row);
  }

  /** The driver's expectation is taken to be the state, as is usual: it has no closed form. */
  expect(): void {
    this.advance(this.state);
    this.margins.expect();
  }

  override draw(normals: Float64Array): Float64Array {
    const { df, angles, margins } = this.dynamics;
    const joint = ellipticalDraw(this.correlation(), normals, df);
    return this.margins.restore(
      angles ? joint.map((value, at) => changeTails(value, df, margins.df[at])) : joint,
    );
  }

  private advance(news: Float64Array): void {
    const { state } = this;
    const { target, weights } = this.dynamics;
    const [reaction, persistence] = weights;
    for (let at = 0; at < state.length; at++) {
      const usual = target[at];
      state[at] = usual + persistence * (state[at] - usual) + reaction * (news[at] - usual);
    }
  }
}

/** A GARCH for each series, and correlations that follow the standardised residuals. */
export class CorrelationModel<Spec extends BaseSpec = BaseSpec> extends VolatilityModel<
  Spec,
  CorrelationDynamics
> {
  get margins(): GarchEstimate[] {
    return describeMargins(this.dynamics.margins, this.series);
  }

  /** The weight on the latest rows. */
  get reaction(): number {
    return this.dynamics.weights[0];
  }

  /** The weight on the last correlations. */
  get persistence(): number {
    return this.dynamics.weights[1];
  }

  /** Null for the Gaussian law. */
  get df(): number | null {
    return Number.isFinite(this.dynamics.df) ? this.dynamics.df : null;
  }

  /** What forecasts of the correlations tend to. */
  get longRunCorrelation(): number[][] {
    return new CorrelationFilter(this.dynamics).correlation().toRows();
  }

  protected start(dynamics: CorrelationDynamics): Filter {
    return new CorrelationFilter(dynamics);
  }

  protected estimated({ margins, weights, target, angles }: CorrelationDynamics): Float64Array[] {
    return [margins.values.values, weights, ...(angles ? [target] : [])];
  }

  protected ownCoefficients(): VolatilityCoefficient[] {
    const { margins, errors, target, angles } = this.dynamics;
    const { series, reaction, persistence, df } = this;
    const pairs = (angles ? series : []).flatMap((name, row) =>
      series.slice(0, row).map((other, column) => {
        const at = packedLength(row) + column;
        return labelled([name, "angle", other], target[at], errors[3 + at]);
      }),
    );
    return [
      labelled(["correlation", "reaction"], reaction, errors[0]),
      labelled(["correlation", "persistence"], persistence, errors[1]),
      ...(df === null ? [] : [labelled(["correlation", "df"], df, errors[2])]),
      ...marginCoefficients(margins, series),
      ...pairs,
    ];
  }
}
