import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { type Facts, formatTable } from "../../base/table";
import { centered, logDeterminant } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import { concentratedLogLikelihood } from "../../model/criteria";
import { type CommonTrends, commonTrends, relationNames } from "../../model/error-correction";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { describeCovariance, describeWithErrors } from "../../model/regression/summary";
import { storedMatrix, storedNumber } from "../../model/stored";
import { describeResidualTests } from "../../stats/diagnose";
import type { Estimate } from "./estimate";
import { countMaParameters } from "./moving-average";
import type { OrderScore } from "./orders";
import type { CointegratedVarmaSpec } from "./schema";
import { standardErrorsAt } from "./standard-errors";
import type { UpdateReport } from "./update";

export interface CointegratedVarmaParameters extends LinearParameters {
  alpha: Matrix;
  beta: Matrix;
  gamma: Matrix;
  convergence: UpdateReport;
  selection?: OrderScore[];
}

export const storedCointegratedVarma = storedLinear.extend({
  alpha: storedMatrix,
  beta: storedMatrix,
  gamma: storedMatrix,
  convergence: z.object({ converged: z.boolean(), iterations: count(0), halvings: count(0) }),
  selection: z.array(z.object({ lags: count(), maLags: count(0), score: storedNumber })).optional(),
});

/**
 * dy_t = alpha beta' (y_{t-1} - mean) + sum_j gamma[j-1] dy_{t-j} + e_t + sum_j ma[j-1] e_{t-j}.
 * `ar` and `intercept` describe the same process in levels.
 */
export class CointegratedVarmaModel extends LinearModel<
  CointegratedVarmaSpec,
  CointegratedVarmaParameters
> {
  get rank(): number {
    return this.parameters.beta.columns;
  }

  /** `[equation][relation]` */
  get alpha(): number[][] {
    return this.parameters.alpha.toRows();
  }

  /** `[series][relation]`, starting with the identity. */
  get beta(): number[][] {
    return this.parameters.beta.toRows();
  }

  /** `[lag - 1][equation][series]`: the effects of lagged changes. */
  get gamma(): number[][][] {
    return this.parameters.gamma.toBlocks(this.series.length);
  }

  /** Shaped like the coefficients, from the information matrix; zero where the MA form has none. */
  get standardErrors(): { alpha: number[][]; gamma: number[][][]; ma: number[][][] } {
    const { alpha, gamma, ma } = this.errors;
    const size = this.series.length;
    return { alpha: alpha.toRows(), gamma: gamma.toBlocks(size), ma: ma.toBlocks(size) };
  }

  /** Shaped like `beta`; zero where it is normalised. */
  get betaStandardErrors(): number[][] {
    return this.errors.beta.toRows();
  }

  get convergence(): UpdateReport {
    return this.parameters.convergence;
  }

  /** The orders tried, from the best on; undefined if both were given. */
  get selection(): OrderScore[] | undefined {
    return this.parameters.selection;
  }

  /** Gaussian, conditional on the first `lags` rows and on zero shocks before them. */
  get logLikelihood(): number {
    return concentratedLogLikelihood({
      logDeterminant: logDeterminant(this.sigmaMatrix),
      rows: this.estimationRows,
      series: this.series.length,
    });
  }

  /** The free coefficients of alpha, gamma and the MA part, which a portmanteau test allows for. */
  get dynamicParameters(): number {
    const { alpha, gamma } = this.parameters;
    const { maForm, maLags } = this.context.spec;
    return (
      alpha.values.length + gamma.values.length + countMaParameters(maForm, alpha.rows, maLags)
    );
  }

  commonTrends(): CommonTrends {
    return commonTrends(this.parameters.alpha, this.roles.responses);
  }

  /**
   * @throws {@link InputError} `DAMAGED_MODEL` unless restored parameters fit the spec.
   * @internal
   */
  verified(): this {
    const { alpha, beta, gamma } = this.parameters;
    const { rank, lags } = this.context.spec;
    const size = this.series.length;
    const widths = [rank, rank, (lags - 1) * size];
    if (
      [alpha, beta, gamma].every(({ rows, columns }, at) => rows === size && columns === widths[at])
    )
      return this;
    throw new InputError("DAMAGED_MODEL", "The saved model's relations do not fit its spec.");
  }

  protected override facts(): Facts {
    const { lags, maLags, maForm, method } = this.context.spec;
    return [
      ...super.facts(),
      ["Lags in levels", lags],
      ["MA lags", `${maLags} (${maForm} form)`],
      ["Rank", this.rank],
      ["Method", method],
      ["Log-likelihood", this.logLikelihood.toFixed(3)],
    ];
  }

  protected override sections(): string[] {
    const { series, selection } = this;
    const relations = relationNames(this.rank);
    const scores = selection?.slice(0, 5).map(({ lags, maLags, score }) => [lags, maLags, score]);
    const errors = this.standardErrors;
    const byLag = (title: string, term: "gamma" | "ma"): string[] =>
      this[term].flatMap((block, at) =>
        describeWithErrors(`${title} at lag ${at + 1}`, series, series, block, errors[term][at]),
      );
    const polynomial = (blocks: number[][][]): number[][] => blocks.map(([[value]]) => [value]);
    const maTables =
      this.context.spec.maForm === "final" && this.ma.length > 0
        ? describeWithErrors(
            "MA polynomial of all series",
            this.ma.map((_, at) => `lag ${at + 1}`),
            ["estimate"],
            polynomial(this.ma),
            polynomial(errors.ma),
          )
        : byLag("MA terms", "ma");
    return [
      ...(scores
        ? [
            `Best orders\n${formatTable({ columns: ["lags", "maLags", "criterion"], rows: scores })}`,
          ]
        : []),
      ...describeWithErrors(
        "Cointegrating relations (beta)",
        series,
        relations,
        this.beta,
        this.betaStandardErrors,
      ),
      ...describeWithErrors("Loadings (alpha)", series, relations, this.alpha, errors.alpha),
      ...byLag("Changes (gamma)", "gamma"),
      ...maTables,
      ...describeCovariance(series, this.sigma),
      ...describeResidualTests(this),
    ];
  }

  private get errors(): Estimate {
    return this.cached("standardErrors", () => {
      const { alpha, beta, gamma, process, fitRows } = this.parameters;
      const { intercept, maForm } = this.context.spec;
      const levels = this.roles.responses.rowRange(0, fitRows);
      const estimate = { alpha, beta, gamma, ma: process.ma };
      return standardErrorsAt(estimate, intercept ? centered(levels) : levels, maForm);
    });
  }
}
