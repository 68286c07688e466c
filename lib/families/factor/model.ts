import { z } from "zod";
import { count } from "../../base/options";
import type { Facts } from "../../base/table";
import { formatNumber } from "../../base/text";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { describeLoadings, type Loadings, labelLoadings } from "../../model/loadings";
import { inUnits, type Units } from "../../model/low-rank/sample";
import type { Convergence } from "../../model/model";
import { requireRows } from "../../model/origins";
import { squaresByStep } from "../../model/reduction/variance";
import { storedMatrix, storedVector } from "../../model/stored";
import { fitEquation, regressors, rowsNeeded, type Terms } from "./equation";
import type { FactorSpec } from "./schema";

export interface FactorParameters extends LinearParameters {
  units: Units;
  /** Series x factor, of the series in `units`; so are the weights. */
  loadings: Matrix;
  weights: Matrix;
  /** With `leaveOut`, the weights behind each series' equation. */
  ownWeights?: Matrix[];
  uniquenesses: Float64Array;
  explained: Float64Array;
  terms: Terms[];
  convergence?: Convergence;
}

export const storedFactor = storedLinear.extend({
  units: z.object({ centres: storedVector, scales: storedVector }),
  loadings: storedMatrix,
  weights: storedMatrix,
  ownWeights: z.array(storedMatrix).optional(),
  uniquenesses: storedVector,
  explained: storedVector,
  terms: z.array(z.object({ rank: count(0), lags: count(0), ownLags: count(0) })),
  convergence: z.object({ converged: z.boolean(), iterations: count(0) }).optional(),
});

/**
 * Each series on lagged factors and its own lags. The factors are combinations of the series, so
 * the one-step equations are a VAR, which `ar` holds.
 */
export class FactorModel extends LinearModel<FactorSpec, FactorParameters> {
  get rank(): number {
    return this.parameters.loadings.columns;
  }

  get loadings(): Loadings[] {
    return [labelLoadings("factors", this.series, this.parameters.loadings)];
  }

  /** The variance that the factors leave to each series, on the scale of `loadings`. */
  get uniquenesses(): number[] {
    return Array.from(this.parameters.uniquenesses);
  }

  /** Each factor's share of the total variance. */
  get explained(): number[] {
    return Array.from(this.parameters.explained);
  }

  /** What each series' one-step equation uses. */
  get terms(): Terms[] {
    return this.parameters.terms.map((terms) => ({ ...terms }));
  }

  /** Of the search for maximum-likelihood factors. */
  get convergence(): Convergence | undefined {
    return this.parameters.convergence;
  }

  get dynamicParameters(): number {
    const { terms } = this.parameters;
    return terms.reduce((total, { rank, lags, ownLags }) => total + rank * lags + ownLags, 0);
  }

  /** `[time][factor]` */
  factors(): number[][] {
    return multiply(this.standardized(), this.parameters.weights).toRows();
  }

  protected override predict(request: PredictionRequest): Prediction {
    return this.context.spec.strategy === "direct" ? this.direct(request) : super.predict(request);
  }

  protected override facts(): Facts {
    const { method, strategy } = this.context.spec;
    const { terms, explained } = this.parameters;
    const share = 100 * explained.reduce((total, part) => total + part, 0);
    return [
      ...super.facts(),
      ["Factors", `${this.rank}, by ${method}, with ${formatNumber(share, 3)}% of the variance`],
      ["Equations with factors", terms.filter(({ lags }) => lags > 0).length],
      ["Forecasts", strategy],
    ];
  }

  protected override sections(): string[] {
    return this.loadings.map(describeLoadings);
  }

  private standardized(): Matrix {
    return inUnits(this.roles.responses, this.parameters.units);
  }

  /**
   * A regression for each step, on the rows of the estimation. The residuals of one origin form a
   * path, so their products hold the covariance between steps that undoing a difference needs.
   */
  private direct({ horizon, errorFilter }: PredictionRequest): Prediction {
    const { spec } = this.context;
    const { fitRows, weights, ownWeights, units } = this.parameters;
    const purpose = `A direct forecast of ${horizon} steps`;
    const remedy = 'Shorten the horizon, or use strategy "iterated".';
    requireRows(fitRows, rowsNeeded(spec, horizon), purpose, remedy);
    const values = this.standardized();
    const common = multiply(values, weights);
    const mean = new Matrix(horizon, values.columns);
    const errors = new Matrix(horizon * fitRows, values.columns);
    for (let series = 0; series < values.columns; series++) {
      const factors = ownWeights ? multiply(values, ownWeights[series]) : common;
      const own = values.columnRange(series, series + 1);
      for (let step = 1; step <= horizon; step++) {
        const fit = fitEquation(factors.rowRange(0, fitRows), own.rowRange(0, fitRows), spec, step);
        const target = values.rows - 1 + step;
        const known = regressors(factors, own, fit, step, target, target + 1).values;
        const value = known.reduce((total, entry, at) => total + entry * fit.coefficients[at], 0);
        mean.set(step - 1, series, units.centres[series] + units.scales[series] * value);
        const { length } = fit.residuals;
        const firstOrigin = fitRows - step - length;
        const factor = units.scales[series] / Math.sqrt(length);
        for (const [at, error] of fit.residuals.entries())
          errors.set((step - 1) * fitRows + firstOrigin + at, series, factor * error);
      }
    }
    const variance = squaresByStep(errorFilter?.(errors, fitRows) ?? errors, fitRows);
    return { mean, variance, strategy: "direct" };
  }
}
