import { z } from "zod";
import { mean, tabulate, variance } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { count } from "../../base/options";
import { formatNumber } from "../../base/text";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import {
  type Draws,
  type Layout,
  type Sampled,
  type SamplingProblem,
  type StandardForms,
  sampleChains,
  standardFormsJob,
  termCount,
  termOf,
} from "../../engine/sampling";
import type { Panel } from "../../panel/panel";
import { splitRoles } from "../exog";
import {
  balancedRadius,
  type LinearParameters,
  restoreLinear,
  stabilityWarnings,
  storedLinear,
} from "../linear/parameters";
import type { ModelContext } from "../model";
import { storedMatrix, storedNumber, storedVector } from "../stored";
import { diagnoseDraws } from "./convergence";
import { fundamental } from "./flip";
import { firstRow, planOf, type SampledSpec } from "./options";
import {
  chooseUnits,
  exogLags,
  formOf,
  inDataUnits,
  knownRegressors,
  toUnits,
  type Units,
} from "./units";

/** One coefficient of the expanded form. `source` counts the exogenous series, series or factors. */
export interface Term {
  kind: "intercept" | "exog" | "ar" | "ma";
  equation: number;
  source: number;
  lag: number;
}

/** What tells one model in expanded form from another. */
export interface Design
  extends Omit<
    SamplingProblem,
    "layout" | "data" | "known" | "priors" | "stepPriors" | "collapse"
  > {
  factors: number;
  /** The prior variance, which is zero for a term left out; likewise of its steps' deviation. */
  prior(term: Term): number;
  stepPrior?(term: Term): number;
  scalesOf(responses: Matrix): number[];
}

export interface SampledParameters
  extends LinearParameters,
    Omit<Sampled, keyof Draws | "changes"> {
  layout: Layout;
  units: Units;
  draws: Draws;
  /** The posterior standard deviations of `process`. */
  deviationsOf: Pick<LinearParameters["process"], "intercept" | "ar" | "ma" | "exog">;
  /** A row for each entry of [ar, ma, sigma] in turn: rHat, ess, inefficiency and Geweke's z. */
  mixing: Matrix;
  explosiveShare: number;
  changeShare: number;
}

/** Each term that the expanded form can have, with its position in a series x terms matrix. */
export function listTerms(layout: Layout, spec: SampledSpec): (Term & { position: number })[] {
  const inputs = spec.exog?.series.length ?? 0;
  type Column = Omit<Term, "equation"> & { at: number };
  const known = [
    ...(spec.intercept ? [{ kind: "intercept" as const, source: 0, lag: 0 }] : []),
    ...exogLags(spec).flatMap((lag) =>
      tabulate(inputs, (source) => ({ kind: "exog" as const, source, lag })),
    ),
  ];
  const lagged = (kind: "ar" | "ma", longest: number, first: number, size: number): Column[] =>
    tabulate(longest + 1, (lag) =>
      tabulate(size, (source) => ({ kind, source, lag, at: termOf(layout, lag, first + source) })),
    ).flat();
  const columns: Column[] = [
    ...known.map((term, at) => ({ ...term, at })),
    ...lagged("ar", spec.lags, 0, layout.series),
    ...lagged("ma", spec.maLags, layout.series, layout.factors),
  ];
  return tabulate(layout.series, (equation) =>
    columns
      .filter(({ at, lag, source }) => at < layout.known || lag > 0 || source < equation)
      .map(({ at, ...term }) => ({
        ...term,
        equation,
        position: equation * termCount(layout) + at,
      })),
  ).flat();
}

/** Integrating the factors out costs the square of the coefficients; beyond this it does not pay. */
const mostCollapsed = 160;

function toProblem(panel: Panel, spec: SampledSpec, design: Design, units: Units): SamplingProblem {
  const { responses, inputs } = splitRoles(panel, spec);
  const { factors, prior, stepPrior, scalesOf: _, ...rest } = design;
  const known = knownRegressors(spec, units, inputs, firstRow(spec), panel.length);
  const lags = Math.max(spec.lags, spec.maLags);
  const layout = { series: responses.columns, factors, known: known.columns, lags };
  const priors = new Matrix(layout.series, termCount(layout));
  const steps = priors.copy();
  const terms = listTerms(layout, spec).filter((term) => prior(term) > 0);
  for (const term of terms) {
    priors.values[term.position] = prior(term);
    steps.values[term.position] = stepPrior?.(term) ?? 0;
  }
  return {
    ...{ ...rest, layout, known, priors, data: toUnits(responses, units) },
    stepPriors: steps.values.some((value) => value > 0) ? steps : new Matrix(0, 0),
    collapse: terms.filter(({ kind }) => kind !== "ma").length <= mostCollapsed,
  };
}

function mixingOf({ ar, ma, sigma }: StandardForms, chains: number): Matrix {
  const rows = [ar, ma, sigma].flatMap((part) =>
    tabulate(part.columns, (column) => {
      const { rHat, ess, inefficiency, geweke } = diagnoseDraws(part.column(column), chains);
      return [rHat, ess, inefficiency, geweke];
    }),
  );
  return Matrix.fromRows(rows);
}

/** The largest R-hat and the smallest effective sample size. */
export function worstMixing(mixing: Matrix): { rHat: number; ess: number } {
  return {
    rHat: mixing.column(0).reduce((most, value) => Math.max(most, value)),
    ess: mixing.column(1).reduce((least, value) => Math.min(least, value)),
  };
}

export const mostRHat = 1.1;

function mixingWarnings(mixing: Matrix): Warning[] {
  const { rHat, ess } = worstMixing(mixing);
  if (rHat <= mostRHat) return [];
  const message =
    `The chains have not mixed: split R-hat reaches ${formatNumber(rHat)}, and one parameter has ` +
    `${formatNumber(ess)} effective draws. Raise draws; diagnostics shows each parameter.`;
  return [{ code: "NOT_MIXED", message }];
}

/** Samples a model in expanded form, and averages what is identified: its standard form. */
export async function estimate<Spec extends SampledSpec>(
  panel: Panel,
  spec: Spec,
  design: Design,
  run: Run,
): Promise<[ModelContext<Spec>, SampledParameters]> {
  const roles = splitRoles(panel, spec);
  const size = roles.series.length;
  const units = chooseUnits(roles, spec, design.scalesOf);
  const problem = toProblem(panel, spec, design, units);
  const { layout } = problem;
  const { coefficients, steps, variances, volatilitySteps, factors, changes, ...averages } =
    await sampleChains(problem, planOf(spec), run);
  const draws = { coefficients, steps, variances, volatilitySteps, factors };
  const { lags, maLags } = spec;
  const forms = await standardFormsJob({ layout, draws, lags, maLags }, run);
  const over =
    (summary: (values: Float64Array) => number) =>
    (part: Matrix): Float64Array =>
      Float64Array.from(tabulate(part.columns, (column) => summary(part.column(column))));
  const deviations = over((values) => Math.sqrt(variance(values)));
  const average = formOf(forms, size, over(mean));
  const { process, sigma } = inDataUnits(spec, units, { ...average, ...fundamental(average) });
  const { ar, ma, exog } = inDataUnits(spec, units, formOf(forms, size, deviations)).process;
  const intercepts = tabulate(coefficients.rows, (draw) => {
    const form = formOf(forms, size, (part) => part.row(draw));
    return inDataUnits(spec, units, form).process.intercept;
  });
  const spectralRadius = await balancedRadius(process.ar, roles.responses, run);
  const mixing = mixingOf(forms, spec.chains);
  return [
    { spec, panel, warnings: [...mixingWarnings(mixing), ...stabilityWarnings(spectralRadius)] },
    {
      ...{ process, sigma, fitRows: panel.length, spectralRadius },
      ...{ layout, units, draws, mixing, ...averages },
      deviationsOf: { intercept: deviations(Matrix.fromRows(intercepts)), ar, ma, exog },
      explosiveShare: mean(forms.radius.values.map((radius) => Number(radius >= 1))),
      changeShare: changes.values[0],
    },
  ];
}

function matrices<Name extends string>(...names: Name[]): Record<Name, typeof storedMatrix> {
  return Object.fromEntries(names.map((name) => [name, storedMatrix])) as never;
}

const storedSampled = storedLinear.extend({
  layout: z.object({ series: count(), factors: count(0), known: count(0), lags: count(0) }),
  units: z.object({ centers: storedVector, scales: storedVector }),
  draws: z.object(matrices("coefficients", "steps", "variances", "volatilitySteps", "factors")),
  deviationsOf: z.object({ intercept: storedVector, ...matrices("ar", "ma", "exog") }),
  ...matrices("sigma", "mixing", "degrees", "included", "positive", "degreeShares"),
  ...matrices("innovations", "deviations", "paths"),
  explosiveShare: storedNumber,
  changeShare: storedNumber,
});

export function restoreSampled(
  context: ModelContext<SampledSpec>,
  stored: unknown,
): SampledParameters {
  const parameters = restoreLinear(storedSampled, context, stored);
  const { layout, units, draws, process, mixing, included, innovations, fitRows } = parameters;
  const { spec, panel } = context;
  const { series, factors, lags } = layout;
  const cells = series * termCount(layout);
  const pairs = [
    [series, process.ar.rows],
    [series * spec.lags, process.ar.columns],
    [series * spec.maLags, process.ma.columns],
    [lags, Math.max(spec.lags, spec.maLags)],
    [layout.known, process.exog.columns + Number(spec.intercept)],
    [panel.series.length, units.centers.length, units.scales.length],
    [cells, draws.coefficients.columns, draws.steps.columns || cells, included.values.length],
    [series + factors, draws.variances.columns, draws.volatilitySteps.columns],
    [factors * lags, draws.factors.columns],
    [series * series * (spec.lags + spec.maLags + 1), mixing.rows],
    [spec.chains * planOf(spec).kept, ...Object.values(draws).map(({ rows }) => rows)],
    innovations.rows > 0 ? [innovations.rows, fitRows - firstRow(spec)] : [],
  ];
  const fits = pairs.every((sizes) => sizes.every((size) => size === sizes[0]));
  if (fits && !Object.values(draws).some((part) => part.hasGaps())) return parameters;
  throw new InputError("DAMAGED_MODEL", "The saved model's draws do not fit its spec.");
}
