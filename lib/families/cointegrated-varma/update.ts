import { setImmediate } from "node:timers/promises";
import { add, triangularFactor } from "../../engine/algebra";
import { type Run, throwIfAborted } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import type { Convergence } from "../../model/model";
import { logDeterminantOfFactor } from "../../model/regression/system";
import { type Estimate, eachPart, shocksOf } from "./estimate";
import { finalFormStep, generalStep, type Point } from "./gauss-newton";
import { type MaForm, maRadius } from "./moving-average";
import type { CointegratedVarmaSpec } from "./schema";

export interface UpdateReport extends Convergence {
  /** How often a step was halved, to stay invertible or to lower ln det sigma. */
  halvings: number;
}

const mostHalvings = 30;

/** ln det sigma is known to about this, so a step this flat is no worse. */
const roundingSlack = 1e-12;

export function pointAt(estimate: Estimate, levels: Matrix): Point {
  const shocks = shocksOf(estimate, levels);
  return { estimate, shocks, root: triangularFactor(shocks) };
}

/** The first of the step, its half, its quarter, ... that is invertible and fits no worse. */
function search(
  from: Point,
  change: Estimate,
  levels: Matrix,
  form: MaForm,
): { point?: Point; halvings: number } {
  const limit = logDeterminantOfFactor(from.root, 1) + roundingSlack;
  for (let halvings = 0; halvings < mostHalvings; halvings++) {
    const estimate = eachPart((part) => add(from.estimate[part], change[part], 2 ** -halvings));
    if (maRadius(estimate.ma, form) >= 1) continue;
    const point = pointAt(estimate, levels);
    if (logDeterminantOfFactor(point.root, 1) <= limit) return { point, halvings };
  }
  return { halvings: mostHalvings };
}

/**
 * Yap and Reinsel's Gauss-Newton steps on the conditional likelihood, as many as the method takes.
 * A method with a set number of steps has converged once it has taken them.
 */
export async function update(
  start: Estimate,
  levels: Matrix,
  spec: CointegratedVarmaSpec,
  run: Run,
): Promise<{ point: Point; report: UpdateReport }> {
  const { method, maForm, maLags, tolerance } = spec;
  const total = { poskitt: 0, "yap-reinsel": 1, iterated: spec.maxIterations }[method];
  let point = pointAt(start, levels);
  const report = { converged: method !== "iterated", iterations: 0, halvings: 0 };
  while (report.iterations < total) {
    await setImmediate();
    throwIfAborted(run);
    const { change, size } =
      maForm === "final" || maLags === 0
        ? finalFormStep(levels, point)
        : await generalStep(levels, point, maForm, run);
    const found = search(point, change, levels, maForm);
    point = found.point ?? point;
    report.halvings += found.halvings;
    report.iterations++;
    report.converged ||= size < tolerance;
    run.onProgress?.({ stage: "fit", done: report.iterations, total });
    if (report.converged || found.point === undefined) break;
  }
  return { point, report };
}
