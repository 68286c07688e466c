import { tabulate } from "../../base/arrays";
import { mixtureQuantile } from "../../base/mixture";
import { parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { type Run, throwIfAborted } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import {
  type Predictive,
  type PredictiveRequest,
  predictDraws,
  standardFormsJob,
} from "../../engine/sampling";
import type { PanelData } from "../../panel/panel";
import type { Coefficient, CoefficientOptions } from "../coefficients";
import {
  type Forecast,
  type ForecastOptions,
  forecastSchema,
  type Prediction,
  type PredictionRequest,
} from "../forecast";
import { labelCoefficients } from "../linear/labels";
import { LinearModel } from "../linear/linear-model";
import { type SimulateOptions, type Simulation, simulateSchema } from "../linear/options";
import type { Convergence } from "../model";
import { transformsOf } from "../preparation/transform";
import type { ChainDiagnostics } from "./convergence";
import { mostRHat, type SampledParameters, worstMixing } from "./estimate";
import { refuse, type SampledSpec } from "./options";
import type { Bayesian, PosteriorDraw, PosteriorDrawsOptions, Visit } from "./posterior";
import {
  type Components,
  type DensityScores,
  errorRecursion,
  marginal,
  mixtureVariance,
  scoreComponents,
  trimmedMeans,
} from "./predictive";
import { formOf, inDataUnits, knownRegressors, toUnits } from "./units";

/** A coefficient's posterior mean, with its standard deviation as the error. */
export interface PosteriorCoefficient extends Coefficient {
  /** The posterior standard deviation. */
  standardError: number;
}

/** How well one parameter's chains have mixed. */
export type ParameterDiagnostics = Omit<Coefficient, "value"> & ChainDiagnostics;

/**
 * A VARMA known by draws from its posterior. Its coefficients are posterior means at the last row
 * of the fit, and its forecasts average over the draws.
 */
export class SampledModel<Spec extends SampledSpec = SampledSpec>
  extends LinearModel<Spec, SampledParameters>
  implements Bayesian
{
  /** The worst of `diagnostics`. `iterations` are the sweeps after the burn-in. */
  get convergence(): Convergence & Pick<ChainDiagnostics, "rHat" | "ess"> {
    const worst = worstMixing(this.parameters.mixing);
    return { converged: worst.rHat <= mostRHat, iterations: this.context.spec.draws, ...worst };
  }

  /** For each entry of `ar`, `ma` and `sigma`, from the stored draws. */
  get diagnostics(): ParameterDiagnostics[] {
    const { lags, maLags } = this.context.spec;
    const label = (term: string, orders: (number | null)[]): Omit<Coefficient, "value">[] =>
      this.series.flatMap((equation) =>
        orders.flatMap((lag) =>
          this.series.map((predictor) => ({ equation, term, predictor, lag })),
        ),
      );
    const upTo = (order: number): number[] => tabulate(order, (at) => at + 1);
    const names = [label("ar", upTo(lags)), label("ma", upTo(maLags)), label("sigma", [null])];
    return names.flat().map((name, row) => {
      const [rHat, ess, inefficiency, geweke] = this.parameters.mixing.row(row);
      return { ...name, rHat, ess, inefficiency, geweke };
    });
  }

  /** The share of the stored draws whose AR part is not stable. */
  get explosiveShare(): number {
    return this.parameters.explosiveShare;
  }

  /** `[time][series]`: the innovations' standard deviations, on the fit's rows of `residuals`. */
  get volatility(): number[][] {
    const { deviations, units } = this.parameters;
    return Matrix.build(this.estimationRows, this.series.length, (row, series) =>
      deviations.rows > 0
        ? deviations.get(row, series) * units.scales[series]
        : Math.sqrt(this.sigmaMatrix.get(series, series)),
    ).toRows();
  }

  override coefficients(options: CoefficientOptions = {}): PosteriorCoefficient[] {
    const spread = { ...this.process, ...this.parameters.deviationsOf };
    const inputs = this.context.spec.exog?.series ?? [];
    const key = ({ equation, term, predictor, lag }: Coefficient): string =>
      JSON.stringify([equation, term, predictor, lag]);
    const deviations = new Map(
      labelCoefficients(spread, this.series, inputs, false).map((row) => [key(row), row.value]),
    );
    return super
      .coefficients(options)
      .map((row) => ({ ...row, standardError: deviations.get(key(row)) ?? 0 }));
  }

  /** The posterior predictive mean and quantiles, which allow for every parameter's uncertainty. */
  override forecast(options: ForecastOptions): Forecast {
    if (this.context.calibration) return super.forecast(options);
    const { horizon, level, exog } = parseOptions(forecastSchema, options ?? {}, "forecast");
    Matrix.requireRoomForRows(3 * horizon, this.series.length);
    const { mean, parts } = this.components(this.futureInputs(exog, horizon), horizon, false);
    const [lower, upper] = [(1 - level) / 2, (1 + level) / 2].map((share) =>
      mean.map((_, step, series) => mixtureQuantile(marginal(parts, step, series), share)).toRows(),
    );
    return {
      ...{ series: [...this.series], time: this.panel.index.next(horizon) },
      ...{ mean: this.inLevels(mean).toRows(), lower, upper, level, strategy: "iterated" },
    };
  }

  /** Paths from the posterior predictive distribution, each under another draw of the parameters. */
  override simulate(options: SimulateOptions = {}): Simulation {
    const { horizon, draws, seed, exog } = parseOptions(simulateSchema, options, "simulate");
    Matrix.requireRoomForRows(horizon * draws, this.series.length);
    const inputs = this.futureInputs(exog, horizon);
    const levels = this.inLevels(this.look(inputs, horizon, { seed, paths: draws }).means, draws);
    const paths = tabulate(draws, (draw) =>
      tabulate(horizon, (step) => Array.from(levels.row(step * draws + draw))),
    );
    return { series: [...this.series], time: this.panel.index.next(horizon), paths };
  }

  /** @internal Scores the rows that follow the last, step x series. */
  scoreOutcomes(outcomes: Matrix, exog?: PanelData): DensityScores {
    const inputs = this.futureInputs(exog, outcomes.rows);
    return scoreComponents(this.components(inputs, outcomes.rows, true).parts, outcomes);
  }

  /** @internal */
  async visitDraws(options: PosteriorDrawsOptions, run: Run, visit: Visit): Promise<void> {
    this.requireNoDrawing(options);
    const { spec } = this.context;
    const { layout, draws, units } = this.parameters;
    const { lags, maLags } = spec;
    const forms = await standardFormsJob({ layout, draws, lags, maLags }, run);
    for (let draw = 0; draw < forms.sigma.rows; draw++) {
      const form = formOf(forms, layout.series, (part) => part.row(draw));
      visit({ ...inDataUnits(spec, units, form), ...this.extras(draw) }, draw, forms.sigma.rows);
    }
  }

  /** @internal */
  async forecastDraws(
    options: ForecastOptions,
    drawing: PosteriorDrawsOptions,
    run: Run,
  ): Promise<Forecast> {
    this.requireNoDrawing(drawing);
    throwIfAborted(run);
    return this.forecast(options);
  }

  /** What a family adds to each draw. */
  protected extras(_draw: number): Partial<PosteriorDraw> {
    return {};
  }

  protected override predict({ horizon, inputs }: PredictionRequest): Prediction {
    const { mean, parts } = this.components(inputs, horizon, false);
    const variance = mean.map((_, step, at) => mixtureVariance(marginal(parts, step, at)));
    return { mean, variance };
  }

  /** Where parameters drift, the fit's rows have the posterior mean of their own innovations. */
  protected override computeResiduals(): Matrix {
    const { innovations, units } = this.parameters;
    const errors = super.computeResiduals();
    errors.values.set(innovations.map((value, _, at) => value * units.scales[at]).values);
    return errors;
  }

  protected override facts(): Facts {
    const { lags, maLags, draws, chains, burnIn } = this.context.spec;
    const { rHat, ess } = this.convergence;
    const kept = this.parameters.draws.variances.rows;
    return [
      ...super.facts(),
      ["Lags, MA lags", `${lags}, ${maLags}`],
      ["Draws", `${draws}, ${kept} stored (chains: ${chains}, burn-in: ${burnIn})`],
      ["Largest R-hat", rHat],
      ["Fewest effective draws", Math.round(ess)],
      ["Share of explosive draws", this.explosiveShare],
    ];
  }

  private requireNoDrawing(options: PosteriorDrawsOptions): void {
    const [name] = Object.entries(options).find(([, value]) => value !== undefined) ?? [];
    if (name !== undefined)
      refuse(`${this.spec.model} keeps the draws of its fit, so ${name} has no use here.`);
  }

  /** Each draw's forecasts. The means are in the data's units, and the rest in the sampler's. */
  private look(future: Matrix, horizon: number, wanted: Partial<PredictiveRequest>): Predictive {
    const { spec } = this.context;
    const { layout, draws, units, fitRows } = this.parameters;
    const inputs = Matrix.stack([this.roles.inputs, future]);
    const found = predictDraws({
      ...{ layout, draws, seed: spec.seed, joint: false, paths: 0 },
      data: toUnits(this.roles.responses.rowRange(fitRows - layout.lags), units),
      known: knownRegressors(spec, units, inputs, fitRows, this.panel.length + horizon),
      filter: new Matrix(layout.series, 0),
      ...wanted,
    });
    const means = found.means.map((value, _, at) => units.centers[at] + units.scales[at] * value);
    return { ...found, means };
  }

  /** The mean of the transformed series, and the distribution of their levels. */
  private components(
    inputs: Matrix,
    horizon: number,
    joint: boolean,
  ): { mean: Matrix; parts: Components } {
    const history = this.levels.select(this.series);
    const transforms = transformsOf(history, this.context.spec.transform);
    const filter = errorRecursion(transforms);
    const { means, variances, roots } = this.look(inputs, horizon, { filter, joint });
    const [draws, size] = [means.rows / horizon, means.columns];
    const logged = transforms.map(({ base }) => base === "log");
    const levels = this.inLevels(means, draws);
    // An error in a growth rate moves the level in proportion to the level before it.
    const leverage = (row: number, series: number): number => {
      if (transforms[series].base !== "growth") return 1;
      const last = history.values.get(history.length - 1, series);
      return Math.abs(row < draws ? last : levels.get(row - draws, series));
    };
    const { scales } = this.parameters.units;
    const bounded = (value: number): number => Math.max(-750, Math.min(Math.log(value), 750));
    const parts = {
      draws,
      logged,
      centres: levels.map((value, _, series) => (logged[series] ? bounded(value) : value)),
      deviations: variances.map(
        (value, row, series) => Math.sqrt(value) * scales[series] * leverage(row, series),
      ),
      roots: roots.map((value, row, at) => value / Math.sqrt(variances.get(row, at % size))),
    };
    // Coefficients that drift carry many more paths into explosion.
    const share = this.parameters.draws.steps.columns > 0 ? 0.25 : undefined;
    return { mean: trimmedMeans(means, draws, share), parts };
  }
}
