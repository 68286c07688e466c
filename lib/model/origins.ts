import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { plural } from "../base/text";
import type { Window } from "../engine/penalized";

export type { Window };

export interface Rolling {
  /** The first row forecast. */
  start: number;
  /** No forecast reaches this row. */
  end: number;
  horizon: number;
  step?: number;
  /** The most rows that a fit sees; by default all before its origin. */
  window?: number;
}

/** The training rows of each origin from which a whole horizon fits before `end`. */
export function rollingWindows({ start, end, horizon, step = 1, window }: Rolling): Window[] {
  return tabulate(Math.floor((end - horizon - start) / step) + 1, (index) => {
    const origin = start + index * step;
    return { first: Math.max(0, origin - (window ?? origin)), end: origin };
  });
}

/** A window for every origin from `first` to `last`, of at most `window` rows. */
export function windowsAt(first: number, last: number, window?: number): Window[] {
  return rollingWindows({ start: first, end: last + 1, horizon: 1, window });
}

/** How many of the last rows' forecast errors are learnt from, unless an option says. */
export function recentOrigins(rows: number): number {
  return Math.min(Math.floor(rows / 2), 120);
}

/**
 * @param purpose - What needs the rows, as in "lags = 4".
 * @throws {@link InputError} `TOO_FEW_ROWS`.
 */
export function requireRows(found: number, needed: number, purpose: string, remedy: string): void {
  if (found >= needed) return;
  const message = `${purpose} needs at least ${plural(needed, "row")}, but has ${found}.`;
  throw new InputError("TOO_FEW_ROWS", `${message} ${remedy}`);
}
