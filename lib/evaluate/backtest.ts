import { z } from "zod";
import { mean, tabulate } from "../base/arrays";
import { InputError, type Warning } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { parseRun, type Run } from "../engine/job";
import { Matrix } from "../engine/matrix";
import { parseSpec, type Spec } from "../fit";
import { splitRoles } from "../model/exog";
import { horizonOption } from "../model/forecast";
import { rollingWindows, type Window } from "../model/origins";
import { type BaseSpec, rowReference } from "../model/spec";
import { spreads } from "../model/validation";
import { Panel, type PanelData } from "../panel/panel";
import type { TimeLabel } from "../panel/time/calendar";
import { rollForecasts, tuneSpec } from "../roll";

export const backtestSchema = z.strictObject({
  start: rowReference.optional().describe("first row forecast; by default the last quarter is"),
  end: rowReference.optional().describe("row before which forecasts stop"),
  horizon: horizonOption.default(1).describe("steps forecast from each origin"),
  step: count().default(1).describe("rows between origins"),
  window: count().optional().describe("rows in each fit; by default all so far"),
  retuneEvery: count().optional().describe("origins between tunings; by default tune once"),
});

export type BacktestOptions = z.input<typeof backtestSchema>;

export interface BacktestedModel {
  spec: Spec;
  series: string[];
  forecasts: number[][][];
  msfe: number[];
  scaledMsfe: number[];
  warnings: Warning[];
}

export interface Backtest {
  time: TimeLabel[];
  models: BacktestedModel[];
}

async function evaluate(
  panel: Panel,
  spec: BaseSpec,
  windows: Window[],
  { horizon, window, retuneEvery = windows.length }: z.output<typeof backtestSchema>,
  run: Run,
): Promise<BacktestedModel> {
  const parts = [];
  for (let first = 0; first < windows.length; first += retuneEvery) {
    const tuned = await tuneSpec(panel.slice(0, windows[first].end), spec, run, window);
    const plan = { windows: windows.slice(first, first + retuneEvery), horizon };
    parts.push({ tuned, rolled: await rollForecasts(panel, tuned.spec, plan, run) });
  }
  const { series, responses } = splitRoles(panel, spec);
  const forecasts = Matrix.stack(parts.map(({ rolled }) => rolled.mean));
  const scales = spreads(responses.rowRange(0, windows[0].end));
  const loss = (scaled: boolean): number[] =>
    tabulate(horizon, (step) =>
      mean(
        Matrix.build(windows.length, series.length, (origin, column) => {
          const error =
            responses.get(windows[origin].end + step, column) -
            forecasts.get(origin * horizon + step, column);
          return (error / (scaled ? scales[column] : 1)) ** 2;
        }).values,
      ),
    );
  return {
    spec: parts[0].tuned.spec as Spec,
    series: [...series],
    forecasts: windows.map((_, origin) =>
      forecasts.rowRange(origin * horizon, (origin + 1) * horizon).toRows(),
    ),
    msfe: loss(false),
    scaledMsfe: loss(true),
    warnings: parts.flatMap(({ tuned, rolled }) => [...tuned.warnings, ...rolled.warnings]),
  };
}

/** Rolling out-of-sample forecasts of several models. */
export async function backtest(
  data: PanelData,
  specs: Spec | readonly Spec[],
  options: BacktestOptions = {},
  run?: Run,
): Promise<Backtest> {
  const parsed = [specs].flat().map(parseSpec);
  const settings = parseOptions(backtestSchema, options, "backtest");
  const panel = Panel.from(data);
  const end = panel.index.resolve(settings.end ?? panel.length, "end");
  const start = panel.index.resolve(settings.start ?? Math.floor(0.75 * end), "start");
  const windows = rollingWindows({ ...settings, start, end });
  if (windows.length === 0 || start === 0) throw new InputError("TOO_FEW_ROWS", "No origin fits.");
  const models: BacktestedModel[] = [];
  for (const spec of parsed)
    models.push(await evaluate(panel, spec, windows, settings, parseRun(run)));
  return { time: windows.map((window) => panel.time[window.end]), models };
}
