import { z } from "zod";
import { count } from "../../base/options";
import type { Facts } from "../../base/table";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import type { Convergence } from "../../model/model";
import { describeNonzero } from "../../model/penalized/model";
import { describeTuning, storedTuning, type Tuning } from "../../model/penalized/tuning";
import { storedMatrix, storedNumber } from "../../model/stored";
import { findLinks, type Link } from "../../stats/network";
import type { Covariances } from "./covariance";
import type { DantzigVarSpec } from "./schema";
import type { LagScore } from "./tuning";

export interface DantzigParameters extends LinearParameters, Covariances {
  convergence: Convergence & { certificateError: number };
  tuning?: Tuning;
  lagScores?: LagScore[];
}

export const storedDantzig = storedLinear.extend({
  marginal: storedMatrix,
  noise: storedMatrix,
  convergence: z.object({
    converged: z.boolean(),
    iterations: count(0),
    certificateError: storedNumber,
  }),
  tuning: storedTuning.optional(),
  lagScores: z
    .array(z.object({ lags: count(), lambda: storedNumber, loss: storedNumber }))
    .optional(),
});

/** Han, Lu and Liu's direct estimate of a VAR. */
export class DantzigVarModel extends LinearModel<DantzigVarSpec, DantzigParameters> {
  get lambda(): number {
    return this.context.spec.lambda;
  }

  /** The validation curve of the lags chosen; undefined if there was nothing to choose. */
  get tuning(): Tuning | undefined {
    return this.parameters.tuning;
  }

  /** The best lambda and loss of each number of lags that was tried. */
  get lagScores(): LagScore[] | undefined {
    return this.parameters.lagScores;
  }

  /** The most pivots of any equation, and the worst relative error in a duality certificate. */
  get convergence(): DantzigParameters["convergence"] {
    return this.parameters.convergence;
  }

  /** The series' own covariance, regularised as `spec.covariance` says. */
  get marginalCovariance(): number[][] {
    return this.parameters.marginal.toRows();
  }

  /** The marginal covariance less the part that the lags explain. It may be indefinite. */
  get noiseCovariance(): number[][] {
    return this.parameters.noise.toRows();
  }

  /** The Granger network: the nonzero coefficients between different series. */
  links(): Link[] {
    const { ar, series } = this;
    return findLinks(ar, series, series, (lag, row, column) => ar[lag][row][column] !== 0 && {});
  }

  protected override facts(): Facts {
    const { lags, lambda } = this.context.spec;
    return [
      ...super.facts(),
      ["Lags", lags],
      ["Lambda", lambda],
      ["Nonzero AR terms", describeNonzero(this.process.ar)],
    ];
  }

  protected override sections(): string[] {
    return [...(this.tuning ? [describeTuning(this.tuning)] : []), ...super.sections()];
  }
}
