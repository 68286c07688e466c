import type { Warning } from "../base/errors";
import { quietly, type Run } from "../engine/job";
import { fit, type Spec } from "../fit";
import type { Model } from "../model/model";
import type { Window } from "../model/origins";
import type { BaseSpec } from "../model/spec";
import type { Panel } from "../panel/panel";
import { concatenate, type RolledForecasts, rollForecasts, tuneSpec } from "../roll";
import { type Scores, scoreDraws, scoreIntervals, stackScores } from "./density";
import type { BacktestedModel, BacktestSettings } from "./report";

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

/** Tunes on the rows before an origin, then forecasts from it and those after, until the next tuning. */
export async function walkForward(
  panel: Panel,
  spec: BaseSpec,
  windows: readonly Window[],
  settings: BacktestSettings,
  run: Run,
): Promise<Walk> {
  const { horizon, window, level, retuneEvery = windows.length, keepCoefficients } = settings;
  const parts: RolledForecasts[] = [];
  const scores: Scores[] = [];
  const tunings: Walk["tunings"] = [];
  const coefficients: Walk["coefficients"] = keepCoefficients ? [] : undefined;
  for (let origin = 0; origin < windows.length; origin += retuneEvery) {
    const served = windows.slice(origin, origin + retuneEvery);
    const { spec: tuned, warnings } = await tuneSpec(
      panel.slice(0, served[0].end),
      spec,
      run,
      window,
    );
    const drawn: Scores[] = [];
    const inspect = (model: Model, end: number, trimmed: number): void => {
      const found = level && scoreDraws(panel, model, end, trimmed, horizon);
      if (found) drawn.push(found);
    };
    const rolled = await rollForecasts(
      panel,
      tuned,
      { windows: served, horizon, level: level || undefined, inspect },
      run,
    );
    if (drawn.length > 0) {
      scores.push(...drawn);
    } else if (level) {
      const origins = served.map(({ end }) => end);
      scores.push(
        scoreIntervals(panel, tuned, origins, rolled as Required<RolledForecasts>, level),
      );
    }
    parts.push({ ...rolled, warnings: [...warnings, ...rolled.warnings] });
    tunings.push({ origin, spec: tuned as Spec });
    for (const { first, end } of keepCoefficients ? served : []) {
      const model = await fit(panel.slice(first, end), tuned as Spec, quietly(run));
      coefficients?.push(model.coefficients({ nonzero: true }));
    }
  }
  const joined = concatenate(parts);
  const { exog, direct } = tunings[0].spec as {
    exog?: { contemporaneous?: boolean };
    direct?: number;
  };
  const iterates = horizon > 1 && direct === undefined;
  const peeks = exog !== undefined && (iterates || exog.contemporaneous !== false);
  return {
    ...joined,
    scores: level ? stackScores(scores) : undefined,
    tunings,
    coefficients,
    warnings: [...condense(joined.warnings), ...(peeks ? [knownExog] : [])],
  };
}
