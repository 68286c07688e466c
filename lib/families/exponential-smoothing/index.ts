import type { Warning } from "../../base/errors";
import { Matrix } from "../../engine/matrix";
import { changes } from "../../model/design";
import type { Family } from "../../model/family";
import { restoreLinear } from "../../model/linear/parameters";
import { requireRows } from "../../model/origins";
import { Panel } from "../../panel/panel";
import { estimate } from "../varma/estimate";
import { readSample } from "../varma/sample";
import { type VarmaSpec, varmaSchema } from "../varma/schema";
import { settle, withOrders } from "../varma/settings";
import {
  ExponentialSmoothingModel,
  type ExponentialSmoothingSpec,
  smoothingSchema,
  storedSmoothing,
} from "./model";

const mostFullSeries = 10;

/** The changes are a VMA(1), which each form restricts. */
function changesSpec(steps: Panel, spec: ExponentialSmoothingSpec): VarmaSpec {
  const { form, drift, tolerance, maxIterations } = spec;
  const { series } = steps;
  const own = (name: string, weight: number): object => ({
    equation: name,
    term: "ma",
    predictor: name,
    lag: 1,
    weight,
  });
  const diagonal = series.map((name) => series.map((other) => (name === other ? null : 0)));
  const equal = series.slice(1).map((name) => ({ terms: [own(name, 1), own(series[0], -1)] }));
  const orders = { lags: 0, maLags: 1 };
  const options = varmaSchema.parse({
    model: "varma",
    ...orders,
    intercept: drift,
    tolerance,
    maxIterations,
    ...(form !== "full" && { fixed: { ma: [diagonal] } }),
    ...(form === "scalar" && { restrictions: equal }),
  });
  return withOrders(settle(steps, options), orders);
}

const remedies: Record<string, string> = {
  NOT_CONVERGED: "The search ended short of a maximum. Raise maxIterations, or use a simpler form.",
  SINGULAR_INFORMATION: "There are no standard errors. Use a simpler form.",
  MA_UNIT_ROOT:
    "Some combination of the series is stationary, or nearly so, and its level hardly moves. " +
    'Standard errors are unreliable, and model "varma" or "vecm" may suit better.',
};

function reword({ code, message }: Warning): Warning {
  return { code, message: remedies[code] ?? message };
}

export const exponentialSmoothing: Family<
  "exponential-smoothing",
  typeof smoothingSchema,
  ExponentialSmoothingModel
> = {
  name: "exponential-smoothing",
  description: "multivariate exponential smoothing, for series that wander",
  schema: smoothingSchema,

  async fit(panel, options, run) {
    const size = panel.series.length;
    const spec = { ...options, form: options.form ?? (size > mostFullSeries ? "scalar" : "full") };
    requireRows(
      panel.length,
      (spec.form === "full" ? 2 * size : size) + 5,
      `Smoothing ${size} series in the ${spec.form} form`,
      "Use fewer series, or a simpler form.",
    );
    const { series, index } = panel.slice(1);
    const steps = new Panel(changes(panel.values).rowRange(1), series, index);
    const inner = changesSpec(steps, spec);
    const { parameters, warnings } = await estimate(readSample(steps, inner), inner, run);
    const { process, sigma, errors, logLikelihood, convergence } = parameters;
    return new ExponentialSmoothingModel(
      { spec, panel, warnings: warnings.map(reword) },
      {
        process: { ...process, ar: Matrix.identity(size) },
        sigma,
        fitRows: panel.length,
        spectralRadius: 1,
        errors: errors?.table.columnRange(0, size),
        logLikelihood,
        convergence: { converged: convergence.converged, iterations: convergence.iterations },
      },
    );
  },

  restore: (context, stored) =>
    new ExponentialSmoothingModel(context, restoreLinear(storedSmoothing, context, stored)),
};
