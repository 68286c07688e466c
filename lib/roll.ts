import type { Run } from "./engine/job";
import { findFamily, parseSpec } from "./fit";
import type { RollPlan, Tuned } from "./model/family";
import type { BaseSpec } from "./model/spec";
import type { Panel } from "./panel/panel";
import { rollCalibrated, withCalibration } from "./pipeline/calibrate";
import { tuneWith } from "./pipeline/estimate";
import type { RolledForecasts } from "./pipeline/roll";

export { concatenate, type RolledForecasts } from "./pipeline/roll";

/** Settles, on these rows, everything that a parsed spec leaves to the data. */
export async function tuneSpec(
  panel: Panel,
  spec: BaseSpec,
  run: Run,
  window?: number,
): Promise<Tuned<BaseSpec>> {
  const family = findFamily(spec.model);
  const tuned = await tuneWith(family, panel, spec, run, window);
  return { spec: withCalibration(family, panel, tuned.spec, spec), warnings: tuned.warnings };
}

/** Forecasts from the end of each window with a tuned spec, re-estimated on that window. */
export function rollForecasts(
  panel: Panel,
  tuned: BaseSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledForecasts> {
  return rollCalibrated(findFamily(tuned.model), panel, parseSpec(tuned), plan, run);
}
