import { tabulate } from "../../base/arrays";
import type { Facts } from "../../base/table";
import { diagonal, kronecker } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Factored } from "../../engine/low-rank";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import { type Loadings, labelLoadings } from "../../model/loadings";
import { LowRankModel, type LowRankParameters, lagLabels } from "../../model/low-rank/model";
import { inverseGram, requireUnpenalized, Sandwich } from "../../model/low-rank/sandwich";
import type { ReducedRankVarSpec } from "./schema";

/** `left` is orthonormal, and `right` has orthogonal columns of falling length. */
export interface ReducedRankParameters extends LowRankParameters, Factored {}

/** [A_1 ... A_p] = U diag(singularValues) V', with U and V the two sets of `loadings`. */
export class ReducedRankVarModel extends LowRankModel<ReducedRankVarSpec, ReducedRankParameters> {
  get rank(): number {
    return this.parameters.left.columns;
  }

  get lambda(): number | undefined {
    return this.context.spec.lambda;
  }

  get singularValues(): number[] {
    return tabulate(this.rank, (factor) => Math.hypot(...this.parameters.right.column(factor)));
  }

  get loadings(): Loadings[] {
    const regressors = lagLabels(this.context.spec.lags).flatMap((lag) =>
      this.series.map((name) => `${name}, ${lag}`),
    );
    return [
      labelLoadings("response", this.series, this.parameters.left),
      labelLoadings("predictor", regressors, this.directions),
    ];
  }

  get dynamicParameters(): number {
    const { left, right } = this.parameters;
    return this.rank * (left.rows + right.rows - this.rank);
  }

  /** `[time][factor]`: U'y_t on every row, and V'(y_{t-1}, ..., y_{t-p}) on those of `residuals`. */
  factors(): { response: number[][]; predictor: number[][] } {
    const { lags } = this.context.spec;
    const past = lagMatrix(this.standardized, lagRange(1, lags), lags);
    return {
      response: multiply(this.standardized, this.parameters.left).toRows(),
      predictor: multiply(past, this.directions).toRows(),
    };
  }

  /**
   * Asymptotic standard errors, given the rank.
   *
   * @throws {@link InputError} After a penalty or a ridge, or with too few rows.
   */
  standardErrors(): { ar: number[][][] } {
    const sandwich = this.sandwich();
    const [rows, columns] = [sandwich.sigmaOnSpan, inverseGram(sandwich.gram)].map(diagonal);
    const inner = Matrix.build(rows.length, columns.length, (i, j) => rows[i] * columns[j]);
    return { ar: sandwich.standardErrors(inner) };
  }

  /** The asymptotic covariance of [A_1 ... A_p], stacked column by column. */
  coefficientCovariance(): number[][] {
    const sandwich = this.sandwich();
    return sandwich.covariance(() => kronecker(inverseGram(sandwich.gram), sandwich.sigmaOnSpan));
  }

  protected override facts(): Facts {
    const { lags, lambda } = this.context.spec;
    const facts: Facts = [...super.facts(), ["Lags", lags], ["Rank", this.rank]];
    return lambda === undefined ? facts : [...facts, ["Nuclear-norm lambda", lambda]];
  }

  private get directions(): Matrix {
    const lengths = this.singularValues;
    return this.parameters.right.map((value, _, factor) => value / (lengths[factor] || 1));
  }

  private sandwich(): Sandwich {
    const { intercept, ridge, lambda = 0 } = this.context.spec;
    requireUnpenalized(ridge > 0 || lambda > 0);
    const { fitRows, units } = this.parameters;
    const values = this.standardized.rowRange(0, fitRows);
    return new Sandwich(values, intercept, this.sigmaMatrix, units.scales, this.parameters);
  }
}
