import { sum, tabulate } from "../../base/arrays";
import type { Facts } from "../../base/table";
import { scale, svd, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { extent, type Tucker } from "../../engine/tensor";
import { lagMatrix, lagRange } from "../../model/design";
import { type Loadings, labelLoadings } from "../../model/loadings";
import { LowRankModel, type LowRankParameters, lagLabels } from "../../model/low-rank/model";
import { factored, predictorWeights } from "../../model/low-rank/sample";
import { requireUnpenalized, Sandwich } from "../../model/low-rank/sandwich";
import { toNested } from "../../stats/tensor/nested";
import type { TuckerVarSpec } from "./schema";
import { countNonzero } from "./sparse";
import { TuckerErrors } from "./standard-errors";

export interface TuckerParameters extends LowRankParameters {
  weights: Tucker;
  violation?: number;
}

/** Each is shaped like the estimate of its name. Tied singular values leave some not finite. */
export interface TuckerStandardErrors {
  ar: number[][][];
  response: number[][];
  predictor: number[][];
  lag: number[][];
  core: number[][][];
}

/** The factor series of a Tucker VAR. */
export interface TuckerFactors {
  /** U1'y_t and U2'y_t, `[time][factor]`, on every row. */
  response: number[][];
  predictor: number[][];
  /** [y_{t-1} ... y_{t-p}] U3, `[time][series][factor]`, on the rows of `residuals`. */
  lag: number[][][];
}

/** A_l[i][j] = sum of core[a][b][c] U1[i][a] U2[j][b] U3[l][c], with the Us in `loadings`. */
export class TuckerVarModel extends LowRankModel<TuckerVarSpec, TuckerParameters> {
  get ranks(): number[] {
    return [...this.parameters.weights.core.shape];
  }

  get lambda(): number | undefined {
    return this.context.spec.lambda;
  }

  get core(): number[][][] {
    return toNested(this.parameters.weights.core) as number[][][];
  }

  get loadings(): Loadings[] {
    const [response, predictor, lag] = this.parameters.weights.factors;
    return [
      labelLoadings("response", this.series, response),
      labelLoadings("predictor", this.series, predictor),
      labelLoadings("lag", lagLabels(lag.rows), lag),
    ];
  }

  /** For `shorr`, the nonzero entries of the core and loadings. */
  get dynamicParameters(): number {
    const { weights } = this.parameters;
    if (this.context.spec.method === "shorr") return countNonzero(weights);
    const free = weights.factors.map(({ rows, columns }) => (rows - columns) * columns);
    return extent(this.ranks) + sum(free);
  }

  /** The largest departure from orthonormal loadings and an all-orthogonal core. */
  get constraintViolation(): number {
    return this.parameters.violation ?? 0;
  }

  factors(): TuckerFactors {
    const [response, predictor, lag] = this.parameters.weights.factors;
    const past = this.lagged;
    const byLag = (time: number): Matrix => new Matrix(lag.rows, response.rows, past.row(time));
    return {
      response: multiply(this.standardized, response).toRows(),
      predictor: multiply(this.standardized, predictor).toRows(),
      lag: tabulate(past.rows, (time) =>
        multiply(byLag(time), lag, { transposeLeft: true }).toRows(),
      ),
    };
  }

  /**
   * The fitted lag terms as `loadings` times `factors`, on the rows of `residuals`. The factors have
   * unit second moments and the loadings orthogonal columns, as in a static factor model.
   */
  staticForm(): { loadings: number[][]; factors: number[][] } {
    const { weights } = this.parameters;
    const { left, values, right } = svd(multiply(this.lagged, predictorWeights(weights)));
    const root = Math.sqrt(left.rows);
    const spread = right.map((value, _, factor) => (value * values[factor]) / root);
    return {
      loadings: timesTranspose(weights.factors[0], spread.transpose()).toRows(),
      factors: scale(left, root).toRows(),
    };
  }

  /**
   * Asymptotic standard errors, given the ranks, for any covariance of the errors.
   *
   * @throws {@link InputError} After a penalty or a ridge, or with too few rows.
   */
  standardErrors(): TuckerStandardErrors {
    const sandwich = this.sandwich();
    const errors = new TuckerErrors(this.parameters.weights, sandwich);
    const { core, factors } = errors.hosvdErrors();
    const [response, predictor, lag] = factors.map((factor) => factor.toRows());
    const ar = sandwich.standardErrors(errors.innerVariances());
    return { ar, response, predictor, lag, core: toNested(core) as number[][][] };
  }

  /** The asymptotic covariance of [A_1 ... A_p], stacked column by column. */
  coefficientCovariance(): number[][] {
    const sandwich = this.sandwich();
    return sandwich.covariance(() =>
      new TuckerErrors(this.parameters.weights, sandwich).innerCovariance(),
    );
  }

  protected override facts(): Facts {
    const { lags, method, lambda } = this.context.spec;
    return [
      ...super.facts(),
      ["Method", method],
      ["Lags", lags],
      ["Ranks", this.ranks.join(", ")],
      ...(lambda === undefined ? [] : ([["Lambda", lambda]] as Facts)),
    ];
  }

  private get lagged(): Matrix {
    const { lags } = this.context.spec;
    return lagMatrix(this.standardized, lagRange(1, lags), lags);
  }

  private sandwich(): Sandwich {
    const { intercept, ridge, method } = this.context.spec;
    requireUnpenalized(ridge > 0 || method === "shorr");
    const { fitRows, units, weights } = this.parameters;
    const values = this.standardized.rowRange(0, fitRows);
    return new Sandwich(values, intercept, this.sigmaMatrix, units.scales, factored(weights));
  }
}
