import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { extent, type Tensor } from "../../engine/tensor";

/** Arrays within arrays, one level for each mode. */
export type Nested = readonly number[] | readonly Nested[];

export function toNested({ shape, values }: Tensor): Nested {
  Matrix.requireRoomForRows(extent(shape.slice(0, -1)), shape[shape.length - 1]);
  const build = (mode: number, offset: number, stride: number): Nested | number =>
    mode === shape.length
      ? values[offset] + 0
      : (tabulate(shape[mode], (at) =>
          build(mode + 1, offset + at * stride, stride * shape[mode]),
        ) as Nested);
  return build(0, 0, 1) as Nested;
}

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** The kernels form squares and their products, which must neither overflow nor vanish. */
function requireSquarable(values: Float64Array, name: string): void {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (largest === 0 || (largest >= 1e-50 && largest <= 1e50)) return;
  throw new InputError(
    largest > 1 ? "VALUE_TOO_LARGE" : "INVALID_DATA",
    `The largest entry of ${name} has size ${largest}. Rescale to between 1e-50 and 1e+50.`,
  );
}

/** @throws {@link InputError} Naming the first entry that is ragged or not a finite number. */
export function fromNested(nested: unknown, name: string): Tensor {
  const shape: number[] = [];
  for (let part = nested; isList(part); part = part[0]) shape.push(part.length);
  if (shape.length === 0 || shape.includes(0)) {
    throw new InputError("INVALID_DATA", `${name} must be nested arrays of numbers, none empty.`);
  }
  const { values } = new Matrix(extent(shape), 1);
  const path: number[] = [];
  const read = (part: unknown, offset: number, stride: number): void => {
    const size = shape[path.length];
    if (size === undefined ? !Number.isFinite(part) : !isList(part) || part.length !== size) {
      const place = `${name}${path.map((at) => `[${at}]`).join("")}`;
      const wanted = size === undefined ? "a finite number" : `an array of length ${size}`;
      throw new InputError("INVALID_DATA", `${place} must be ${wanted}, but found ${quote(part)}.`);
    }
    if (size === undefined) values[offset] = part as number;
    for (let at = 0; at < size; at++) {
      path.push(at);
      read((part as ArrayLike<unknown>)[at], offset + at * stride, stride * size);
      path.pop();
    }
  };
  read(nested, 0, 1);
  requireSquarable(values, name);
  return { shape, values };
}

/** A tensor at each time, with a row for each. */
export interface TensorSeries {
  shape: number[];
  rows: Matrix;
}

/** Reads `[time][i][j]...`. A plain list of numbers is one series. */
export function readSeries(nested: unknown, name: string): TensorSeries {
  const { shape, values } = fromNested(nested, name);
  const [length, ...rest] = shape;
  const rows = new Matrix(values.length / length, length, values).transpose();
  return { shape: rest.length === 0 ? [1] : rest, rows };
}

export function writeSeries({ shape, rows }: TensorSeries): Nested[] {
  return toNested({ shape: [rows.rows, ...shape], values: rows.transpose().values }) as Nested[];
}
