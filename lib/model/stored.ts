import { z } from "zod";
import { count } from "../base/options";
import { Matrix } from "../engine/matrix";

/** JSON has no NaN or infinity. */
function storeNumber(value: number): number | string | null {
  if (Number.isFinite(value)) return value + 0;
  return Number.isNaN(value) ? null : String(value);
}

/** Row-major. A matrix that is mostly zero keeps only its other entries, with their positions. */
function storeMatrix({ rows, columns, values }: Matrix): object {
  const positions: number[] = [];
  for (let position = 0; position < values.length; position++) {
    if (values[position] !== 0) positions.push(position);
  }
  return 2 * positions.length < values.length
    ? { rows, columns, positions, values: positions.map((at) => storeNumber(values[at])) }
    : { rows, columns, values: Array.from(values, storeNumber) };
}

/** Plain data, matrices and vectors as JSON. The schemas below read them back to the bit. */
export function store(value: unknown): unknown {
  if (typeof value === "number") return storeNumber(value);
  if (value instanceof Matrix) return storeMatrix(value);
  if (value instanceof Float64Array || Array.isArray(value)) return Array.from(value, store);
  if (typeof value !== "object" || value === null) return value;
  const present = Object.entries(value).filter(([, entry]) => entry !== undefined);
  return Object.fromEntries(present.map(([key, entry]) => [key, store(entry)]));
}

type StoredNumber = number | null | "Infinity" | "-Infinity";

function isStoredNumber(value: unknown): value is StoredNumber {
  return (
    typeof value === "number" || value === null || value === "Infinity" || value === "-Infinity"
  );
}

const readNumber = (value: StoredNumber): number => Number(value ?? Number.NaN);

export const storedNumber = z
  .custom<StoredNumber>(isStoredNumber, "a number")
  .transform(readNumber);

export const storedVector = z
  .custom<StoredNumber[]>((list) => Array.isArray(list) && list.every(isStoredNumber), "numbers")
  .transform((list) => Float64Array.from(list, readNumber));

export const storedMatrix = z
  .object({
    rows: count(0),
    columns: count(0),
    positions: storedVector.optional(),
    values: storedVector,
  })
  .refine(
    ({ rows, columns, positions, values }) =>
      values.length === (positions?.length ?? rows * columns) &&
      (positions ?? []).every((at) => Number.isInteger(at) && at >= 0 && at < rows * columns),
    "a matrix whose values fit its shape",
  )
  .transform(({ rows, columns, positions, values }) => {
    if (positions === undefined) return new Matrix(rows, columns, values);
    const matrix = new Matrix(rows, columns);
    for (const [index, position] of positions.entries()) matrix.values[position] = values[index];
    return matrix;
  });
