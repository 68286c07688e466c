import type { Facts } from "../../base/table";
import { add, timesTranspose } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { storedMatrix, storedNumber, storedVector } from "../../model/stored";
import { inflate } from "./forecasts";
import { harmonics } from "./problem";
import type { BvarSpec } from "./schema";

export interface BvarParameters extends LinearParameters {
  /** Series x harmonic terms. */
  seasonal: Matrix;
  inflation: Float64Array;
  logMarginalLikelihood: number;
}

export const storedBvar = storedLinear.extend({
  sigma: storedMatrix,
  seasonal: storedMatrix,
  inflation: storedVector,
  logMarginalLikelihood: storedNumber,
});

/** A VAR at its posterior mean. Its intervals allow for the uncertainty of the coefficients. */
export class BvarModel extends LinearModel<BvarSpec, BvarParameters> {
  /** Of the rows after the first `lags`. Under the Minnesota prior, the sum over the equations. */
  get logMarginalLikelihood(): number {
    return this.parameters.logMarginalLikelihood;
  }

  override coefficients(options: CoefficientOptions = {}): Coefficient[] {
    const { seasonal } = this.parameters;
    const terms = this.series.flatMap((equation, series) =>
      Array.from(seasonal.row(series), (value, term) => ({
        equation,
        term: "season",
        predictor: `${term % 2 === 0 ? "cos" : "sin"} ${(term >> 1) + 1}`,
        lag: null,
        value: value + 0,
      })),
    );
    const kept = terms.filter(({ value }) => value !== 0 || !options.nonzero);
    return [...super.coefficients(options), ...kept];
  }

  protected override deterministic(first: number, count: number): Matrix {
    const { season } = this.context.spec;
    const constant = super.deterministic(first, count);
    if (season === undefined) return constant;
    return add(constant, timesTranspose(harmonics(season, first, count), this.parameters.seasonal));
  }

  protected override get shockFactor(): Matrix {
    return inflate(super.shockFactor, this.parameters.inflation);
  }

  protected override facts(): Facts {
    const { prior, lags, ownLags, tightness, otherTightness, season } = this.context.spec;
    const optional: [string, number | undefined][] = [
      ["Own lags", ownLags],
      ["Other series' tightness", otherTightness],
      ["Season", season],
    ];
    return [
      ...super.facts(),
      ["Prior", prior],
      ["Lags", lags],
      ["Tightness", tightness],
      ...optional.filter((fact): fact is [string, number] => fact[1] !== undefined),
      ["Log marginal likelihood", this.logMarginalLikelihood],
    ];
  }
}
