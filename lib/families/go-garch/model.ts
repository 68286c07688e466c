import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { centered, innerProduct, transposeTimes } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { requireRows } from "../../model/origins";
import { specSchema } from "../../model/spec";
import { ComponentFilter } from "../../model/volatility/components";
import { volatilityOptions } from "../../model/volatility/family";
import { asRow, type Filter } from "../../model/volatility/filter";
import { marginsOption } from "../../model/volatility/garch-options";
import {
  describeMargins,
  type GarchEstimate,
  type Margins,
  marginCoefficients,
} from "../../model/volatility/margins";
import {
  labelled,
  type VolatilityCoefficient,
  VolatilityModel,
} from "../../model/volatility/model";
import { standardize } from "../../model/volatility/sample";
import { chiSquareResult, type TestResult } from "../../stats/result";

export const goGarchSchema = specSchema("go-garch", {
  method: z
    .enum(["ica", "moments", "likelihood", "least-squares", "doc", "pca"])
    .default("ica")
    .describe("how the components are found"),
  lags: count().default(10).describe("lags of the squares that moments and doc use"),
  threshold: z.number().positive().default(2.25).describe("where doc's squares turn linear"),
  standardize: z.boolean().default(true).describe("take principal components of the correlations"),
  margins: marginsOption,
  ...volatilityOptions,
  tolerance: volatilityOptions.tolerance
    .unwrap()
    .default(1e-6)
    .describe("twice the gain that may remain"),
});
/** The settled options of model "go-garch". */
export type GoGarchSpec = z.output<typeof goGarchSchema>;

export interface GoGarchDynamics {
  margins: Margins;
  /** Components x series. */
  loadings: Matrix;
  /** Its inverse. */
  separating: Matrix;
}

export const componentNames = (size: number): string[] =>
  tabulate(size, (at) => `component ${at + 1}`);

class GoGarchFilter extends ComponentFilter {
  constructor(private readonly dynamics: GoGarchDynamics) {
    super(dynamics.margins);
  }

  protected loadings(): Matrix {
    return this.dynamics.loadings;
  }

  protected separate(row: Float64Array): Float64Array {
    return multiply(asRow(row), this.dynamics.separating).values;
  }
}

/** a_t = M b_t, where the components b are uncorrelated GARCH series of unit variance. */
export class GoGarchModel extends VolatilityModel<GoGarchSpec, GoGarchDynamics> {
  /** M, as `[series][component]`. */
  get mixing(): number[][] {
    return this.dynamics.loadings.transpose().toRows();
  }

  /** The components' GARCH. */
  get margins(): GarchEstimate[] {
    return describeMargins(this.dynamics.margins, componentNames(this.series.length));
  }

  /** `[time][component]`, on the rows of `residuals`. */
  components(): number[][] {
    return multiply(this.residualMatrix, this.dynamics.separating).toRows();
  }

  /** Matteson and Tsay's test that no component's square is correlated with another's, at any lag. */
  orthogonalityTest(options: { lags?: number } = {}): TestResult {
    const { threshold, lags: usual } = this.context.spec;
    const schema = z.strictObject({ lags: count(0).default(usual) });
    const { lags } = parseOptions(schema, options, "orthogonalityTest");
    const { rows, columns: size } = this.residualMatrix;
    if (size === 1) throw new InputError("INVALID_OPTION", "The test needs two series or more.");
    requireRows(rows, lags + 2, `A test with lags = ${lags}`, "Use fewer lags.");
    const squares = multiply(this.residualMatrix, this.dynamics.separating).map((value) => {
      const capped = Math.min(Math.abs(value), threshold);
      return capped * (2 * Math.abs(value) - capped);
    });
    const { data } = standardize(centered(squares));
    let statistic = 0;
    for (let lag = 0; lag <= lags; lag++) {
      const products = transposeTimes(data.rowRange(lag), data.rowRange(0, rows - lag));
      const across = products.map((value, row, column) => (row === column ? 0 : value / rows));
      statistic +=
        rows * (lag === 0 ? 0.5 : (rows + 2) / (rows - lag)) * innerProduct(across, across);
    }
    const heading = { test: "DOC", nullHypothesis: "dynamically orthogonal components", lags };
    return chiSquareResult(heading, statistic, size * (size - 1) * (lags + 0.5));
  }

  protected start(dynamics: GoGarchDynamics): Filter {
    return new GoGarchFilter(dynamics);
  }

  protected estimated({ margins, loadings }: GoGarchDynamics): Float64Array[] {
    return [margins.values.values, loadings.values];
  }

  protected ownCoefficients(): VolatilityCoefficient[] {
    const { margins, loadings } = this.dynamics;
    const names = componentNames(this.series.length);
    const mixing = this.series.flatMap((equation, series) =>
      names.map((name, at) => labelled([equation, "mixing", name], loadings.get(at, series))),
    );
    return [...marginCoefficients(margins, names), ...mixing];
  }
}
