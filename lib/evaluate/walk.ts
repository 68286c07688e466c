import { chunk } from "../base/arrays";
import type { Warning } from "../base/errors";
import type { Run } from "../engine/job";
import { findFamily, type Spec } from "../fit";
import type { Window } from "../model/origins";
import { seriesToDrop } from "../model/preparation/missing";
import type { BaseSpec } from "../model/spec";
import type { Panel } from "../panel/panel";
import { concatenate, type RolledForecasts } from "../roll";
import { type Scores, stackScores } from "./density";
import type { BacktestedModel, BacktestSettings } from "./report";
import type { Steps } from "./steps";

export interface Walk extends RolledForecasts, Pick<BacktestedModel, "tunings" | "coefficients"> {
  warnings: Warning[];
  /** If there are intervals. */
  scores?: Scores;
}

/** The first warning of each code, and how often it came. */
function condense(warnings: readonly Warning[]): Warning[] {
  return [...new Set(warnings.map(({ code }) => code))].map((code) => {
    const alike = warnings.filter((warning) => warning.code === code);
    return {
      code,
      message:
        alike[0].message + (alike.length > 1 ? ` (The first of ${alike.length} like it.)` : ""),
    };
  });
}

const knownExog: Warning = {
  code: "EXOG_KNOWN",
  message: "The forecasts use the exogenous series' actual later values, which flatters them.",
};

/** Calibration carries errors from origin to origin, and a rolling path is cheap once it is warm. */
function originsPerBlock(tuned: BaseSpec, { blockSize, level }: BacktestSettings): number {
  if (tuned.calibrate && level) return Number.POSITIVE_INFINITY;
  return blockSize ?? (findFamily(tuned.model).roll ? 256 : 8);
}

/** Cuts the origins wherever the repair keeps other series, which a tuned spec would not fit. */
function cutByKeptSeries(panel: Panel, spec: BaseSpec, windows: readonly Window[]): Window[][] {
  if (!panel.values.hasGaps()) return [[...windows]];
  const dropped = windows.map(({ end }) =>
    JSON.stringify(seriesToDrop(panel.slice(0, end), spec, spec.exog?.series ?? [])),
  );
  const starts = dropped.flatMap((names, at) => (names === dropped[at - 1] ? [] : [at]));
  return starts.map((start, at) => windows.slice(start, starts[at + 1]));
}

/** Reports a block's progress as origins done out of all. */
function within(run: Run, block: readonly Window[], all: readonly Window[]): Run {
  const { onProgress } = run;
  if (onProgress === undefined) return run;
  const before = all.indexOf(block[0]);
  return {
    ...run,
    onProgress({ done, total }) {
      const own = Math.floor((block.length * done) / Math.max(total, 1));
      onProgress({ stage: "backtest", done: before + own, total: all.length });
    },
  };
}

/** Tunes on the rows before an origin, then forecasts from it and those after, until the next tuning. */
export async function walkForward(
  steps: Steps,
  panel: Panel,
  spec: BaseSpec,
  windows: readonly Window[],
  settings: BacktestSettings,
  run: Run,
): Promise<Walk> {
  const { horizon, window, retuneEvery = windows.length, keepCoefficients } = settings;
  const level = settings.level || undefined;
  const cuts = chunk(windows, retuneEvery).flatMap((each) => cutByKeptSeries(panel, spec, each));
  const stretches = await steps.map(cuts, async (served) => {
    const tuned = await steps.tune(panel, { spec, end: served[0].end, window }, run);
    const request = { spec: tuned.spec, horizon, level, keepCoefficients };
    const blocks = await steps.map(chunk(served, originsPerBlock(tuned.spec, settings)), (block) =>
      steps.forecast(panel, { ...request, windows: block }, within(run, block, windows)),
    );
    return { ...tuned, blocks };
  });
  const blocks = stretches.flatMap((stretch) => stretch.blocks);
  const tunings = stretches.map((tuned, at) => ({
    origin: windows.indexOf(cuts[at][0]),
    spec: tuned.spec as Spec,
  }));
  const warnings = stretches.flatMap((stretch) =>
    [stretch, ...stretch.blocks].flatMap((step) => step.warnings),
  );
  const { exog, direct } = tunings[0].spec as {
    exog?: { contemporaneous?: boolean };
    direct?: number;
  };
  const iterates = horizon > 1 && direct === undefined;
  const peeks = exog !== undefined && (iterates || exog.contemporaneous !== false);
  return {
    ...concatenate(blocks),
    scores: level ? stackScores(blocks.flatMap(({ scores }) => scores ?? [])) : undefined,
    tunings,
    coefficients: keepCoefficients ? blocks.flatMap((block) => block.coefficients) : undefined,
    warnings: [...condense(warnings), ...(peeks ? [knownExog] : [])],
  };
}
