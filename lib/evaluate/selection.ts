import { z } from "zod";
import { indexOfMinimum, mean, sum, tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { comparableScores, cumulativeGains } from "./density";
import type { Backtest } from "./report";

const selectionSchema = z.strictObject({
  /** How many of the latest scores decide. */
  window: count().default(8),
});
/** The options of {@link selectByLogScore}. */
export type SelectionOptions = z.input<typeof selectionSchema>;

/** What {@link selectByLogScore} chose at each origin. */
export interface Selection {
  /** `[origin][step]`: a position in the backtest's `models`, and that model's forecast. */
  chosen: number[][];
  forecasts: number[][][];
  /** Like each model's own. */
  cumulativeLogScore: number[][];
  /** For each step, the mean over origins of the score by which models are chosen. */
  meanScore: number[];
  /** For each step, the model that a forecast after the last outcome would take. */
  latest: number[];
}

/**
 * At each origin and step of a backtest, takes the model with the best predictive likelihood over
 * the latest forecasts whose outcomes were known by then. Until there is one, the benchmark.
 *
 * @example
 * const { chosen, forecasts } = selectByLogScore(await backtest(panel, specs), { window: 8 });
 */
export function selectByLogScore(report: Backtest, options: SelectionOptions = {}): Selection {
  const { window } = parseOptions(selectionSchema, options, "selectByLogScore");
  const feasible = report?.models?.filter(({ logScores }) => logScores?.length > 0) ?? [];
  if (feasible.length === 0) {
    const message = "selectByLogScore needs the result of a backtest whose level is not false.";
    throw new InputError("INVALID_OPTION", message);
  }
  const { models, origins, horizon } = report;
  const scores = comparableScores(feasible);
  const benchmark = feasible.indexOf(models[report.benchmark]);
  const choose = (now: number, step: number): number => {
    const known = origins.filter((origin) => origin + step < now).length;
    const recent = (own: number[][]): number =>
      -sum(own.slice(Math.max(0, known - window), known).map((steps) => steps[step]));
    return known === 0 ? benchmark : indexOfMinimum(scores.map(recent));
  };
  const picks = origins.map((origin) => tabulate(horizon, (step) => choose(origin, step)));
  const taken = picks.map((steps, origin) => steps.map((pick, step) => scores[pick][origin][step]));
  const position = (pick: number): number => models.indexOf(feasible[pick]);
  return {
    chosen: picks.map((steps) => steps.map(position)),
    forecasts: picks.map((steps, origin) =>
      steps.map((pick, step) => [...feasible[pick].forecasts[origin][step]]),
    ),
    cumulativeLogScore: cumulativeGains(taken, scores[benchmark]),
    meanScore: tabulate(horizon, (step) => mean(taken.map((steps) => steps[step]))),
    latest: tabulate(horizon, (step) => position(choose(Number.POSITIVE_INFINITY, step))),
  };
}
