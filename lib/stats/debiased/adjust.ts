import type { Warning } from "../../base/errors";
import { Matrix } from "../../engine/matrix";
import { type Adjustment, adjustPValues } from "../multiplicity";
import type { Design } from "./design";
import type { Settings } from "./options";

/**
 * Adjusts p-values that are equations x tested. A false discovery rate does not carry over to a
 * subset, so own lags are a family apart: each true one would otherwise let false links in.
 */
export function adjustTests(
  { rows, columns, values }: Matrix,
  { series, equations, tested }: Design,
  method: Adjustment,
): Matrix {
  if (method !== "benjamini-hochberg") {
    return new Matrix(rows, columns, adjustPValues(values, method));
  }
  const links: number[] = [];
  const ownLags: number[] = [];
  for (const [equation, name] of equations.entries()) {
    const own = series.indexOf(name);
    for (let at = 0; at < columns; at++) {
      (tested[at] % series.length === own ? ownLags : links).push(equation * columns + at);
    }
  }
  const adjusted = new Matrix(rows, columns);
  for (const cells of [links, ownLags]) {
    const family = adjustPValues(new Float64Array(cells.map((cell) => values[cell])), method);
    for (let at = 0; at < cells.length; at++) adjusted.values[cells[at]] = family[at];
  }
  return adjusted;
}

/** Warns where a statistic beyond every draw is not, or could not be, significant. */
export function coarsenessWarnings(
  { values }: Matrix,
  adjusted: Matrix,
  { intervals, adjust, draws, level }: Settings,
): Warning[] {
  if (intervals === "normal") return [];
  const size = 1 - level;
  const least = 1 / (draws + 1);
  const multiplier = adjust === "bonferroni" || adjust === "holm" ? values.length : 1;
  const lost =
    adjust === "benjamini-hochberg" &&
    values.some((value, at) => value <= least && adjusted.values[at] >= size);
  if (multiplier * least < size && !lost) return [];
  const other =
    adjust === "westfall-young" || adjust === "none" ? "" : ", or adjust by westfall-young";
  const message = `With ${draws} draws even the least p-value is not significant. Raise draws${other}.`;
  return [{ code: "TOO_FEW_DRAWS", message }];
}
