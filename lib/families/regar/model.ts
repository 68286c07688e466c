import { z } from "zod";
import { normalQuantile, twoSidedNormal } from "../../base/distributions";
import { count, parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import type { Eigenvalue } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import type { Coefficient } from "../../model/coefficients";
import { companionRoots } from "../../model/companion";
import { lagRange } from "../../model/design";
import type { Exog } from "../../model/exog";
import { levelOption } from "../../model/forecast";
import { LinearModel } from "../../model/linear/linear-model";
import { coefficientSchema } from "../../model/linear/options";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import type { Convergence } from "../../model/model";
import type { Regressor } from "../../model/regression/regressors";
import { storedMatrix, storedNumber } from "../../model/stored";
import { chiSquareResult, type TestResult } from "../../stats/result";
import { portmanteauTest } from "../../stats/serial-correlation";
import type { RegarSpec } from "./schema";
import type { PenaltyScore } from "./tuning";

export interface RegarParameters extends LinearParameters {
  /** responses x (intercept, beta, phi); NaN where there is no standard error. */
  estimates: Matrix;
  standardErrors: Matrix;
  scores: PenaltyScore[][];
  convergence: Convergence;
}

export const storedRegar = storedLinear.extend({
  estimates: storedMatrix,
  standardErrors: storedMatrix,
  scores: z.array(
    z.array(z.object({ lambda: storedNumber, arLambda: storedNumber, score: storedNumber })),
  ),
  convergence: z.object({ converged: z.boolean(), iterations: count(0) }),
});

/** The lags at which the exogenous series are covariates. */
export function covariateLags(exog: Exog | undefined): number[] {
  return exog ? lagRange(exog.contemporaneous ? 0 : 1, exog.lags) : [];
}

export function covariatesOf(exog: Exog | undefined): Regressor[] {
  return covariateLags(exog).flatMap((lag) =>
    (exog?.series ?? []).map((predictor) => ({ term: "exog", predictor, lag })),
  );
}

/** The uncertainty is null for a term that was not selected, and under the plain lasso. */
export type RegarCoefficient = Coefficient &
  Record<"standardError" | "lower" | "upper" | "pValue", number | null>;

const estimateSchema = coefficientSchema.extend({ level: levelOption });
const testSchema = z.strictObject({ lags: count().optional() });

/**
 * A regression with autoregressive errors for each response. `beta`, `phi` and `coefficients()` are
 * its own terms; `intercept`, `ar` and `exog` are those of the same model solved for the response.
 */
export class RegarModel extends LinearModel<RegarSpec, RegarParameters> {
  /** `[response][covariate]`, with any lags of the covariates one after another. */
  get beta(): number[][] {
    const { estimates } = this.parameters;
    return estimates.columnRange(1, estimates.columns - this.context.spec.lags).toRows();
  }

  /** `[response][lag - 1]` */
  get phi(): number[][] {
    return this.phiMatrix.toRows();
  }

  /** For each response, the covariates and the AR lags that were kept. */
  get selected(): { covariates: string[]; lags: number[] }[] {
    const covariates = covariatesOf(this.context.spec.exog);
    const { beta } = this;
    return this.phi.map((phi, row) => ({
      covariates: [
        ...new Set(covariates.filter((_, at) => beta[row][at]).map((term) => `${term.predictor}`)),
      ],
      lags: phi.flatMap((value, at) => (value === 0 ? [] : [at + 1])),
    }));
  }

  /** `[response][pair]`: the penalties tried, and how each did. */
  get scores(): PenaltyScore[][] {
    return this.parameters.scores;
  }

  get convergence(): Convergence {
    return this.parameters.convergence;
  }

  /** For each response, the inverse roots of its AR polynomial: stationary if all are within one. */
  roots(): Eigenvalue[][] {
    return this.series.map((_, row) => companionRoots(this.phiMatrix.rowRange(row, row + 1)));
  }

  /** With standard errors and intervals, which take the selection as correct. */
  override coefficients(options: z.input<typeof estimateSchema> = {}): RegarCoefficient[] {
    const { nonzero, level } = parseOptions(estimateSchema, options, "coefficients");
    const { exog, lags, form } = this.context.spec;
    const { estimates, standardErrors } = this.parameters;
    const width = -normalQuantile((1 - level) / 2);
    const term = form === "arx" ? "ar" : "error-ar";
    const rows = this.series.flatMap((equation, row) =>
      [
        { term: "intercept", predictor: null, lag: null },
        ...covariatesOf(exog),
        ...lagRange(1, lags).map((lag) => ({ term, predictor: equation, lag })),
      ].map((regressor, at) => {
        const value = estimates.get(row, at) + 0;
        const error = standardErrors.get(row, at);
        const known = (result: number): number | null =>
          error > 0 && Number.isFinite(error) ? result : null;
        return {
          ...{ equation, ...regressor, value },
          standardError: known(error),
          lower: known(value - width * error),
          upper: known(value + width * error),
          pValue: known(twoSidedNormal(value / error)),
        };
      }),
    );
    return nonzero ? rows.filter(({ value }) => value !== 0) : rows;
  }

  /** For each response, Ljung and Box's test of its innovations, less a degree per AR term kept. */
  residualTests(options: z.input<typeof testSchema> = {}): TestResult[] {
    const { lags } = parseOptions(testSchema, options, "residualTests");
    const errors = this.residualMatrix.rowRange(0, this.estimationRows);
    return this.selected.map(({ lags: kept }, row) => {
      const own = errors.columnRange(row, row + 1).toRows();
      const found = portmanteauTest(own, { lags, parameters: kept.length });
      // The multivariate statistic has n where Ljung and Box's has n + 2.
      const statistic = (found.statistic * (errors.rows + 2)) / errors.rows;
      const heading = { test: "Ljung-Box", nullHypothesis: found.nullHypothesis, lags: found.lags };
      return chiSquareResult(heading, statistic, found.df as number);
    });
  }

  /** In either form, the AR lags count from the first row that has all its covariates. */
  protected override computeResiduals(): Matrix {
    const { exog, lags } = this.context.spec;
    const errors = super.computeResiduals();
    return errors.rowRange(errors.rows - (this.panel.length - (exog?.lags ?? 0) - lags));
  }

  protected override facts(): Facts {
    const { form, penalty, lags } = this.context.spec;
    return [
      ...super.facts(),
      ["Form", form === "arx" ? "ARX" : "regression with AR errors"],
      ["Penalty", penalty],
      ["Lags", lags],
    ];
  }

  private get phiMatrix(): Matrix {
    const { estimates } = this.parameters;
    return this.cached("phi", () =>
      estimates.columnRange(estimates.columns - this.context.spec.lags),
    );
  }
}
