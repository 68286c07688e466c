import { fit, lagRegression, Panel, randomVar, simulateVarma } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

describe("lagRegression", () => {
  it("lays out the rows that have all their lags", () => {
    const panel = Panel.from({ y: [1, 2, 3, 4], x: [10, 20, 30, 40] });
    const exog = { series: ["x"], lags: 1, contemporaneous: true };
    const { regressors, responses, time } = lagRegression(panel, { lags: 2, exog });
    expect(regressors).toEqual([
      [1, 2, 1, 30, 20],
      [1, 3, 2, 40, 30],
    ]);
    expect([responses, time]).toEqual([[[3], [4]], panel.time.slice(2)]);
  });

  it("gives a model's fitted values with its coefficients", async () => {
    const rows = simulatedRows(50, 4, 3);
    const options = { lags: 2, exog: { series: ["y4"], lags: 3 } };
    const model = await fit(rows, { model: "sparse-var", lambda: 0.01, ...options });
    const { regressors, columns, series } = lagRegression(rows, options);
    const own = series.map((name) =>
      model.coefficients().filter(({ equation }) => equation === name),
    );
    expect(own[0]).toMatchObject(columns);
    const predict = (row) =>
      own.map((terms) => terms.reduce((sum, { value }, at) => sum + value * row[at], 0));
    expectClose(regressors.map(predict), model.fitted, 1e-10);
  });

  it("refuses too few rows", () =>
    expectInputError(() => lagRegression([[1], [2]], { lags: 2 }), "TOO_FEW_ROWS"));
});

describe("randomVar", () => {
  const nonzero = ({ ar }) => ar.map((block) => block.flat().filter((value) => value !== 0).length);

  it("is a stable process that least squares recovers", async () => {
    const process = await randomVar({ series: 4, lags: 3, decay: 1, spectralRadius: 0.7 });
    const model = await fit(simulateVarma(process, { length: 40_000 }), { model: "var", lags: 3 });
    expectClose(model.ar, process.ar, 0.03);
    expect(model.spectralRadius).toBeCloseTo(0.7, 1);
  });

  it("draws each kind of support, by its seed", async () => {
    const draw = (options) => randomVar({ series: 40, lags: 3, ...options });
    expect(nonzero(await draw({}))).toEqual([1600, 1600, 1600]);
    const lasso = await draw({ sparsity: "lasso", density: 0.2 });
    expectClose(
      nonzero(lasso).map((count) => count / 1600),
      [0.2, 0.2, 0.2],
      0.04,
    );
    const nested = await draw({ sparsity: "hlag-element" });
    expectClose(
      nonzero(nested).map((count) => count / 1600),
      [0.5, 0.25, 0.125],
      0.04,
    );
    const [first, second] = nested.ar.map((block) => block.flat());
    expect(second.filter((value, at) => value !== 0 && first[at] === 0)).toEqual([]);
    const maxLags = range(40, (row) => range(40, () => row % 4));
    expect(nonzero(await draw({ maxLags }))).toEqual([1200, 800, 400]);
    expect(await draw({ sparsity: "hlag-element" })).toEqual(nested);
    expect(await draw({ sparsity: "hlag-element", seed: 2 })).not.toEqual(nested);
  });

  it.each([
    { density: 0.1 },
    { maxLags: [[2]] },
    { maxLags: [[1]], sparsity: "lasso" },
    { spectralRadius: 1 },
  ])("refuses %j", (options) =>
    expectInputError(() => randomVar({ series: 1, ...options }), "INVALID_OPTION"),
  );
});
