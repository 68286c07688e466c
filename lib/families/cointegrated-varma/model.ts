import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import { type Facts, formatTable } from "../../base/table";
import { logDeterminant } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import { concentratedLogLikelihood } from "../../model/criteria";
import { type CommonTrends, commonTrends, relationNames } from "../../model/error-correction";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { describeCovariance, describeMatrix } from "../../model/regression/summary";
import { storedMatrix, storedNumber } from "../../model/stored";
import { describeResidualTests } from "../../stats/diagnose";
import { countMaParameters } from "./moving-average";
import type { OrderScore } from "./orders";
import type { CointegratedVarmaSpec } from "./schema";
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

  get convergence(): UpdateReport {
    return this.parameters.convergence;
  }

  /** The orders tried, from the best on; undefined if both were given. */
  get selection(): OrderScore[] | undefined {
    return this.parameters.selection;
  }

  /** Gaussian, conditional on the first `lags` rows and on zero shocks before them. */
  get logLikelihood(): number {
    const rows = this.parameters.fitRows - this.context.spec.lags;
    return concentratedLogLikelihood({
      logDeterminant: logDeterminant(this.sigmaMatrix),
      rows,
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

  /** @throws {@link InputError} `DAMAGED_MODEL` unless restored parameters fit the spec. */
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
    const maTables =
      this.context.spec.maForm === "final"
        ? describeMatrix(
            "MA polynomial",
            ["all series"],
            this.ma.map((_, at) => `lag ${at + 1}`),
            [this.ma.map((block) => block[0][0])],
          )
        : this.ma.flatMap((block, at) => describeMatrix(`MA lag ${at + 1}`, series, series, block));
    return [
      ...(scores
        ? [
            `Best orders\n${formatTable({ columns: ["lags", "maLags", "criterion"], rows: scores })}`,
          ]
        : []),
      ...describeMatrix("Cointegrating relations (beta)", series, relations, this.beta),
      ...describeMatrix("Loadings (alpha)", series, relations, this.alpha),
      ...this.gamma.flatMap((block, at) =>
        describeMatrix(`Changes at lag ${at + 1} (gamma)`, series, series, block),
      ),
      ...maTables,
      ...describeCovariance(series, this.sigma),
      ...describeResidualTests(this),
    ];
  }
}
