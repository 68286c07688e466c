import { setImmediate } from "node:timers/promises";
import type { Warning } from "./base/errors";
import { quietly, type Run, throwIfAborted } from "./engine/job";
import { Matrix } from "./engine/matrix";
import { findFamily, fit, requireUsable, type Spec } from "./fit";
import type { RollPlan, Tuned } from "./model/family";
import { type Bounds, type Forecast, gaussianBounds } from "./model/forecast";
import type { BaseSpec } from "./model/spec";
import type { Panel } from "./panel/panel";

/** Each matrix is (window, step) x series. There are bounds if the plan has a `level`. */
export interface RolledForecasts extends Partial<Bounds> {
  mean: Matrix;
  warnings: readonly Warning[];
}

/** Settles, on these rows, everything that a parsed spec leaves to the data. */
export async function tuneSpec(
  panel: Panel,
  spec: BaseSpec,
  run: Run,
  window?: number,
): Promise<Tuned<BaseSpec>> {
  const family = findFamily(spec.model);
  requireUsable(panel, family);
  if (family.tune !== undefined) return family.tune(panel, spec, run, window);
  const recent = panel.slice(Math.max(0, panel.length - (window ?? panel.length)));
  return fit(recent, spec as Spec, run);
}

async function refitEach(
  panel: Panel,
  spec: BaseSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledForecasts> {
  const { windows, horizon, level } = plan;
  const forecasts: Forecast[] = [];
  const warnings: Warning[] = [];
  for (const { first, end } of windows) {
    // A cheap fit never leaves the microtask queue, where it would starve timers and aborts.
    await setImmediate();
    const model = await fit(panel.slice(first, end), spec as Spec, quietly(run));
    const exog = spec.exog && panel.slice(end, end + horizon);
    forecasts.push(model.forecast({ horizon, level, exog }));
    warnings.push(...model.warnings);
    run.onProgress?.({ stage: "backtest", done: forecasts.length, total: windows.length });
  }
  throwIfAborted(run);
  const gather = (part: "mean" | keyof Bounds): Matrix =>
    Matrix.fromRows(forecasts.flatMap((forecast) => forecast[part]));
  const bounds = level !== undefined && { lower: gather("lower"), upper: gather("upper") };
  return { mean: gather("mean"), ...bounds, warnings };
}

/**
 * Forecasts from the end of each window with a tuned spec, re-estimated on that window.
 * Future exogenous values are read from the panel.
 */
export async function rollForecasts(
  panel: Panel,
  spec: BaseSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledForecasts> {
  const family = findFamily(spec.model);
  requireUsable(panel.slice(0, plan.windows[plan.windows.length - 1].end), family);
  const rolled = await family.roll?.(panel, spec, plan, run);
  if (rolled === undefined) return refitEach(panel, spec, plan, run);
  const { mean, variance, warnings } = rolled;
  return {
    mean,
    ...(variance && plan.level && gaussianBounds(mean, variance, plan.level)),
    warnings,
  };
}
