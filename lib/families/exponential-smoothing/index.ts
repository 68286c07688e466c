import type { Warning } from "../../base/errors";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../../model/companion";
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
import { type ChangesFit, fitScalar } from "./scalar";

const mostFullSeries = 5;

/** The changes are a VMA(1), with zeros off the diagonal in that form. */
function changesSpec(steps: Panel, spec: ExponentialSmoothingSpec): VarmaSpec {
  const { form, drift, tolerance, maxIterations } = spec;
  const { series } = steps;
  const diagonal = series.map((name) => series.map((other) => (name === other ? null : 0)));
  const orders = { lags: 0, maLags: 1 };
  const options = varmaSchema.parse({
    model: "varma",
    ...orders,
    intercept: drift,
    tolerance,
    maxIterations,
    ...(form === "diagonal" && { fixed: { ma: [diagonal] } }),
  });
  return withOrders(settle(steps, options), orders);
}

async function fitChanges(
  steps: Panel,
  spec: ExponentialSmoothingSpec,
  run: Run,
): Promise<ChangesFit> {
  const inner = changesSpec(steps, spec);
  const sample = readSample(steps, inner);
  if (spec.form === "scalar") return fitScalar(sample, spec);
  const { process, sigma, errors, logLikelihood, convergence } = (
    await estimate(sample, inner, run)
  ).parameters;
  return {
    process,
    sigma,
    errors: errors?.table.columnRange(0, sigma.rows),
    logLikelihood,
    convergence: { converged: convergence.converged, iterations: convergence.iterations },
  };
}

function doubts({ process, convergence }: ChangesFit, rows: number): Warning[] {
  const [{ modulus }] = companionRoots(process.ma);
  const stopped =
    "The search ended short of a maximum. Raise maxIterations, or use a simpler form.";
  const stationary =
    "Some combination of the series is stationary, or nearly so, and its level hardly moves. " +
    'Standard errors are unreliable, and model "varma" or "vecm" may suit better.';
  return [
    ...(convergence.converged ? [] : [{ code: "NOT_CONVERGED", message: stopped }]),
    ...(modulus > Math.max(0.97, 1 - 2 / rows)
      ? [{ code: "MA_UNIT_ROOT", message: stationary }]
      : []),
  ];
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
    const found = await fitChanges(steps, spec, run);
    const process = { ...found.process, ar: Matrix.identity(size) };
    return new ExponentialSmoothingModel(
      { spec, panel, warnings: doubts(found, steps.length) },
      { ...found, process, fitRows: panel.length, spectralRadius: 1 },
    );
  },

  restore: (context, stored) =>
    new ExponentialSmoothingModel(context, restoreLinear(storedSmoothing, context, stored)),
};
