import { parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { add, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import { type Forecast, type ForecastOptions, forecastSchema } from "../../model/forecast";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { propagate } from "../../model/linear/process";
import type { Bayesian, PosteriorDrawsOptions } from "../../model/sampled/posterior";
import { pathQuantiles, trimmedMeans } from "../../model/sampled/predictive";
import { storedMatrix, storedNumber, storedVector } from "../../model/stored";
import { type BvarDraw, drawBvar, settleDrawing, streams } from "./draws";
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

/** Forecast bands rest on at least this many paths, however few the draws. */
const leastPaths = 8000;

/** A VAR at its posterior mean. Its intervals allow for the uncertainty of the coefficients. */
export class BvarModel extends LinearModel<BvarSpec, BvarParameters> implements Bayesian {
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

  /** @internal */
  visitDraws(
    options: PosteriorDrawsOptions,
    run: Run,
    visit: (draw: BvarDraw, index: number, total: number) => void,
  ): Promise<void> {
    const values = this.panel.values.rowRange(0, this.parameters.fitRows);
    return drawBvar(values, this.context.spec, settleDrawing(options), run, visit);
  }

  /** @internal Each draw runs pairs of paths with opposite shocks, whose mean is its forecast. */
  async forecastDraws(
    options: ForecastOptions,
    drawing: PosteriorDrawsOptions,
    run: Run,
  ): Promise<Forecast> {
    const { horizon, level, exog } = parseOptions(forecastSchema, options, "posteriorForecast");
    this.futureInputs(exog, horizon);
    const { draws, seed } = settleDrawing(drawing);
    const [size, each] = [this.series.length, 2 * Math.ceil(leastPaths / (2 * draws))];
    const paths = new Matrix(horizon * draws * each, size);
    const means = new Matrix(horizon * draws, size);
    const cycle = harmonics(this.context.spec.season, this.panel.length, horizon);
    await this.visitDraws(drawing, run, ({ process, seasonal, nextShocks }, draw) => {
      const stream = draw * streams.count + streams.paths;
      const half = multiply(normalMatrix((horizon * each) / 2, size, seed, stream), nextShocks());
      const shocks = Matrix.build(
        horizon * each,
        size,
        (row, series) => (row % 2 === 0 ? 1 : -1) * half.get(row >> 1, series),
      );
      const drive = timesTranspose(cycle, seasonal).map(
        (value, _, at) => value + process.intercept[at],
      );
      const own = propagate(process, this.state(), shocks, each, drive);
      for (let step = 0; step < horizon; step++) {
        const rows = own.rowRange(step * each, (step + 1) * each);
        paths.values.set(rows.values, (step * draws + draw) * each * size);
        means
          .row(step * draws + draw)
          .set(rows.row(0).map((one, at) => (one + rows.get(1, at)) / 2));
      }
    });
    return {
      series: [...this.series],
      time: this.panel.index.next(horizon),
      mean: this.inLevels(trimmedMeans(means, draws)).toRows(),
      ...pathQuantiles(this.inLevels(paths, draws * each), draws * each, level),
      level,
      strategy: "iterated",
    };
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
