import { tabulate } from "../base/arrays";
import { normalMatrix } from "../engine/random";
import { requireRows } from "./origins";

/** Each row's fold, from 1 to `count`: runs of neighbours, or with a seed a random split. */
export function assignFolds(rows: number, count: number, seed?: number): number[] {
  const needed = Math.max(count, 4);
  requireRows(
    rows,
    needed,
    `Validation on ${count} folds`,
    "Add rows, or use fewer folds or lags.",
  );
  const folds = tabulate(rows, (row) => 1 + Math.floor((row * count) / rows));
  if (seed === undefined) return folds;
  // Bootstrap draws number their streams from zero.
  const keys = normalMatrix(1, rows, seed, 2 ** 31 - 1).values;
  return [...folds.keys()].sort((left, right) => keys[left] - keys[right]).map((at) => folds[at]);
}
