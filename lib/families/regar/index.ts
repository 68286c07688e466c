import { InputError, type Warning } from "../../base/errors";
import { listNames } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../../model/companion";
import { lagMatrix } from "../../model/design";
import { resolveExog, splitRoles } from "../../model/exog";
import type { Family } from "../../model/family";
import { restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { type LinearProcess, linearProcess } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { defaultLags } from "../../model/spec";
import type { Solution } from "./equation";
import { covariateLags, covariatesOf, RegarModel, storedRegar } from "./model";
import { type RegarSettings, regarSchema } from "./schema";
import { type TunedEquation, tuneEquation } from "./tuning";
import { interceptOf, standardErrors } from "./uncertainty";

function checkOptions(settings: RegarSettings, responses: number): void {
  const { weights, penalty, lags, exog, lambda, arLambda } = settings;
  const lengths: [name: string, values: number[] | undefined, needed: number][] = [
    ["weights.exog", weights?.exog, covariatesOf(exog).length],
    ["weights.ar", weights?.ar, lags],
    ["equationLambdas", settings.equationLambdas, responses],
    ["equationArLambdas", settings.equationArLambdas, responses],
  ];
  for (const [name, values, needed] of lengths) {
    if (values === undefined || values.length === needed) continue;
    throw new InputError(
      "INVALID_OPTION",
      `${name} needs ${needed} values, but has ${values.length}.`,
    );
  }
  if (penalty === "none" && (weights ?? lambda ?? arLambda) !== undefined) {
    throw new InputError("INVALID_OPTION", 'penalty "none" takes no lambda, arLambda or weights.');
  }
}

/** y_t = constant + sum_j phi_j y_{t-j} + beta'x_t, less sum_j phi_j beta'x_{t-j} unless ARX. */
function solvedForm(
  solutions: readonly Solution[],
  { lags, exog, form }: RegarSettings,
): LinearProcess {
  const size = solutions.length;
  const inputs = exog?.series.length ?? 0;
  const ar = new Matrix(size, size * lags);
  const filtered = form === "arx" ? 0 : lags;
  const effects = new Matrix(size, solutions[0].beta.length + filtered * inputs);
  for (const [row, { beta, phi }] of solutions.entries()) {
    for (const [lag, value] of phi.entries()) ar.set(row, lag * size + row, value);
    const own = effects.row(row);
    own.set(beta);
    for (let lag = 1; lag <= filtered; lag++) {
      for (const [at, value] of beta.entries()) own[lag * inputs + at] -= phi[lag - 1] * value;
    }
  }
  const intercept = Float64Array.from(solutions, ({ constant }) => constant);
  return linearProcess(size, {
    intercept,
    ar,
    exog: effects,
    firstExogLag: covariateLags(exog)[0] ?? 1,
  });
}

function convergenceWarnings(unfinished: readonly string[]): Warning[] {
  if (unfinished.length === 0) return [];
  const message = `The fit of ${listNames(unfinished)} stopped short of the optimum. Raise maxIterations or tolerance.`;
  return [{ code: "NOT_CONVERGED", message }];
}

export const regar: Family<"regar", typeof regarSchema, RegarModel> = {
  name: "regar",
  description: "regression with autoregressive errors, with covariates and lags chosen by lasso",
  schema: regarSchema,

  async fit(panel, options, run) {
    const { lags = defaultLags(panel.frequency, panel.length) } = options;
    const exog = resolveExog(options.exog, 0);
    const settings = { ...options, lags, ...(exog && { exog }) } as RegarSettings;
    const { series, responses, inputs } = splitRoles(panel, settings);
    checkOptions(settings, series.length);
    const first = exog?.lags ?? 0;
    requireRows(panel.length, first + lags + 2, `lags = ${lags}`, "Add rows or lower lags.");
    const shared = {
      covariates: lagMatrix(inputs, covariateLags(exog), first),
      regressors: covariatesOf(exog),
    };
    // The plain lasso's bias is as large as its standard errors, so it is given none.
    const biased = settings.penalty === "lasso";
    const tuned: TunedEquation[] = [];
    const errors: number[][] = [];
    for (let at = 0; at < series.length; at++) {
      const equation = { ...shared, response: responses.columnRange(at, at + 1).rowRange(first) };
      tuned.push(await tuneEquation(equation, settings, at, run));
      const own = standardErrors(equation, tuned[at].solution, settings);
      errors.push(own.map((error) => (biased ? Number.NaN : error)));
      run.onProgress?.({ stage: "fit", done: at + 1, total: series.length });
    }
    const solutions = tuned.map(({ solution }) => solution);
    const spectralRadius = Math.max(
      ...solutions.map(({ phi }) => companionRoots(new Matrix(1, lags, phi))[0]?.modulus ?? 0),
    );
    const unfinished = series.filter((_, at) => !solutions[at].converged);
    const spec = {
      ...settings,
      equationLambdas: tuned.map(({ lambda }) => lambda),
      equationArLambdas: tuned.map(({ arLambda }) => arLambda),
    };
    const warnings = [...convergenceWarnings(unfinished), ...stabilityWarnings(spectralRadius)];
    return new RegarModel(
      { spec, panel, warnings },
      {
        process: solvedForm(solutions, settings),
        fitRows: panel.length,
        spectralRadius,
        estimates: Matrix.fromRows(
          solutions.map((own) => [interceptOf(own, settings), ...own.beta, ...own.phi]),
        ),
        standardErrors: Matrix.fromRows(errors),
        scores: tuned.map(({ scores }) => scores),
        convergence: {
          converged: unfinished.length === 0,
          iterations: Math.max(...solutions.map(({ iterations }) => iterations)),
        },
      },
    );
  },

  restore(context, stored) {
    const parameters = restoreLinear(storedRegar, context, stored);
    const width = 1 + covariatesOf(context.spec.exog).length + context.spec.lags;
    const fits = [parameters.estimates, parameters.standardErrors].every(
      ({ rows, columns }) => rows === parameters.process.ar.rows && columns === width,
    );
    if (fits) return new RegarModel(context, parameters);
    throw new InputError("DAMAGED_MODEL", "The saved model's estimates do not fit its spec.");
  },
};
