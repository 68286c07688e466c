import { sum, tabulate } from "../../base/arrays";
import type { Facts } from "../../base/table";
import { formatNumber } from "../../base/text";
import { subtract, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import type { LinearProcess } from "../../model/linear/process";
import { type Loadings, labelLoadings } from "../../model/loadings";
import { LowRankModel, type LowRankParameters, lagLabels } from "../../model/low-rank/model";
import { expandRecursion, type Recursion } from "../../model/low-rank/sample";
import {
  type CpTensor,
  splitModes,
  type Uniqueness,
  uniquenessOf,
} from "../../stats/tensor/components";
import type { CpArSpec } from "./schema";

/** `process` is empty, since the dense coefficients can be huge. They are formed when needed. */
export interface CpArParameters extends LowRankParameters {
  tensor: CpTensor;
  offset: Float64Array;
}

/** Y_t = sum_r weight_r a_r f_{r,t} + E_t, where f_{r,t} contracts the past with r's loadings. */
export class CpArModel extends LowRankModel<CpArSpec, CpArParameters> {
  /** @internal */
  override get process(): LinearProcess {
    return this.cached("process", () => expandRecursion(this.parameters.units, this.recursion));
  }

  get rank(): number {
    return this.weights.length;
  }

  get weights(): number[] {
    return this.parameters.tensor.weights;
  }

  /** The coefficients as `expandTensor`, `cpInteractions` and `cpToTucker` take them. */
  get tensor(): CpTensor {
    return this.parameters.tensor;
  }

  get loadings(): Loadings[] {
    const modes = this.context.spec.shape.length;
    return this.tensor.loadings.map((rows, mode) => {
      const values = Matrix.fromRows(rows);
      if (mode === 2 * modes) return labelLoadings("lag", lagLabels(rows.length), values);
      const side = mode < modes ? "response" : "predictor";
      if (modes === 1) return labelLoadings(side, this.series, values);
      const labels = tabulate(rows.length, (at) => String(at + 1));
      return labelLoadings(`${side} mode ${(mode % modes) + 1}`, labels, values);
    });
  }

  get uniqueness(): Uniqueness {
    return uniquenessOf(this.tensor);
  }

  get dynamicParameters(): number {
    const { loadings } = this.tensor;
    const sizes = this.context.spec.sparsity ?? loadings.map(({ length }) => length);
    return this.rank * (sum(sizes) - sizes.length + 1);
  }

  /** f_{r,t} as `[time][component]`, on the rows of `residuals`. */
  factors(): number[][] {
    return this.factorMatrix.toRows();
  }

  protected override computeResiduals(): Matrix {
    const { left, offset } = this.recursion;
    const { scales } = this.parameters.units;
    const responses = this.standardized.rowRange(this.context.spec.lags);
    const errors = subtract(responses, timesTranspose(this.factorMatrix, left));
    return errors.map((error, _, column) => (error - offset[column]) * scales[column]);
  }

  protected override facts(): Facts {
    const { lags, shape, sparsity } = this.context.spec;
    return [
      ...super.facts(),
      ["Shape", shape.join(" x ")],
      ["Lags", lags],
      ["Rank", this.rank],
      ["Weights", this.weights.map((weight) => formatNumber(weight)).join(", ")],
      ["Sparsity", sparsity?.join(", ") ?? "none"],
      ["Unique by Kruskal's condition", this.uniqueness.unique ? "yes" : "not shown"],
    ];
  }

  private get recursion(): Recursion {
    const { tensor, offset } = this.parameters;
    return { ...splitModes(tensor, this.context.spec.shape.length), offset };
  }

  private get factorMatrix(): Matrix {
    const { lags } = this.context.spec;
    return multiply(lagMatrix(this.standardized, lagRange(1, lags), lags), this.recursion.right);
  }
}
