import type { Facts } from "../../base/table";
import { Matrix } from "../../engine/matrix";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { longestLags } from "../../model/linear/labels";
import { storedLinear } from "../../model/linear/parameters";
import { type LinearProcess, order, type State } from "../../model/linear/process";
import { predictDirectly, stepErrors } from "../../model/penalized/direct";
import {
  describeNonzero,
  PenalizedModel,
  type PenalizedParameters,
  storedPenalized,
} from "../../model/penalized/model";
import { storedTuning, type Tuning } from "../../model/penalized/tuning";
import { storedNumber } from "../../model/stored";
import { continuedErrors, longErrors, swapTerms } from "./errors";
import type { SparseVarmaSpec } from "./schema";

export interface SparseVarmaParameters extends PenalizedParameters {
  /** The first phase; absent if the errors were given, or there are no MA terms. */
  long?: LinearProcess;
  longTuning?: Tuning;
  maSpectralRadius: number;
}

export const storedSparseVarma = storedPenalized.extend({
  long: storedLinear.shape.process.optional(),
  longTuning: storedTuning.optional(),
  maSpectralRadius: storedNumber,
});

/** Forecasts and residuals rest on the first phase's errors, as the estimates do. */
export class SparseVarmaModel extends PenalizedModel<SparseVarmaSpec, SparseVarmaParameters> {
  get maLambda(): number {
    return this.context.spec.maLambda;
  }

  /** The MA part is invertible if this is below one. */
  get maSpectralRadius(): number {
    return this.parameters.maSpectralRadius;
  }

  /** The first phase's validation curve. */
  get longTuning(): Tuning | undefined {
    return this.parameters.longTuning;
  }

  /** The first phase's errors, `[time][series]`, with a row for each of the data's. */
  get errors(): number[][] {
    return this.regressors.inputs.toRows();
  }

  /** `[equation][series]`: the longest MA lag with a nonzero coefficient, or zero. */
  maxMaLags(): number[][] {
    return longestLags(this.process.ma);
  }

  protected override predict(request: PredictionRequest): Prediction {
    if (this.context.spec.direct === undefined) return super.predict(request);
    return predictDirectly(
      this.steps.map(swapTerms),
      this.regressors,
      this.parameters.fitRows,
      request.horizon,
      request.errorFilter,
    );
  }

  protected override computeResiduals(): Matrix {
    return stepErrors(swapTerms(this.process), this.regressors, 1, this.panel.length);
  }

  protected override state(): State {
    const { responses, inputs } = this.regressors;
    const { ar, ma } = this.process;
    return {
      values: responses.rowRange(responses.rows - order(ar)),
      shocks: inputs.rowRange(inputs.rows - order(ma)),
    };
  }

  protected override facts(): Facts {
    return [
      ...super.facts(),
      ["MA lags", this.context.spec.maLags],
      ["MA lambda", this.maLambda],
      ["Nonzero MA terms", describeNonzero(this.process.ma)],
      ["MA spectral radius", this.maSpectralRadius],
    ];
  }

  private get regressors(): { responses: Matrix; inputs: Matrix } {
    const { responses } = this.roles;
    const inputs = this.cached("errors", () => {
      const { long } = this.parameters;
      const { errors } = this.context.spec;
      if (long !== undefined) return longErrors(long, responses);
      return errors === undefined
        ? new Matrix(responses.rows, responses.columns)
        : continuedErrors(Matrix.fromRows(errors), this.process, responses);
    });
    return { responses, inputs };
  }
}
