import { tabulate } from "../../base/arrays";
import { wanders } from "../../base/persistence";
import type { BaseSpec } from "../../model/spec";
import type { Panel } from "../../panel/panel";
import { prefersLog } from "../../stats/suggest-transform";

export type Candidate = BaseSpec & Record<string, unknown>;

/** Fewer rows cannot validate a VAR. */
const leastRows = 16;
const mostRegressors = 4000;
/** A member's dense coefficients may take this many numbers. */
const mostCoefficients = 4e6;
/** Beyond this, a second sparse VAR costs more than it adds. */
const mostSeriesForTwo = 100;
const clipAt = 4;

/** Differences for the series that wander, after logs where changes grow with the level. */
function differences({ series, values }: Panel): Record<string, string> | undefined {
  const names = tabulate(series.length, (column) => {
    const own = values.column(column);
    if (!wanders(own)) return "none";
    return prefersLog(own) ? "log-diff" : "diff";
  });
  if (names.every((name) => name === "none")) return undefined;
  return Object.fromEntries(series.map((name, column) => [name, names[column]]));
}

/**
 * Models that err differently: sparse VARs, a dense Minnesota VAR in levels, and one in differences
 * whose coefficients drift.
 *
 * @param length - The rows that a fit will see.
 */
export function chooseCandidates(
  panel: Panel,
  length: number,
  given?: number,
  season?: number,
): Candidate[] {
  const size = panel.series.length;
  if (length < leastRows) {
    const baselines = length < 4 ? ["mean"] : ["mean", "random-walk"];
    return baselines.map((model) => ({ model }));
  }
  const affordable = Math.floor(mostRegressors / size);
  const lags = given ?? Math.max(1, Math.min(4, Math.floor(length / 12), affordable));
  const sparse: Candidate = { model: "sparse-var", lags };
  if (size > mostRegressors / 2) return [sparse];

  const wanted = season !== undefined && season <= 24 ? Math.max(12, Math.ceil(season) + 1) : 12;
  const longest = Math.min(wanted, length / 9, mostCoefficients / size ** 2);
  const dense = {
    model: "bvar",
    winsorize: clipAt,
    lags,
    ownLags: Math.max(lags, Math.floor(longest)),
    decay: 1.25,
    ownDecay: 0.65,
    volatilityDecay: 0.7,
    ...(season !== undefined && { season }),
    tolerance: 10,
  };
  const start = Math.max(Math.ceil(panel.length / 3), panel.length - 240);
  const transform = differences(panel);
  return [
    sparse,
    ...(size > 1 && size <= mostSeriesForTwo ? [{ ...sparse, penalty: "lasso" }] : []),
    { ...dense, validation: { start } },
    { ...dense, ...(transform && { transform }), persistence: 0.997 },
  ];
}
