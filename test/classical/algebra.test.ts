import { describe, expect, it } from "vitest";
import * as algebra from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { random } from "../support/data";
import { expectClose } from "../support/expect";

const { normal } = random(3);
const draw = (rows, columns) => Matrix.build(rows, columns, normal);
const same = (found, expected, tolerance = 1e-9) =>
  expectClose(found.toRows(), expected.toRows(), tolerance);
const { beside, product, transposeTimes, timesTranspose } = algebra;

describe("dense algebra", () => {
  it.each([
    [9, 4],
    [3, 7],
    [260, 200],
    [50, 110],
  ])("factors a %i by %i matrix", (rows, columns) => {
    const matrix = draw(rows, columns);
    const upper = algebra.triangularFactor(matrix);
    same(transposeTimes(upper, upper), transposeTimes(matrix, matrix));
  });

  it("sets dependent regressors aside, whatever their scale", () => {
    const [left, right, responses] = [draw(30, 2), draw(30, 2), draw(30, 3)];
    const dependent = product(left, Matrix.fromRows([[1e9], [-3e9]]));
    const fit = algebra.leastSquares(
      beside([left, dependent, new Matrix(30, 1), right]),
      responses,
    );
    expect(fit.dependent).toEqual([2, 3]);
    same(transposeTimes(beside([left, right]), fit.residuals), new Matrix(4, 3));
  });

  it("solves square and triangular systems", () => {
    const [matrix, values] = [draw(5, 5), draw(5, 2)];
    const upper = algebra.triangularFactor(matrix);
    same(product(matrix, algebra.solve(matrix, values)), values);
    same(product(upper, algebra.solveUpper(upper, values)), values);
    same(product(algebra.solveUpper(upper, matrix, { onRight: true }), upper), matrix);
    same(algebra.inverseFromFactor(upper), algebra.inverse(transposeTimes(matrix, matrix)), 1e-7);
    const logs = algebra.eigenvalues(matrix).map(({ modulus }) => Math.log(modulus));
    expect(algebra.logDeterminant(matrix)).toBeCloseTo(
      logs.reduce((sum, log) => sum + log),
      9,
    );
    expect(() => algebra.inverse(new Matrix(2, 2))).toThrow(/singular/);
  });

  it("rebuilds a matrix from its spectrum", () => {
    const matrix = draw(6, 4);
    const { left, values, right } = algebra.svd(matrix);
    same(
      timesTranspose(
        left.map((value, _, at) => value * values[at]),
        right,
      ),
      matrix,
    );
    const eigen = algebra.symmetricEigen(transposeTimes(matrix, matrix));
    expectClose(Array.from(eigen.values, Math.sqrt), Array.from(values), 1e-9);
    same(eigen.vectors, right);
    same(transposeTimes(algebra.orthogonalComplement(matrix), matrix), new Matrix(2, 4));
  });
});
