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
  const offsets = Float64Array.from(values).map((value) => value - values[0]);
  const centre = mean(offsets);
  return sum(offsets.map((value) => (value - centre) ** 2)) / Math.max(values.length - 1, 1);
}

/** The position of the smallest value; the first of equals. NaN never wins over a number. */
export function indexOfMinimum(values: readonly number[]): number {
  return values.reduce(
    (best, value, index) => (value < values[best] || Number.isNaN(values[best]) ? index : best),
    0,
  );
}
