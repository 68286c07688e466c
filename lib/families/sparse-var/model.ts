import type { Facts } from "../../base/table";
import { Matrix } from "../../engine/matrix";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { predictDirectly } from "../../model/penalized/direct";
import {
  describeNonzero,
  PenalizedModel,
  type PenalizedParameters,
} from "../../model/penalized/model";
import type { SparseVarSpec } from "./schema";

/** With `direct`, the coefficients shown, and `irf` and `simulate`, are those of step 1. */
export class SparseVarModel extends PenalizedModel<SparseVarSpec, PenalizedParameters> {
  protected override predict(request: PredictionRequest): Prediction {
    if (this.context.spec.direct === undefined) return super.predict(request);
    const { responses, inputs } = this.roles;
    const data = { responses, inputs: Matrix.stack([inputs, request.inputs]) };
    return predictDirectly(
      this.steps,
      data,
      this.parameters.fitRows,
      request.horizon,
      request.errorFilter,
    );
  }

  protected override futureRowsNeeded(horizon: number): number {
    return super.futureRowsNeeded(this.context.spec.direct === undefined ? horizon : 1);
  }

  protected override facts(): Facts {
    const { alpha, exog, refit } = this.context.spec;
    const facts = super.facts();
    if (exog !== undefined)
      facts.push(["Nonzero exogenous terms", describeNonzero(this.process.exog)]);
    if (alpha !== undefined) facts.push(["Alpha", alpha]);
    if (refit !== undefined)
      facts.push(["Refit", typeof refit === "string" ? refit : refit.method]);
    return facts;
  }
}
