/** [make(0), ..., make(length - 1)] */
export function tabulate<Value>(length: number, make: (index: number) => Value): Value[] {
  const values: Value[] = [];
  for (let index = 0; index < length; index++) values.push(make(index));
  return values;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** The sample variance, with divisor n - 1. Exactly zero for constant values. */
export function variance(values: ArrayLike<number>): number {
  const { length } = values;
  let centre = 0;
  for (let index = 0; index < length; index++) centre += (values[index] - values[0]) / length;
  let squares = 0;
  for (let index = 0; index < length; index++) squares += (values[index] - values[0] - centre) ** 2;
  return squares / Math.max(length - 1, 1);
}

/** The position of the smallest value; the first of equals. NaN never wins over a number. */
export function indexOfMinimum(values: readonly number[]): number {
  return values.reduce(
    (best, value, index) => (value < values[best] || Number.isNaN(values[best]) ? index : best),
    0,
  );
}

/** `items` in consecutive runs of `size`, of which the last may be shorter. */
export function chunk<Item>(items: readonly Item[], size: number): Item[][] {
  const runs: Item[][] = [];
  for (let first = 0; first < items.length; first += size) {
    runs.push(items.slice(first, first + size));
  }
  return runs;
}
