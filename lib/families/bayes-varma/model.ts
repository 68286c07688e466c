import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { indexOfMinimum, mean, tabulate, variance } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { type Facts, formatTable } from "../../base/table";
import { parseRun, type Run, throwIfAborted } from "../../engine/job";
import type { Coefficient } from "../../model/coefficients";
import { diagnoseDraws } from "../../model/sampled/convergence";
import { listTerms } from "../../model/sampled/estimate";
import { SampledModel } from "../../model/sampled/model";
import { firstRow } from "../../model/sampled/options";
import type { PosteriorDraw } from "../../model/sampled/posterior";
import { columnIndex } from "../../panel/tabular";
import { designOf } from "./design";
import { deviance } from "./deviance";
import type { BayesVarmaSpec } from "./schema";

/** The posterior of the Kronecker indices. */
export interface KroneckerPosterior {
  /** For each series. */
  mean: number[];
  mode: number[];
  /** `[series][index]` */
  probabilities: number[][];
  /** The share of sweeps in which some index changed. A tenth is enough. */
  changeShare: number;
}

/** Of a coefficient of the expanded form. An `ma` term's predictor is that series' factor. */
export interface Inclusion extends Omit<Coefficient, "value"> {
  /** The probability of being in the model, and of being in it with each sign. */
  included: number;
  positive: number;
  negative: number;
}

/** The deviance information criterion and its parts. */
export interface Dic {
  dic: number;
  /** The Monte Carlo error, from the deviance's effective number of draws. */
  standardError: number;
  meanDeviance: number;
  effectiveParameters: number;
}

const dicSchema = z.strictObject({ series: z.array(z.string()).min(1).optional() });

/** Chan, Eisenstat and Koop's VARMA, averaged over its Kronecker indices and its zeros. */
export class BayesVarmaModel extends SampledModel<BayesVarmaSpec> {
  /** The posterior of the Kronecker indices or row degrees; undefined with no `structure`. */
  get kronecker(): KroneckerPosterior | undefined {
    const { structure, kronecker, lags } = this.context.spec;
    if (structure === "none") return undefined;
    const probabilities =
      kronecker?.map((index) => tabulate(lags + 1, (at) => Number(at === index))) ??
      this.parameters.degreeShares.toRows();
    return {
      mean: probabilities.map((row) => row.reduce((total, share, at) => total + share * at, 0)),
      mode: probabilities.map((row) => indexOfMinimum(row.map((share) => -share))),
      probabilities,
      changeShare: this.parameters.changeShare,
    };
  }

  /** The inclusion and sign probabilities of each coefficient that the model may have. */
  inclusion(): Inclusion[] {
    const { spec } = this.context;
    const { layout, included, positive } = this.parameters;
    const { prior } = designOf(spec, layout.series);
    return listTerms(layout, spec)
      .filter((term) => (term.kind === "ar" || term.kind === "ma") && prior(term) > 0)
      .map(({ kind, equation, source, lag, position }) => ({
        ...{ equation: this.series[equation], term: kind, predictor: this.series[source], lag },
        included: included.values[position],
        positive: positive.values[position],
        negative: included.values[position] - positive.values[position],
      }));
  }

  /**
   * The deviance information criterion on the fit's rows, with the factors integrated out.
   * Smaller is better, among models with the same `lags`.
   *
   * @param options - `series` scores those alone, so that models of different panels compare.
   */
  async dic(options: z.input<typeof dicSchema> = {}, run?: Run): Promise<Dic> {
    const { series } = parseOptions(dicSchema, options, "dic");
    const [control, { spec }] = [parseRun(run), this.context];
    if (spec.varying !== "none") {
      const message = "dic needs constant variances. Compare log scores in a backtest instead.";
      throw new InputError("UNSUPPORTED_MODEL", message);
    }
    const subset = series && [...new Set(series)].map((name) => columnIndex(this.series, name));
    const [responses, inputs] = [this.roles.responses, this.roles.inputs].map((values) =>
      values.rowRange(0, this.parameters.fitRows),
    );
    const measure = (draw: PosteriorDraw): number =>
      deviance(draw, { responses, inputs }, firstRow(spec), subset);
    const draws: PosteriorDraw[] = [];
    await this.visitDraws({}, control, (draw) => draws.push(draw));
    const each = new Float64Array(draws.length);
    for (const [at, draw] of draws.entries()) {
      if (at % 16 === 0) await setImmediate();
      throwIfAborted(control);
      each[at] = measure(draw);
    }
    const meanDeviance = mean(each);
    const atMean = measure({ process: this.process, sigma: this.sigmaMatrix });
    return {
      dic: 2 * meanDeviance - atMean,
      standardError: 2 * Math.sqrt(variance(each) / diagnoseDraws(each, spec.chains).ess),
      meanDeviance,
      effectiveParameters: meanDeviance - atMean,
    };
  }

  protected override extras(draw: number): Partial<PosteriorDraw> {
    const { structure, kronecker } = this.context.spec;
    if (structure === "none") return {};
    return { kronecker: Array.from(kronecker ?? this.parameters.degrees.row(draw)) };
  }

  protected override facts(): Facts {
    const { structure, ssvs, varying } = this.context.spec;
    return [...super.facts(), ["Structure", structure], ["SSVS", ssvs], ["Varying", varying]];
  }

  protected override sections(): string[] {
    const { kronecker } = this;
    if (kronecker === undefined) return super.sections();
    const table = formatTable({
      columns: ["series", "mean", ...kronecker.probabilities[0].map((_, index) => `P(${index})`)],
      rows: this.series.map((name, at) => [
        name,
        kronecker.mean[at],
        ...kronecker.probabilities[at],
      ]),
    });
    return [`Kronecker indices\n${table}`, ...super.sections()];
  }
}
