import { setImmediate } from "node:timers/promises";
import { InputError, type Warning } from "../base/errors";
import { quietly, type Run, throwIfAborted } from "../engine/job";
import { Matrix } from "../engine/matrix";
import { splitRoles } from "../model/exog";
import type { Family, RollPlan } from "../model/family";
import type { Bounds } from "../model/forecast";
import type { Window } from "../model/origins";
import { Levels } from "../model/preparation/levels";
import { innerSpec, offsetOf, type Prepared } from "../model/preparation/prepare";
import {
  requireDomain,
  rowsLost,
  transformPanel,
  transformsOf,
} from "../model/preparation/transform";
import { winsorize } from "../model/preparation/winsorize";
import type { BaseSpec } from "../model/spec";
import { Panel } from "../panel/panel";
import { fitPrepared, prepareWith } from "./estimate";

/**
 * Each matrix is (window, step) x series, in the data's own units, with NaN for a series that
 * `missing` dropped. There are bounds if the plan has a `level`.
 */
export interface RolledForecasts extends Partial<Bounds> {
  mean: Matrix;
  warnings: readonly Warning[];
}

/** Rethrows an error, saying that the rows it wants are those before a past origin. */
export function explainEarlyOrigin(purpose: string, remedy: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof InputError) || error.code !== "TOO_FEW_ROWS") throw error;
    const message = `The first past forecast that ${purpose} has too few rows before it: ${remedy}.`;
    // Calibration's origins may be those of a combination's members: the outer remedy holds.
    const cause = error.cause instanceof InputError ? error.cause : error;
    throw new InputError(error.code, `${message} ${cause.message}`, { cause });
  };
}

/** Joins forecasts from consecutive windows. */
export function concatenate(parts: readonly RolledForecasts[]): RolledForecasts {
  const gather = (name: "mean" | keyof Bounds): Matrix | undefined => {
    const matrices = parts.flatMap((part) => part[name] ?? []);
    return matrices.length === parts.length ? Matrix.stack(matrices) : undefined;
  };
  const [mean, lower, upper] = [gather("mean") as Matrix, gather("lower"), gather("upper")];
  return { mean, ...(lower && { lower, upper }), warnings: parts.flatMap((part) => part.warnings) };
}

/** Gives forecasts of the series `found` a column for each series `wanted`. */
function widen(
  { mean, lower, upper, warnings }: RolledForecasts,
  found: readonly string[],
  wanted: readonly string[],
): RolledForecasts {
  if (found.length === wanted.length) return { mean, lower, upper, warnings };
  const columns = wanted.map((name) => found.indexOf(name));
  const spread = (values: Matrix): Matrix =>
    Matrix.build(values.rows, wanted.length, (row, at) =>
      columns[at] < 0 ? Number.NaN : values.get(row, columns[at]),
    );
  return {
    mean: spread(mean),
    lower: lower && spread(lower),
    upper: upper && spread(upper),
    warnings,
  };
}

async function refitEach(
  family: Family,
  panel: Panel,
  spec: BaseSpec,
  { windows, horizon, level, inspect }: RollPlan,
  run: Run,
): Promise<RolledForecasts> {
  const { series } = splitRoles(panel, spec);
  const parts: RolledForecasts[] = [];
  for (const { first, end } of windows) {
    // A cheap fit never leaves the microtask queue, where it would starve timers and aborts.
    await setImmediate();
    throwIfAborted(run);
    const prepared = prepareWith(family, panel.slice(first, end), spec);
    // The forecast must cross any last rows that were trimmed.
    const trimmed = end - first - prepared.first - prepared.levels.length;
    const model = await fitPrepared(family, { ...prepared, warnings: [] }, spec, quietly(run));
    inspect?.(model, end, trimmed);
    const exog = spec.exog && panel.slice(end - trimmed, Math.min(end + horizon, panel.length));
    const forecast = model.forecast({ horizon: trimmed + horizon, level, exog });
    const take = (name: "mean" | keyof Bounds): Matrix =>
      Matrix.fromRows(forecast[name].slice(trimmed));
    const bounds = level !== undefined && { lower: take("lower"), upper: take("upper") };
    const part = { mean: take("mean"), ...bounds, warnings: model.warnings };
    parts.push(widen(part, model.series, series));
    run.onProgress?.({ stage: "backtest", done: parts.length, total: windows.length });
  }
  return concatenate(parts);
}

/**
 * How many windows one preparation serves. It was made from the rows before the first window's
 * end, and holds until a new gap appears, or an open one closes and is filled anew.
 */
function windowsServed(panel: Panel, { levels }: Prepared, windows: readonly Window[]): number {
  if (levels.values.hasGaps()) return windows.length;
  const lastSeen = windows[0].end - 1;
  const later = panel.slice(lastSeen).select(levels.series).values;
  const position = later.values.findIndex(Number.isNaN);
  if (position < 0) return windows.length;
  const gap = lastSeen + Math.floor(position / later.columns);
  return Math.max(1, windows.filter(({ end }) => end <= gap).length);
}

/**
 * Of the last rows, which follow the last origin, only exogenous values are read: so other gaps
 * there become zeros, which kernels accept. Undefined if an exogenous value is missing.
 */
function withoutFutureGaps(panel: Panel, { exog }: BaseSpec, rows: number): Panel | undefined {
  const future = panel.values.rowRange(panel.length - rows);
  if (!future.hasGaps()) return panel;
  const inputs = exog && panel.slice(panel.length - rows).select(exog.series);
  if (inputs?.values.hasGaps()) return undefined;
  const past = panel.values.rowRange(0, panel.length - rows);
  return new Panel(
    Matrix.stack([past, future.map((value) => value || 0)]),
    panel.series,
    panel.index,
  );
}

/** The family's own rolling path, through the transform and back; undefined where it has none. */
async function rollNatively(
  family: Family,
  panel: Panel,
  prepared: Prepared,
  spec: BaseSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledForecasts | undefined> {
  const { windows, horizon, level } = plan;
  const { levels: seen, transforms, first: skipped } = prepared;
  // Variances by step do not tell the variance of a sum over steps, or of a compounded rate.
  const accumulates =
    (horizon > 1 && rowsLost(transforms) > 0) || transforms.some(({ base }) => base === "growth");
  const trimmed = skipped + seen.length < windows[0].end;
  if (trimmed || (level !== undefined && accumulates)) return undefined;

  const lastOrigin = windows[windows.length - 1].end;
  const stop = Math.min(lastOrigin + horizon, panel.length);
  const later = panel.select(seen.series).values.rowRange(windows[0].end, stop);
  const index = panel.index.slice(skipped, stop);
  const levels = new Panel(Matrix.stack([seen.values, later]), seen.series, index);
  requireDomain(levels.slice(0, lastOrigin - skipped), transforms);
  const modelled = winsorize(transformPanel(levels, transforms), prepared.options.winsorize);
  const data = withoutFutureGaps(modelled, spec, stop - lastOrigin);
  if (data === undefined) return undefined;
  const shifted = windows.map(({ first, end }) => ({
    first: Math.max(first - skipped, 0),
    end: end - offsetOf(prepared),
  }));
  // A fit says what a window without a regression row lacks, and a kernel does not.
  const { lags, direct = 1 } = spec as { lags?: unknown; direct?: number };
  const rows = shifted[0].end - shifted[0].first;
  if (typeof lags === "number" && rows < lags + direct) return undefined;
  const rolled = await family.roll?.(
    data,
    innerSpec(spec, prepared),
    { ...plan, windows: shifted },
    run,
  );
  if (rolled === undefined) return undefined;

  const { series, responses } = splitRoles(levels, spec);
  const own = transformsOf({ series, frequency: levels.frequency }, prepared.options.transform);
  const parts = windows.map(({ end }, at): RolledForecasts => {
    const toLevels = new Levels(own, responses.rowRange(0, end - skipped));
    const mean = rolled.mean.rowRange(at * horizon, (at + 1) * horizon);
    const variance = rolled.variance?.rowRange(at * horizon, (at + 1) * horizon);
    const bounds = variance && level && toLevels.bounds(mean, variance, level);
    return { mean: toLevels.restore(mean), ...bounds, warnings: [] };
  });
  const joined = { ...concatenate(parts), warnings: rolled.warnings };
  return widen(joined, series, splitRoles(panel, spec).series);
}

/**
 * Forecasts from the end of each window with a tuned spec, re-estimated on that window. No repair
 * draws on a row at or after the window's end. Future exogenous values are read from the panel.
 */
export async function rollWith(
  family: Family,
  panel: Panel,
  spec: BaseSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledForecasts> {
  if (family.roll === undefined) return refitEach(family, panel, spec, plan, run);
  const parts: RolledForecasts[] = [];
  for (let windows = plan.windows; windows.length > 0; ) {
    if (parts.length > 0) await setImmediate();
    const prepared = prepareWith(family, panel.slice(0, windows[0].end), spec);
    const stretch = { ...plan, windows: windows.slice(0, windowsServed(panel, prepared, windows)) };
    const rolled = await rollNatively(family, panel, prepared, spec, stretch, run);
    parts.push(rolled ?? (await refitEach(family, panel, spec, stretch, run)));
    windows = windows.slice(stretch.windows.length);
  }
  throwIfAborted(run);
  return concatenate(parts);
}
