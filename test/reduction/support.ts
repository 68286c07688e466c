import { range } from "../support/data";

export const dot = (left, right) => left.reduce((sum, value, at) => sum + value * right[at], 0);
export const total = (values) => values.flat(9).reduce((sum, value) => sum + value, 0);
export const transpose = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
export const identity = (size) => range(size, (i) => range(size, (j) => Number(i === j)));

export function times(left, right) {
  const columns = transpose(right);
  return left.map((row) => columns.map((column) => dot(row, column)));
}

export function centred(rows) {
  const means = transpose(rows).map((column) => total(column) / rows.length);
  return rows.map((row) => row.map((value, at) => value - means[at]));
}

/** Each row with the sign that its counterpart has. */
export const alignRows = (rows, like) =>
  rows.map((row, at) => row.map((value) => value * Math.sign(dot(row, like[at]))));

export const alignColumns = (rows, like) => transpose(alignRows(transpose(rows), transpose(like)));

export const diagonalOf = (values) => values.map((x, i) => values.map((_, j) => (i === j) * x));
