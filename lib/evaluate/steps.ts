import { quietly, type Run } from "../engine/job";
import { fit, type Spec } from "../fit";
import type { Coefficient } from "../model/coefficients";
import type { Tuned } from "../model/family";
import type { Model } from "../model/model";
import type { Window } from "../model/origins";
import type { BaseSpec } from "../model/spec";
import type { Panel } from "../panel/panel";
import { type RolledForecasts, rollForecasts, tuneSpec } from "../roll";
import { type Scores, scoreDraws, scoreIntervals, stackScores } from "./density";

export interface TuneRequest {
  spec: BaseSpec;
  /** Only the rows before this one are seen. */
  end: number;
  window?: number;
}

export interface BlockRequest {
  /** A tuned spec. */
  spec: BaseSpec;
  windows: readonly Window[];
  horizon: number;
  level?: number;
  keepCoefficients: boolean;
}

/** The forecasts from consecutive origins. */
export interface Block extends RolledForecasts {
  /** If there are intervals. */
  scores?: Scores;
  /** For each origin, if they were asked for. */
  coefficients: Coefficient[][];
}

/** The pieces of a backtest. Each depends on its request alone, so it may run anywhere. */
export interface Steps {
  tune(panel: Panel, request: TuneRequest, run: Run): Promise<Tuned<BaseSpec>>;
  forecast(panel: Panel, request: BlockRequest, run: Run): Promise<Block>;
  /** Works through independent items, in turn or at once. The earliest item's error is thrown. */
  map<Item, Value>(items: readonly Item[], work: (item: Item) => Promise<Value>): Promise<Value[]>;
}

async function forecastBlock(panel: Panel, request: BlockRequest, run: Run): Promise<Block> {
  const { spec, windows, horizon, level, keepCoefficients } = request;
  const scores: Scores[] = [];
  const inspect = (model: Model, end: number, trimmed: number): void => {
    const drawn = level && scoreDraws(panel, model, end, trimmed, horizon);
    if (drawn) scores.push(drawn);
  };
  const rolled = await rollForecasts(panel, spec, { windows, horizon, level, inspect }, run);
  if (level && scores.length === 0) {
    const origins = windows.map(({ end }) => end);
    scores.push(scoreIntervals(panel, spec, origins, rolled as Required<RolledForecasts>, level));
  }
  const coefficients: Coefficient[][] = [];
  for (const { first, end } of keepCoefficients ? windows : []) {
    const model = await fit(panel.slice(first, end), spec as Spec, quietly(run));
    coefficients.push(model.coefficients({ nonzero: true }));
  }
  return { ...rolled, scores: level ? stackScores(scores) : undefined, coefficients };
}

/** In this process, one step at a time, since each can use every thread. */
export const localSteps: Steps = {
  tune: (panel, { spec, end, window }, run) => tuneSpec(panel.slice(0, end), spec, run, window),
  forecast: forecastBlock,
  async map(items, work) {
    const values = [];
    for (const item of items) values.push(await work(item));
    return values;
  },
};
