import { callNative } from "./binding";
import { type Run, runJob } from "./job";
import { Matrix, type MatrixData } from "./matrix";

// The fields are those of native/sampling/, where every matrix is transposed.

/** The regressors of the expanded form: the known ones, then the series and factors at each lag from zero. */
export interface Layout {
  series: number;
  factors: number;
  known: number;
  lags: number;
}

/** The position of a series among the regressors. The factors follow the last series. */
export function termOf({ known, series, factors }: Layout, lag: number, which: number): number {
  return known + lag * (series + factors) + which;
}

export function termCount(layout: Layout): number {
  return termOf(layout, layout.lags + 1, 0);
}

export interface InverseGamma {
  shape: number;
  scale: number;
}

export const selections = ["none", "soft", "hard"] as const;
const degreePriors = ["fixed", "free", "echelon", "uniform-echelon"] as const;

export interface SamplingProblem {
  layout: Layout;
  data: Matrix;
  known: Matrix;
  /** Series x terms; the second is empty if no coefficient drifts. */
  priors: Matrix;
  stepPriors: Matrix;
  selection: (typeof selections)[number];
  spike: number;
  degrees: (typeof degreePriors)[number];
  noise: InverseGamma;
  factor: InverseGamma;
  volatility: boolean;
  volatilityStart: number;
  volatilityStepMean: number;
  volatilityStep: InverseGamma;
  collapse: boolean;
}

export interface SamplingPlan {
  chains: number;
  /** Of each chain. */
  burnIn: number;
  sweeps: number;
  kept: number;
  seed: number;
}

/** The state at the last row. Each matrix has a row for each draw, chain after chain. */
export interface Draws {
  coefficients: Matrix;
  steps: Matrix;
  variances: Matrix;
  volatilitySteps: Matrix;
  factors: Matrix;
}

export type Sampled = Draws &
  Record<"degrees" | "included" | "positive" | "degreeShares" | "changes", Matrix> &
  Record<"innovations" | "deviations" | "paths", Matrix>;

function wrapAll<Parts>(found: Record<string, MatrixData>): Parts {
  const parts = Object.entries(found).map(([name, part]) => [name, Matrix.wrap(part)]);
  return Object.fromEntries(parts);
}

export async function sampleChains(
  problem: SamplingProblem,
  plan: SamplingPlan,
  run: Run,
): Promise<Sampled> {
  const selection = selections.indexOf(problem.selection);
  const degrees = degreePriors.indexOf(problem.degrees);
  const request = { ...problem, ...plan, selection, degrees };
  return wrapAll(await runJob("sampleChains", request, run, "sample"));
}

export interface FormRequest {
  layout: Layout;
  draws: Draws;
  lags: number;
  maLags: number;
}

/** A row for each draw, holding its series x columns matrix. */
export type StandardForms = Record<"known" | "ar" | "ma" | "sigma" | "radius", Matrix>;

export function standardForms(request: FormRequest): StandardForms {
  return wrapAll(callNative("standardForms", request));
}

export async function standardFormsJob(request: FormRequest, run: Run): Promise<StandardForms> {
  return wrapAll(await runJob("standardFormsJob", request, run));
}

export interface PredictiveRequest {
  layout: Layout;
  draws: Draws;
  data: Matrix;
  known: Matrix;
  /** Series x lags. */
  filter: Matrix;
  joint: boolean;
  seed: number;
  paths: number;
}

/** Rows are (step, draw). A row of `roots` holds an upper triangular R, with R'R the covariance. */
export type Predictive = Record<"means" | "variances" | "roots", Matrix>;

export function predictDraws(request: PredictiveRequest): Predictive {
  return wrapAll(callNative("predictDraws", request));
}

/**
 * The log density of a moving average whose shocks are zero before the first row.
 *
 * @param effects - A row for each standard normal shock: its effects, (lag, series).
 */
export function movingAverageDensity(effects: Matrix, errors: Matrix): number {
  return callNative("movingAverageDensity", { effects, errors });
}
