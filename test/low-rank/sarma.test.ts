import { fit, subspaceDistance, varmaToSarma } from "lagwise";
import { describe, expect, it } from "vitest";
import { dot, sarmaDesign, simulate } from "../../bench/support/low-rank.mjs";
import { add, leastSquares, product, subtract, svd } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { expectDescent, raw, sumOfSquares } from "./support";

/** A_1 to A_count by the paper's definition. */
const weightsOf = ({ lags, realRoots, complexRoots, slices }, count) =>
  range(count, (lag) => {
    const power = lag + 1 - lags;
    const decays = [
      ...realRoots.map((root) => root ** power),
      ...complexRoots.flatMap(({ modulus, angle }) =>
        [Math.cos, Math.sin].map((wave) => modulus ** power * wave(power * angle)),
      ),
    ];
    const shares = [
      ...range(lags, (at) => Number(at === lag)),
      ...decays.map((x) => (power > 0 ? x : 0)),
    ];
    return slices[0].map((row, i) =>
      row.map((_, j) =>
        dot(
          shares,
          slices.map((slice) => slice[i][j]),
        ),
      ),
    );
  });

const design = sarmaDesign("C", 5, 1);
const rows = simulate(design, 300, 1).map((row) => row.map((value, at) => at + (1 + at) * value));
const spec = { model: "sarma", ranks: [3, 3], lags: 1, realRoots: 1, complexRoots: 1 };
const model = await fit(rows, spec);

describe("sarma", () => {
  it("has the residuals and forecasts of the explicit sums", () => {
    const weights = weightsOf(
      {
        ...spec,
        realRoots: model.realRoots,
        complexRoots: model.complexRoots,
        slices: model.slices,
      },
      302,
    );
    expectClose(model.arWeights(302), weights, 1e-12);
    const { centers, scales } = model.units;
    const path = rows.map((row) => row.map((value, at) => value - centers[at]));
    const predict = (time) =>
      centers.map((_, i) =>
        range(time).reduce((sum, lag) => sum + dot(weights[lag][i], path[time - 1 - lag]), 0),
      );
    expectClose(
      model.residuals,
      path.map((row, time) => predict(time).map((value, i) => row[i] - value)),
      1e-11,
    );
    for (const time of [300, 301]) path.push(predict(time));
    expectClose(
      model.forecast({ horizon: 2 }).mean,
      path.slice(300).map((row) => row.map((value, i) => value + centers[i])),
      1e-11,
    );
    const scaled = model.residuals.map((row) => row.map((value, i) => value / scales[i]));
    expect(model.convergence.losses.at(-1)).toBeCloseTo(sumOfSquares(scaled) / 300, 10);
    expectDescent(model.convergence);
  });

  it("has the MA weights and the stability of its AR weights", () => {
    const [first, second] = model.arWeights(2).map((block) => Matrix.fromRows(block));
    expectClose(
      model.maWeights(2),
      [first.toRows(), add(second, product(first, first)).toRows()],
      1e-10,
    );
    const psi = model.maWeights(400).map((block) => Math.sqrt(sumOfSquares([block])));
    expect((psi[399] / psi[99]) ** (1 / 300)).toBeCloseTo(model.spectralRadius, 2);
    expect([model.spectralRadius < 1, model.stationarityBound > 1]).toEqual([true, true]);
  });

  it("is least squares on zero-padded lags at full rank without roots", async () => {
    const found = await fit(rows, {
      ...spec,
      ...raw,
      ranks: "full",
      lags: 2,
      realRoots: 0,
      complexRoots: 0,
    });
    const past = rows.map((_, time) =>
      [1, 2].flatMap((lag) => rows[time - lag] ?? [0, 0, 0, 0, 0]),
    );
    const { coefficients } = leastSquares(Matrix.fromRows(past), Matrix.fromRows(rows));
    expectClose(found.ar, coefficients.transpose().toBlocks(5), 1e-9);
  });

  it("matches a fine search over one root with reduced-rank regression", async () => {
    const data = simulate(sarmaDesign("A", 5, 2), 300, 2);
    const lossAt = (root) => {
      const filtered = [[0, 0, 0, 0, 0]];
      for (const row of data.slice(0, -1))
        filtered.push(row.map((y, i) => root * (filtered.at(-1)[i] + y)));
      const past = Matrix.fromRows(filtered);
      const { coefficients } = leastSquares(past, Matrix.fromRows(data));
      return sumOfSquares(data) - svd(product(past, coefficients)).values[0] ** 2;
    };
    const grid = range(180, (at) => (at - 89.5) / 100);
    const losses = grid.map(lossAt);
    const found = await fit(data, {
      ...spec,
      ...raw,
      ranks: [1, 1],
      lags: 0,
      complexRoots: 0,
      maxRoot: 0.9,
    });
    expect(sumOfSquares(found.residuals)).toBeLessThanOrEqual(Math.min(...losses));
    expect(sumOfSquares(found.residuals)).toBeCloseTo(lossAt(found.realRoots[0]), 6);
    expect(found.stationarityBound).toBeCloseTo(
      svd(Matrix.fromRows(found.slices[0])).values[0] / (-1 / found.realRoots[0] - 1),
      10,
    );
  });

  it.each([
    ["A", [1, 1], [0, 1, 0]],
    ["B", [2, 2], [0, 0, 1]],
  ])("chooses the ranks and orders of model %s", async (name, ranks, orders) => {
    const truth = sarmaDesign(name, 10, 3);
    const found = await fit(simulate(truth, 600, 3), { model: "sarma" });
    const { lags, realRoots, complexRoots } = found.spec;
    expect([found.ranks, [lags, realRoots, complexRoots]]).toEqual([ranks, orders]);
    expect(subspaceDistance(found.loadings[0].values, truth.basis)).toBeLessThan(0.2);
  });

  it.each([1, 2, 3, 4, 5, 6])("reports its true loss where roots merge, seed %i", async (seed) => {
    const data = simulate({ ar: [[[0.9]]] }, 60, seed);
    const found = await fit(data, {
      ...spec,
      ...raw,
      ranks: "full",
      realRoots: 4,
      complexRoots: 3,
    });
    expect(found.convergence.losses.at(-1)).toBeCloseTo(sumOfSquares(found.residuals) / 60, 1);
  });

  it("validates a ridge at given ranks only where rows are few", async () => {
    const options = (found) => found.searches.map(({ option }) => option);
    expect(options(model)).toEqual([]);
    expect(options(await fit(rows.slice(0, 80), spec))).toEqual(["ridge"]);
    expect(options(await fit(rows.slice(0, 80), { ...spec, ranks: "full" }))).toEqual([]);
  });

  it("flags a root on the bound", async () => {
    const found = await fit(rows, { ...spec, lags: 0, maxRoot: 0.4 });
    expect(found.warnings.map(({ code }) => code)).toContain("ROOT_AT_BOUND");
    expect(found.minima.boundary.decays.realRoots[0]).toBeCloseTo(-0.4, 4);
  });

  it("fits principal components in two steps", async () => {
    const data = simulate(design, 2000, 4);
    const found = await fit(data, { ...spec, ...raw, lags: 0, method: "two-step" });
    const axes = svd(Matrix.fromRows(data)).right.columnRange(0, 3).toRows();
    for (const { values } of found.loadings)
      expect(subspaceDistance(values, axes)).toBeLessThan(1e-10);
    expectClose([found.realRoots[0], found.complexRoots[0].angle], [-0.7, Math.PI / 4], 0.06);
  });

  it.each([
    [{ ranks: [6, 1] }, /at most the number of series, 5/],
    [{ ranks: [3, 1], lags: 0, complexRoots: 0 }, /Raise the orders/],
  ])("refuses %j", (options, message) =>
    expectInputError(() => fit(rows, { ...spec, ...options }), "INVALID_OPTION", message),
  );
});

describe("varmaToSarma", () => {
  it("reproduces a VARMA(1,1)'s AR weights, with an angle past a right angle", () => {
    const [cos, sin] = [0.7 * Math.cos(2.4), 0.7 * Math.sin(2.4)];
    const theta = Matrix.fromRows([
      [cos, sin, 0.2],
      [-sin, cos, 0.1],
      [0, 0, -0.5],
    ]);
    const phi = Matrix.fromRows([
      [0.3, 0.1, 0],
      [0, 0.2, 0.4],
      [0.1, 0, 0.5],
    ]);
    const form = varmaToSarma({ ar: [phi.toRows()], ma: [theta.map((value) => -value).toRows()] });
    expect([form.lags, form.realRoots.length]).toEqual([1, 1]);
    expect(form.complexRoots[0].angle).toBeCloseTo(2.4, 10);
    const expected = range(30, (lag) =>
      product(...range(lag, () => theta), subtract(phi, theta)).toRows(),
    );
    expectClose(weightsOf(form, 30), expected, 1e-10);
  });

  it("refuses what has no such form", async () => {
    await expectInputError(() => varmaToSarma({ ma: [[[1.2]]] }), "NOT_INVERTIBLE");
    await expectInputError(
      () =>
        varmaToSarma({
          ma: [
            [
              [0.5, 1],
              [0, 0.5],
            ],
          ],
        }),
      "REPEATED_ROOTS",
    );
  });
});
