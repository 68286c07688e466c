export type Adjustment = "none" | "bonferroni" | "holm" | "benjamini-hochberg";

/** The first position of a value that is in the ascending list. */
function rankOf(sorted: Float64Array, value: number): number {
  let low = 0;
  for (let high = sorted.length - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** P-values that allow for testing all of these hypotheses together. */
export function adjustPValues(pValues: Float64Array, method: Adjustment): Float64Array {
  const { length } = pValues;
  if (method === "none") return pValues;
  if (method === "bonferroni") return pValues.map((value) => Math.min(1, length * value));
  // Sorting the values themselves is several times faster than sorting their positions.
  const sorted = pValues.toSorted();
  const adjusted = new Float64Array(length);
  if (method === "holm") {
    for (let rank = 0, floor = 0; rank < length; rank++) {
      floor = Math.max(floor, Math.min(1, (length - rank) * sorted[rank]));
      adjusted[rank] = floor;
    }
  } else {
    for (let rank = length - 1, ceiling = 1; rank >= 0; rank--) {
      ceiling = Math.min(ceiling, (length / (rank + 1)) * sorted[rank]);
      adjusted[rank] = ceiling;
    }
  }
  return pValues.map((value) => adjusted[rankOf(sorted, value)]);
}
