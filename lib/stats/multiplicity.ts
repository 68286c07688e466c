export type Adjustment = "none" | "bonferroni" | "holm" | "benjamini-hochberg";

/** P-values that allow for testing all of these hypotheses together. */
export function adjustPValues(pValues: Float64Array, method: Adjustment): Float64Array {
  const { length } = pValues;
  if (method === "none") return pValues;
  if (method === "bonferroni") return pValues.map((value) => Math.min(1, length * value));
  const order = Uint32Array.from(pValues.keys()).sort(
    (left, right) => pValues[left] - pValues[right],
  );
  const adjusted = new Float64Array(length);
  if (method === "holm") {
    for (let rank = 0, floor = 0; rank < length; rank++) {
      floor = Math.max(floor, Math.min(1, (length - rank) * pValues[order[rank]]));
      adjusted[order[rank]] = floor;
    }
  } else {
    for (let rank = length - 1, ceiling = 1; rank >= 0; rank--) {
      ceiling = Math.min(ceiling, (length / (rank + 1)) * pValues[order[rank]]);
      adjusted[order[rank]] = ceiling;
    }
  }
  return adjusted;
}
