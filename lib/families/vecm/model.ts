import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import type { Facts } from "../../base/table";
import { diagonal, inverseFromFactor, solveUpper, triangularFactor } from "../../engine/algebra";
import { covarianceRoot, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import { type CommonTrends, commonTrends, relationNames } from "../../model/error-correction";
import type { Roles } from "../../model/exog";
import {
  chooseCovariance,
  RegressionModel,
  type RegressionParameters,
  storedRegression,
} from "../../model/regression/regression-model";
import { gatherTerm, joinDesigns } from "../../model/regression/regressors";
import {
  describeCovariance,
  describeEquations,
  describeWithErrors,
} from "../../model/regression/summary";
import { joinSystem, type System } from "../../model/regression/system";
import { storedMatrix, storedNumber } from "../../model/stored";
import { formatRankTests, type RankTests, rankTests } from "../../stats/cointegration/johansen";
import {
  type CorrectionDesigns,
  correctionDesigns,
  unrestrictedSystem,
} from "../../stats/cointegration/reduced-rank";
import { describeResidualTests } from "../../stats/diagnose";
import type { VecmSpec } from "./schema";

export interface VecmParameters extends RegressionParameters {
  /** (series, then any restricted term) x relations. */
  beta: Matrix;
  eigenvalues: number[];
}

export const storedVecm = storedRegression.extend({
  beta: storedMatrix,
  eigenvalues: z.array(storedNumber),
});

/** The changes on the relations beta'y_{t-1} and the short-run terms. */
export function vecmSystem(
  { levels, shortRun, responses }: CorrectionDesigns,
  beta: Matrix,
  series: readonly string[],
): System {
  const regressors = tabulate(beta.columns, (column) => ({
    term: "alpha",
    predictor: `${column + 1}`,
    lag: null,
    column,
  }));
  return {
    ...joinDesigns([{ regressors, values: multiply(levels.values, beta) }, shortRun]),
    series,
    responses,
  };
}

/**
 * dy_t = alpha beta' y_{t-1} + sum_j gamma[j-1] dy_{t-j} + ... The linear model's own members,
 * such as `ar` and `coefficients()`, describe the equivalent VAR in levels.
 */
export class VecmModel extends RegressionModel<VecmSpec, VecmParameters> {
  get rank(): number {
    return this.parameters.beta.columns;
  }

  /** `[equation][relation]`: how fast each series corrects each relation. */
  get alpha(): number[][] {
    return this.term("alpha").toRows();
  }

  /** `[series][relation]`, then a row for any restricted term. If estimated, it starts with I. */
  get beta(): number[][] {
    return this.parameters.beta.toRows();
  }

  /** `[lag - 1][equation][series]`: the effects of lagged changes. */
  get gamma(): number[][][] {
    return this.term("gamma").toBlocks(this.series.length);
  }

  /** Shaped like `beta`, from its mixed normal limit; zero where it is normalised or given. */
  get betaStandardErrors(): number[][] {
    const { beta } = this.parameters;
    const { rank } = this;
    if (this.context.spec.beta !== undefined) return new Matrix(beta.rows, rank).toRows();
    const designs = correctionDesigns(this.fittedRoles, this.context.spec);
    const start = designs.shortRun.values.columns;
    const upper = triangularFactor(joinSystem(unrestrictedSystem(designs, this.series)));
    const free = upper
      .rowRange(start, start + beta.rows)
      .columnRange(start + rank, start + beta.rows);
    const sigmaRoot = covarianceRoot(chooseCovariance(this.solution, this.observations, "ml"));
    const loadings = solveUpper(sigmaRoot, this.term("alpha"), { transpose: true });
    const [across, within] = [free, loadings].map((factor) =>
      diagonal(inverseFromFactor(triangularFactor(factor))),
    );
    return beta
      .map((_, row, relation) =>
        row < rank ? 0 : Math.sqrt(across[row - rank] * within[relation]),
      )
      .toRows();
  }

  /** Johansen's tests on the rows of the estimation. */
  get rankTests(): RankTests {
    return rankTests([...this.parameters.eigenvalues], this.observations, this.context.spec);
  }

  /** `[time][relation]`: beta'y_{t-1} with any restricted term, on the rows of `residuals`. */
  get relations(): number[][] {
    return this.currentSystem.values.columnRange(0, this.rank).toRows();
  }

  commonTrends(): CommonTrends {
    return commonTrends(this.term("alpha"), this.roles.responses);
  }

  /** Of the VAR in levels. `estimates()` has the error-correction form, with standard errors. */
  override coefficients(options: CoefficientOptions = {}): Coefficient[] {
    const rows = [
      ...super.coefficients(options),
      ...this.timeCoefficients().filter(({ value }) => value !== 0 || !options.nonzero),
    ];
    const position = new Map(this.series.map((name, index) => [name, index]));
    return rows.sort(
      (first, second) => (position.get(first.equation) ?? 0) - (position.get(second.equation) ?? 0),
    );
  }

  /** The free entries of beta count too. */
  override get freeParameters(): number {
    const { rows, columns } = this.parameters.beta;
    return (
      super.freeParameters + (this.context.spec.beta === undefined ? (rows - columns) * columns : 0)
    );
  }

  /** @internal */
  override verified(): this {
    const { beta, eigenvalues } = this.parameters;
    const { rank } = this.context.spec;
    if (
      beta.rows === this.betaRows.length &&
      beta.columns === rank &&
      eigenvalues.length === this.series.length
    )
      return super.verified();
    throw new InputError("DAMAGED_MODEL", "The saved model's relations do not fit its spec.");
  }

  protected buildSystem(roles: Roles): System {
    return vecmSystem(
      correctionDesigns(roles, this.context.spec),
      this.parameters.beta,
      roles.series,
    );
  }

  protected override facts(): Facts {
    const { lags, deterministic } = this.context.spec;
    return [
      ...super.facts(),
      ["Lags in levels", lags],
      ["Rank", this.rank],
      ["Deterministic", deterministic],
    ];
  }

  protected override sections(): string[] {
    const { betaRows, beta, betaStandardErrors } = this;
    const relations = relationNames(this.rank);
    return [
      `Cointegration rank\n${formatRankTests(this.rankTests)}`,
      ...describeWithErrors(
        "Cointegrating relations (beta)",
        betaRows,
        relations,
        beta,
        betaStandardErrors,
      ),
      ...describeEquations(this, "d."),
      ...describeCovariance(this.series, this.sigma),
      ...describeResidualTests(this),
    ];
  }

  private get betaRows(): string[] {
    const [, restricted] = this.context.spec.deterministic.split("restricted-");
    return restricted === undefined ? [...this.series] : [...this.series, restricted];
  }

  private term(name: string): Matrix {
    return gatherTerm(this.system.regressors, this.solution.values, name);
  }
}
