import { tabulate } from "../base/arrays";
import { submatrix } from "../engine/algebra";
import type { Run } from "../engine/job";
import { Matrix } from "../engine/matrix";
import { type Calibration, Calibrator, halfWidths } from "../model/calibration";
import { splitRoles } from "../model/exog";
import type { Family, RollPlan } from "../model/family";
import { Model } from "../model/model";
import { recentOrigins, requireRows, windowsAt } from "../model/origins";
import { transformsOf } from "../model/preparation/transform";
import type { BaseSpec } from "../model/spec";
import { Panel } from "../panel/panel";
import { prepareWith } from "./estimate";
import { concatenate, explainEarlyOrigin, type RolledForecasts, rollWith } from "./roll";

const mostDefaultSteps = 12;

const tooEarly = explainEarlyOrigin("calibrates the intervals", "lower calibrate.origins");

type Settled = { origins: number; horizon: number };

/**
 * The rows as they are repaired now, up to the last that is used, with gaps for what is left out.
 * Repaired as of an earlier row, they might hold other series than the spec was tuned for.
 */
function asRepaired(family: Family, panel: Panel, spec: BaseSpec): { past: Panel; rows: number } {
  if (!panel.values.hasGaps()) return { past: panel, rows: panel.length };
  const { levels, first } = prepareWith(family, panel, spec);
  const columns = panel.series.map((name) => levels.series.indexOf(name));
  const values = Matrix.build(first + levels.length, columns.length, (row, at) =>
    row < first || columns[at] < 0 ? Number.NaN : levels.values.get(row - first, columns[at]),
  );
  const past = new Panel(values, panel.series, panel.index.slice(0, values.rows));
  return { past, rows: levels.length };
}

/** `tuned` with the calibration that `spec` asked for, settled for these data. */
export function withCalibration(
  family: Family,
  panel: Panel,
  tuned: BaseSpec,
  { calibrate }: BaseSpec,
): BaseSpec {
  if (!calibrate) return calibrate === undefined ? tuned : { ...tuned, calibrate };
  const { rows } = asRepaired(family, panel, tuned);
  const { origins = recentOrigins(rows), horizon } =
    calibrate === true ? ({} as Partial<Settled>) : calibrate;
  const remedy = rows < 3 ? "Add rows" : "Lower calibrate.origins";
  requireRows(rows, Math.max(origins, 2) + 1, "calibrate", `${remedy}, or set calibrate to false.`);
  const { direct = mostDefaultSteps } = tuned as { direct?: number };
  const steps = horizon ?? Math.max(1, Math.min(direct, mostDefaultSteps, Math.floor(origins / 5)));
  return { ...tuned, calibrate: { origins, horizon: steps } };
}

/** Forecasts from consecutive origins, and their errors as each outcome arrives. */
class TrackRecord {
  readonly calibrator: Calibrator;
  /** Errors of a series that is modelled in logs are measured there. */
  readonly logged: boolean[];
  private readonly actual: Matrix;
  /** The first row whose outcome is not yet counted. */
  private next: number;

  constructor(
    panel: Panel,
    spec: BaseSpec,
    private readonly forecasts: Matrix,
    private readonly start: number,
    private readonly horizon: number,
  ) {
    const { series, responses } = splitRoles(panel, spec);
    const transforms = transformsOf({ series, frequency: panel.frequency }, spec.transform);
    this.logged = transforms.map(({ base }) => base === "log");
    this.actual = responses;
    this.calibrator = new Calibrator(horizon, series.length);
    this.next = start;
  }

  /** The calibration from the outcomes before this row. */
  before(origin: number): Calibration {
    const { forecasts, horizon, logged } = this;
    for (; this.next < origin; this.next++) {
      const actual = this.actual.row(this.next);
      this.calibrator.advance((step) => {
        const row = (this.next - step - this.start) * horizon + step;
        if (row >= forecasts.rows) return undefined;
        const forecast = forecasts.row(row);
        return actual.map((value, at) =>
          logged[at] ? Math.log(value / forecast[at]) : value - forecast[at],
        );
      });
    }
    return this.calibrator.calibration;
  }
}

/** The model with intervals from its own spec's forecasts of the panel's last rows. */
export async function calibrateModel(
  family: Family,
  panel: Panel,
  model: Model,
  asked: BaseSpec,
  run: Run,
): Promise<Model> {
  const spec = withCalibration(family, panel, model.spec, asked);
  if (!spec.calibrate) return spec === model.spec ? model : Model.amend(model, { spec });
  const { origins, horizon } = spec.calibrate as Settled;
  const { past } = asRepaired(family, panel, spec);
  const { length } = past;
  // Exogenous values after the last row are unknown.
  const last = Math.max(length - (spec.exog ? horizon : 1), length - origins);
  const windows = windowsAt(length - origins, last);
  const { mean } = await rollWith(family, past, model.spec, { windows, horizon }, run).catch(
    tooEarly,
  );
  const { scales, counts } = new TrackRecord(panel, spec, mean, length - origins, horizon).before(
    length,
  );
  const all = splitRoles(panel, spec).series;
  const kept = scales.selectColumns(model.series.map((name) => all.indexOf(name)));
  return Model.amend(model, { spec, calibration: { scales: kept, counts } });
}

/** Forecasts from `origins` rows before the plan's first origin, and from every row up to its last. */
async function rollWithRecord(
  family: Family,
  panel: Panel,
  spec: BaseSpec,
  { windows, horizon }: RollPlan,
  run: Run,
): Promise<RolledForecasts & { start: number }> {
  const [{ end: origin }, last] = [windows[0], windows[windows.length - 1]];
  const window = last.first > 0 ? last.end - last.first : undefined;
  const roll = (data: Panel, from: number, to: number): Promise<RolledForecasts> =>
    rollWith(family, data, spec, { windows: windowsAt(from, to, window), horizon }, run);
  const seen = panel.slice(0, origin);
  const { past } = asRepaired(family, seen, spec);
  const start = past.length - (spec.calibrate as Settled).origins;
  if (past === seen) return { ...(await roll(panel, start, last.end)), start };
  const values = Matrix.stack([past.values, panel.values.rowRange(past.length)]);
  const record = await roll(new Panel(values, panel.series, panel.index), start, origin - 1);
  const own = await roll(panel, origin, last.end);
  return { ...concatenate([record, own]), warnings: own.warnings, start };
}

/** `rollWith`, with each origin's bounds from the errors known at that origin. */
export async function rollCalibrated(
  family: Family,
  panel: Panel,
  spec: BaseSpec,
  plan: RollPlan,
  run: Run,
): Promise<RolledForecasts> {
  const { windows, horizon, level } = plan;
  if (!spec.calibrate || level === undefined) return rollWith(family, panel, spec, plan, run);
  const { start, ...rolled } = await rollWithRecord(family, panel, spec, plan, run).catch(tooEarly);
  const record = new TrackRecord(panel, spec, rolled.mean, start, horizon);
  const widths = Matrix.stack(windows.map(({ end }) => halfWidths(record.before(end), level)));
  const wanted = windows.flatMap(({ end }) =>
    tabulate(horizon, (step) => (end - start) * horizon + step),
  );
  const mean = submatrix(rolled.mean, wanted);
  const bound = (sign: number): Matrix =>
    mean.map((value, row, series) => {
      const shift = sign * widths.get(row, series);
      return record.logged[series] ? value * Math.exp(shift) : value + shift;
    });
  return { mean, lower: bound(-1), upper: bound(1), warnings: rolled.warnings };
}
