import type { Facts } from "../../base/table";
import { add } from "../../engine/algebra";
import type { LeastSquaresForm } from "../../engine/bootstrap";
import { Matrix } from "../../engine/matrix";
import type { CoefficientOptions } from "../../model/coefficients";
import type { Roles } from "../../model/exog";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import {
  autoregressionSystem,
  countRegressors,
  firstRow,
  lagList,
  outerDesign,
} from "../../model/regression/autoregression";
import { type Estimate, RegressionModel } from "../../model/regression/regression-model";
import { isRestricted } from "../../model/regression/restrictions";
import { describeCovariance, describeEquations } from "../../model/regression/summary";
import type { System } from "../../model/regression/system";
import { describeResidualTests } from "../../stats/diagnose";
import type { VarSpec } from "./schema";
import { averageKernel, conditionalKernel, estimationVariance } from "./uncertainty";

export function varSystem(roles: Roles, spec: VarSpec): System {
  return autoregressionSystem(
    roles,
    spec,
    `A VAR of ${roles.series.length} series with lags = ${spec.lags}`,
    1,
  );
}

/** A VAR or VARX fitted by least squares. */
export class VarModel extends RegressionModel<VarSpec> {
  /** With standard errors and t tests. Lags outside a subset are not listed. */
  override coefficients(options?: CoefficientOptions): Estimate[] {
    return this.estimates(options);
  }

  /** @internal How the bootstrap can refit this model natively; undefined if it is restricted. */
  leastSquaresForm(): LeastSquaresForm | undefined {
    if (isRestricted(this.restrictions)) return undefined;
    const { spec } = this.context;
    const otherRegressors = outerDesign(this.roles, spec, firstRow(spec)).values;
    const lost = spec.covariance === "ml" ? 0 : countRegressors(spec, this.series.length);
    return { lags: lagList(spec.lags), otherRegressors, divisor: otherRegressors.rows - lost };
  }

  protected buildSystem(roles: Roles): System {
    return varSystem(roles, this.context.spec);
  }

  protected override predict(request: PredictionRequest): Prediction {
    const prediction = super.predict(request);
    if (!this.context.spec.parameterUncertainty) return prediction;
    const kernel = this.uncertaintyKernel(prediction.mean, request.inputs);
    const extra = estimationVariance(this.process, kernel, this.shockFactor, request.errorFilter);
    return { ...prediction, variance: add(prediction.variance, extra) };
  }

  /** The textbook average over origins needs a stationary process that nothing outside drives. */
  private uncertaintyKernel(mean: Matrix, futureInputs: Matrix): Matrix {
    const { spec } = this.context;
    const closed = this.system.regressors.every(
      ({ term }) => term === "ar" || term === "intercept",
    );
    if (closed && typeof spec.lags === "number" && this.spectralRadius < 1) {
      return averageKernel(this.system, this.solution.values, mean.rows);
    }
    const { series, responses, inputs } = this.roles;
    const unread = new Matrix(mean.rows - futureInputs.rows, inputs.columns);
    const { values } = this.buildSystem({
      series,
      responses: Matrix.stack([responses, mean]),
      inputs: Matrix.stack([inputs, futureInputs, unread]),
    });
    return conditionalKernel(this.system, values.rowRange(values.rows - mean.rows));
  }

  protected override facts(): Facts {
    const { lags, exog } = this.context.spec;
    const inputs: Facts = exog === undefined ? [] : [["Exogenous lags", exog.lags]];
    return [...super.facts(), ["Lags", [lags].flat().join(", ")], ...inputs];
  }

  protected override sections(): string[] {
    return [
      ...describeEquations(this),
      ...describeCovariance(this.series, this.sigma),
      ...describeResidualTests(this),
    ];
  }
}
