import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { normalCdf, normalQuantile } from "../../base/distributions";
import { parseOptions } from "../../base/options";
import { studentQuantile } from "../../base/student";
import type { Facts } from "../../base/table";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { levelOption } from "../../model/forecast";
import { specSchema } from "../../model/spec";
import { volatilityOptions } from "../../model/volatility/family";
import type { Filter } from "../../model/volatility/filter";
import { filterGarch, GarchFilter } from "../../model/volatility/garch-filter";
import {
  dfOption,
  garchShape,
  interpolate,
  isLikelihood,
} from "../../model/volatility/garch-options";
import {
  describeMargins,
  type GarchEstimate,
  type Margins,
  marginCoefficients,
} from "../../model/volatility/margins";
import { type VolatilityCoefficient, VolatilityModel } from "../../model/volatility/model";
import type { TimeLabel } from "../../panel/time/calendar";
import {
  bootstrapMargins,
  bootstrapSchema,
  type GarchBootstrap,
  type GarchBootstrapOptions,
} from "./bootstrap";

export const garchSchema = specSchema("garch", { ...garchShape, ...volatilityOptions });
/** The settled options of model "garch". */
export type GarchSpec = z.output<typeof garchSchema>;

export interface GarchDynamics {
  margins: Margins;
  rho: Float64Array;
}

const riskSchema = z.strictObject({
  level: z.number().gt(0).lt(1).default(0.99),
  /** Take the quantile of the standardised residuals, as robust methods always do. */
  empirical: z.boolean().default(false),
});
/** The options of a GARCH model's `valueAtRisk`. */
export type ValueAtRiskOptions = z.input<typeof riskSchema>;

/** The next row's value at risk. */
export interface ValueAtRisk {
  series: string[];
  time: TimeLabel;
  level: number;
  /** With probability `level`, the next value of each modelled series is above minus this. */
  loss: number[];
}

/** An estimate with its normal interval, which is null without a standard error. */
export interface GarchInterval extends VolatilityCoefficient {
  lower: number | null;
  upper: number | null;
}

/** A variance for each series, which takes no notice of the others. */
export class GarchModel extends VolatilityModel<GarchSpec, GarchDynamics> {
  get estimates(): GarchEstimate[] {
    return describeMargins(this.dynamics.margins, this.series);
  }

  /** `[series][i][j]`, over omega, alpha, gamma and beta; NaN if they are not identified. */
  get coefficientCovariance(): number[][][] {
    const { covariance, values } = this.dynamics.margins;
    return tabulate(covariance.rows, (series) =>
      new Matrix(values.columns, values.columns, covariance.row(series)).toRows(),
    );
  }

  /** For method "rank", each series' estimate of Liu's rho, which enters the standard errors. */
  get rho(): number[] | undefined {
    return this.context.spec.method === "rank" ? Array.from(this.dynamics.rho) : undefined;
  }

  /** The variance's coefficients, with normal confidence intervals. */
  intervals(options: { level?: number } = {}): GarchInterval[] {
    const { level } = parseOptions(z.strictObject({ level: levelOption }), options, "intervals");
    const width = -normalQuantile((1 - level) / 2);
    return this.ownCoefficients().map((row) => {
      const { value, standardError: error } = row;
      const bound = (sign: number): number | null => error && value + sign * width * error;
      return { ...row, lower: bound(-1), upper: bound(1) };
    });
  }

  /** Refits under random weights, leaving the data and their order as they are. */
  async bootstrap(options: GarchBootstrapOptions = {}, run?: Run): Promise<GarchBootstrap> {
    const settings = parseOptions(bootstrapSchema, options, "bootstrap");
    const sample = { series: this.series, values: this.fittedResiduals };
    const { margins } = this.dynamics;
    return bootstrapMargins(sample, margins, this.context.spec, settings, parseRun(run));
  }

  /** The next row's value at risk. For longer horizons, take quantiles of `simulate()`. */
  valueAtRisk(options: ValueAtRiskOptions = {}): ValueAtRisk {
    const { level, empirical } = parseOptions(riskSchema, options, "valueAtRisk");
    const { mean, variance } = this.predict({ horizon: 1, inputs: new Matrix(0, 0) });
    const loss = Array.from(this.dynamics.margins.df, (df, at) => {
      const quantile =
        empirical || this.robust
          ? interpolate(this.sortedShocks[at], 1 - level)
          : studentQuantile(1 - level, df);
      return -mean.values[at] - quantile * Math.sqrt(variance.values[at]);
    });
    return { series: [...this.series], time: this.panel.index.next(1)[0], level, loss };
  }

  /** `[time][series]`: variances over their sum through time, which no estimator's scale affects. */
  normalizedVariances(): number[][] {
    const path = Matrix.fromRows(this.variances());
    const totals = tabulate(path.columns, (series) => sum(path.column(series)));
    return path.map((value, _, series) => value / totals[series]).toRows();
  }

  /** For a QQ plot: each series' sorted standardised residuals, beside a unit-variance t's or normal's. */
  residualQuantiles(options: { df?: number } = {}): { expected: number[]; observed: number[][] } {
    const schema = z.strictObject({ df: dfOption.optional() });
    const { df = Number.POSITIVE_INFINITY } = parseOptions(schema, options, "residualQuantiles");
    const { fitRows } = this.parameters;
    return {
      expected: tabulate(fitRows, (at) => studentQuantile((at + 0.5) / fitRows, df)),
      observed: this.sortedShocks.map((values) => Array.from(values)),
    };
  }

  protected start({ margins }: GarchDynamics): Filter {
    return new GarchFilter(margins);
  }

  protected estimated({ margins }: GarchDynamics): Float64Array[] {
    return [margins.values.values];
  }

  protected ownCoefficients(): VolatilityCoefficient[] {
    return marginCoefficients(this.dynamics.margins, this.series);
  }

  /** A robust fit assumes no law, so its shocks are drawn from its own residuals. */
  protected override drawShock(filter: GarchFilter, normals: Float64Array): Float64Array {
    if (!this.robust) return filter.draw(normals);
    const pick = (sorted: Float64Array, at: number): number =>
      sorted[Math.min(Math.floor(normalCdf(normals[at]) * sorted.length), sorted.length - 1)];
    return filter.restore(Float64Array.from(this.sortedShocks, pick));
  }

  protected override whitenRow(filter: GarchFilter, row: Float64Array): Float64Array {
    return filter.standardize(row);
  }

  protected override facts(): Facts {
    const { method, score, archLags, garchLags, asymmetric } = this.context.spec;
    return [
      ...super.facts(),
      ["Variance", `${asymmetric ? "GJR" : "GARCH"}(${archLags},${garchLags})`],
      ["Method", typeof score === "string" ? `${method}, ${score}` : method],
    ];
  }

  private get robust(): boolean {
    return !isLikelihood(this.context.spec.method);
  }

  private get fittedResiduals(): Matrix {
    return this.residualMatrix.rowRange(0, this.parameters.fitRows);
  }

  private get sortedShocks(): Float64Array[] {
    return this.cached("sortedShocks", () => {
      const { shocks } = filterGarch(this.dynamics.margins, this.fittedResiduals);
      return tabulate(shocks.columns, (series) => shocks.column(series).sort());
    });
  }
}
