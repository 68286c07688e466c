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
import type { Panel } from "../panel/panel";
import { type RolledForecasts, rollWith } from "./roll";

const mostDefaultSteps = 12;

type Settled = { origins: number; horizon: number };

/** `tuned` with the calibration that `spec` asked for, settled for data of this length. */
export function withCalibration(
  tuned: BaseSpec,
  { calibrate }: BaseSpec,
  length: number,
): BaseSpec {
  if (!calibrate) return calibrate === undefined ? tuned : { ...tuned, calibrate };
  const { origins = recentOrigins(length), horizon } =
    calibrate === true ? ({} as Partial<Settled>) : calibrate;
  requireRows(
    length,
    Math.max(origins, 2) + 1,
    "calibrate",
    "Lower calibrate.origins, or set calibrate to false.",
  );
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
  const { length } = panel;
  const spec = withCalibration(model.spec, asked, length);
  if (!spec.calibrate) return spec === model.spec ? model : Model.amend(model, { spec });
  const { origins, horizon } = spec.calibrate as Settled;
  // Exogenous values after the last row are unknown.
  const last = Math.max(length - (spec.exog ? horizon : 1), length - origins);
  const windows = windowsAt(length - origins, last);
  const { mean } = await rollWith(family, panel, model.spec, { windows, horizon }, run);
  const { scales, counts } = new TrackRecord(panel, spec, mean, length - origins, horizon).before(
    length,
  );
  const all = splitRoles(panel, spec).series;
  const kept = scales.selectColumns(model.series.map((name) => all.indexOf(name)));
  return Model.amend(model, { spec, calibration: { scales: kept, counts } });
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
  const last = windows[windows.length - 1];
  const start = windows[0].end - (spec.calibrate as Settled).origins;
  const everyRow = windowsAt(start, last.end, last.first > 0 ? last.end - last.first : undefined);
  const rolled = await rollWith(family, panel, spec, { windows: everyRow, horizon }, run);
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
