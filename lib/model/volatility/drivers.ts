import { InputError } from "../../base/errors";
import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";

// A symmetric matrix is packed as its lower triangle, row by row.

export const packedLength = (size: number): number => (size * (size + 1)) / 2;

function packBy(size: number, entry: (row: number, column: number) => number): Float64Array {
  const packed = new Float64Array(packedLength(size));
  for (let row = 0, at = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) packed[at++] = entry(row, column);
  }
  return packed;
}

export function pack(matrix: Matrix): Float64Array {
  return packBy(matrix.rows, (row, column) => matrix.get(row, column));
}

export function unpack(packed: Float64Array, size: number): Matrix {
  return Matrix.build(
    size,
    size,
    (row, column) => packed[packedLength(Math.max(row, column)) + Math.min(row, column)],
  );
}

/** Angles stay this far from 0 and pi, where the correlations would be singular. */
const leastAngle = 1e-3;

/** The angles with L_ij = cos(angle_ij) prod_{l<j} sin(angle_il), where L L' is the correlation. */
export function toAngles(correlation: Matrix): Float64Array {
  const root = covarianceRoot(correlation);
  const angles = new Float64Array(packedLength(root.rows));
  for (let row = 1; row < root.rows; row++) {
    let rest = root.get(row, row) ** 2;
    for (let column = row - 1; column >= 0; column--) {
      const entry = root.get(column, row);
      const angle = rest === 0 && entry === 0 ? Math.PI / 2 : Math.atan2(Math.sqrt(rest), entry);
      angles[packedLength(row) + column] = Math.min(
        Math.max(angle, leastAngle),
        Math.PI - leastAngle,
      );
      rest += entry * entry;
    }
  }
  return angles;
}

/** The L of these angles. */
export function fromAngles(angles: Float64Array, size: number): Matrix {
  const factor = new Matrix(size, size);
  for (let row = 0, at = 0; row < size; row++) {
    for (let column = 0, product = 1; column <= row; column++, at++) {
      factor.set(row, column, product * Math.cos(angles[at]));
      product *= Math.sin(angles[at]);
    }
  }
  return factor;
}

/** Each series' group as a number from zero. */
export function numberGroups(labels: readonly (string | number)[], size: number): number[] {
  if (labels.length !== size) {
    const message = `groups must have a label for each of the ${size} series, but has ${labels.length}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const distinct = [...new Set(labels)];
  return labels.map((label) => distinct.indexOf(label));
}

/** Replaces each correlation by the mean of those between the same two groups. */
export function averageByGroup(correlation: Matrix, groups: readonly number[]): Matrix {
  const count = Math.max(...groups) + 1;
  const totals = new Float64Array(packedLength(count));
  const counts = totals.slice();
  const cell = (row: number, column: number): number =>
    packedLength(Math.max(groups[row], groups[column])) + Math.min(groups[row], groups[column]);
  for (let row = 1; row < groups.length; row++) {
    for (let column = 0; column < row; column++) {
      totals[cell(row, column)] += correlation.get(row, column);
      counts[cell(row, column)]++;
    }
  }
  return correlation.map((_, row, column) =>
    row === column ? 1 : totals[cell(row, column)] / counts[cell(row, column)],
  );
}

export interface DriverForm {
  /** The rows of a local correlation. If absent, the last row's outer product is the driver. */
  window?: number;
  /** Whether correlations are taken as angles. */
  angles: boolean;
  groups?: number[];
}

/** A correlation matrix as the recursion's state holds it. */
export function toState(correlation: Matrix, { angles, groups }: DriverForm): Float64Array {
  const averaged = groups ? averageByGroup(correlation, groups) : correlation;
  return angles ? toAngles(averaged) : pack(averaged);
}

/** What recent standardised residuals say that the correlations are. */
export class Driver {
  private readonly recent: Matrix;
  private readonly sums: Float64Array;
  private readonly products: Float64Array;
  private seen = 0;

  constructor(
    private readonly size: number,
    private readonly form: DriverForm,
  ) {
    this.recent = new Matrix(form.window ?? 0, size);
    this.sums = new Float64Array(size);
    this.products = new Float64Array(packedLength(size));
  }

  /** Takes a row in. Undefined until the window is full; valid until the next call. */
  push(shocks: Float64Array): Float64Array | undefined {
    const { size, sums, products, form } = this;
    const { window } = form;
    if (window === undefined) {
      for (let row = 0, at = 0; row < size; row++) {
        for (let other = 0; other <= row; other++) products[at++] = shocks[row] * shocks[other];
      }
      return products;
    }
    const old = this.recent.row(this.seen++ % window);
    for (let row = 0, at = 0; row < size; row++) {
      sums[row] += shocks[row] - old[row];
      for (let other = 0; other <= row; other++) {
        products[at++] += shocks[row] * shocks[other] - old[row] * old[other];
      }
    }
    old.set(shocks);
    if (this.seen < window) return undefined;
    // A series that stood still through the window is correlated with nothing.
    const weights = sums.map((total, row) => {
      const squares = products[packedLength(row) + row] - (total * total) / window;
      return squares > 1e-8 ? 1 / Math.sqrt(squares) : 0;
    });
    const local = new Float64Array(products.length).fill(1);
    for (let row = 0, at = 0; row < size; row++, at++) {
      for (let other = 0; other < row; other++, at++) {
        local[at] =
          (products[at] - (sums[row] * sums[other]) / window) * weights[row] * weights[other];
      }
    }
    return form.angles || form.groups ? toState(unpack(local, size), form) : local;
  }
}
