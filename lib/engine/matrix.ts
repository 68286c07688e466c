import { getHeapStatistics } from "node:v8";
import { tabulate } from "../base/arrays";
import { InputError } from "../base/errors";
import { callNative } from "./binding";

/** A matrix as the addon takes and returns it. */
export interface MatrixData {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

/** Smaller results are made without asking whether they fit. */
const largeSize = 1 << 17;

function allocate(rows: number, columns: number): Float64Array {
  if (rows * columns > largeSize) callNative("requireMemory", { doubles: rows * columns });
  try {
    return new Float64Array(rows * columns);
  } catch (cause) {
    const message = `A result of ${rows} by ${columns} numbers does not fit in memory. Ask for less.`;
    throw new InputError("OUT_OF_MEMORY", message, { cause });
  }
}

/** A dense row-major matrix. Arithmetic is in `dense.ts`. */
export class Matrix implements MatrixData {
  /** Zero unless `values` are given, which are then shared and not copied. */
  constructor(
    readonly rows: number,
    readonly columns: number,
    readonly values: Float64Array = allocate(rows, columns),
  ) {}

  /** Refuses nested arrays too large for the JavaScript heap, whose overflow ends the process. */
  static requireRoomForRows(rows: number, columns: number): void {
    if (rows * columns <= largeSize) return;
    const megabytes = Math.ceil((rows * (12 * columns + 160)) / 1e6);
    if (megabytes < getHeapStatistics().total_available_size / 1e6) return;
    throw new InputError(
      "OUT_OF_MEMORY",
      `A result of ${rows} by ${columns} numbers needs ${megabytes} MB of JavaScript heap. ` +
        "Ask for fewer steps or series, or raise Node's --max-old-space-size.",
    );
  }

  static wrap({ rows, columns, values }: MatrixData): Matrix {
    return new Matrix(rows, columns, values);
  }

  static build(
    rows: number,
    columns: number,
    entry: (row: number, column: number) => number,
  ): Matrix {
    const values = allocate(rows, columns);
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        values[row * columns + column] = entry(row, column);
      }
    }
    return new Matrix(rows, columns, values);
  }

  /** The rows must be of one length. */
  static fromRows(rows: readonly ArrayLike<number>[], columns: number = rows[0].length): Matrix {
    const matrix = new Matrix(rows.length, columns);
    for (const [index, row] of rows.entries()) matrix.values.set(row, index * columns);
    return matrix;
  }

  /** [B1 B2 ...] from `blocks[block][row][column]`: the inverse of `toBlocks`. */
  static fromBlocks(blocks: readonly (readonly ArrayLike<number>[])[], rows: number): Matrix {
    const width = blocks[0]?.[0].length ?? 0;
    return Matrix.build(
      rows,
      blocks.length * width,
      (row, column) => blocks[Math.floor(column / width)][row][column % width],
    );
  }

  static identity(size: number): Matrix {
    const matrix = new Matrix(size, size);
    for (let index = 0; index < size; index++) matrix.set(index, index, 1);
    return matrix;
  }

  /** One below the other. */
  static stack(parts: readonly Matrix[]): Matrix {
    const rows = parts.reduce((total, part) => total + part.rows, 0);
    const matrix = new Matrix(rows, parts[0].columns);
    let offset = 0;
    for (const { values } of parts) {
      matrix.values.set(values, offset);
      offset += values.length;
    }
    return matrix;
  }

  get(row: number, column: number): number {
    return this.values[row * this.columns + column];
  }

  set(row: number, column: number, value: number): void {
    this.values[row * this.columns + column] = value;
  }

  /** A view that shares this matrix's storage. */
  row(index: number): Float64Array {
    return this.values.subarray(index * this.columns, (index + 1) * this.columns);
  }

  /** A view of rows first..end-1 that shares this matrix's storage. */
  rowRange(first: number, end: number = this.rows): Matrix {
    const values = this.values.subarray(first * this.columns, end * this.columns);
    return new Matrix(end - first, this.columns, values);
  }

  /** A copy. */
  column(index: number): Float64Array {
    const values = new Float64Array(this.rows);
    for (let row = 0; row < this.rows; row++) values[row] = this.get(row, index);
    return values;
  }

  /** A copy of columns first..end-1. */
  columnRange(first: number, end: number = this.columns): Matrix {
    const rows = tabulate(this.rows, (row) => this.row(row).subarray(first, end));
    return Matrix.fromRows(rows, end - first);
  }

  selectColumns(indexes: readonly number[]): Matrix {
    return Matrix.build(this.rows, indexes.length, (row, index) => this.get(row, indexes[index]));
  }

  map(change: (value: number, row: number, column: number) => number): Matrix {
    return Matrix.build(this.rows, this.columns, (row, column) =>
      change(this.get(row, column), row, column),
    );
  }

  /** Whether any entry is NaN. */
  hasGaps(): boolean {
    const { values } = this;
    for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) return true;
    return false;
  }

  copy(): Matrix {
    return new Matrix(this.rows, this.columns, this.values.slice());
  }

  transpose(): Matrix {
    return Matrix.build(this.columns, this.rows, (row, column) => this.get(column, row));
  }

  /** Plain arrays, without negative zeros, which JSON would not keep. */
  toRows(): number[][] {
    Matrix.requireRoomForRows(this.rows, this.columns);
    return tabulate(this.rows, (row) =>
      tabulate(this.columns, (column) => this.get(row, column) + 0),
    );
  }

  /** [B1 B2 ...], each `width` columns wide, as `[block][row][column]`. */
  toBlocks(width: number): number[][][] {
    return tabulate(width === 0 ? 0 : this.columns / width, (block) =>
      this.columnRange(block * width, (block + 1) * width).toRows(),
    );
  }
}
