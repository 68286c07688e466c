import { expect } from "vitest";

export const raw = { standardize: false, intercept: false };
export const transpose = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
export const sumOfSquares = (rows) => rows.flat(9).reduce((sum, value) => sum + value * value, 0);

export function expectDescent({ losses }) {
  expect(losses.length).toBeGreaterThan(2);
  const rises = losses.slice(1).map((loss, at) => loss / losses[at] - 1);
  expect(Math.max(...rises)).toBeLessThan(1e-12);
}
