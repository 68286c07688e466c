import fc from "fast-check";
import { backtest, fit, sparseVarPath } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose } from "../support/expect";
import { convex, penalties, runs, smallProblem, sparse } from "./cases";
import { optimalityGap, slopes } from "./oracle";

const targetOf = (model) =>
  model.spec.target && slopes(model).map((row, i) => row.map((_, c) => Number(c === i)));
const gapOf = (rows, model) => optimalityGap(rows, model.spec, slopes(model), targetOf(model));
const departures = (model) =>
  slopes(model).flatMap((row, i) =>
    row.filter((value, c) => value !== (targetOf(model)?.[i][c] ?? 0)),
  );

describe.each(penalties)("%s", (penalty) => {
  it("is a fixed point of an independent proximal step, along a path and from cold", () =>
    fc.assert(
      fc.asyncProperty(smallProblem(penalty), async ({ rows, spec }) => {
        const path = await sparseVarPath(rows, {
          ...spec,
          tolerance: 1e-10,
          grid: { count: 4, depth: 100 },
        });
        const cold = await fit(rows, path[2].spec);
        for (const model of [...path, cold]) {
          expect(model.convergence.converged).toBe(true);
          expect(gapOf(rows, model)).toBeLessThan(1e-8);
        }
        expectClose(cold.fitted, path[2].fitted, 1e-6);
      }),
      runs(1, 25),
    ));

  it("is at its target exactly from the largest lambda on", () =>
    fc.assert(
      fc.asyncProperty(smallProblem(penalty), async ({ rows, spec }) => {
        const [top] = await sparseVarPath(rows, { ...spec, grid: { count: 1 } });
        expect(departures(top)).toEqual([]);
        expect(departures(await fit(rows, { ...spec, lambda: top.lambda * 0.999 }))).not.toEqual(
          [],
        );
      }),
      runs(2, 25),
    ));

  it("gives least squares at a lambda of zero", async () => {
    const rows = simulatedRows(90, 9, 4);
    const model = await fit(rows, sparse({ penalty, lags: 4, lambda: 0 }));
    expectClose(model.ar, (await fit(rows, { model: "var", lags: 4 })).ar, 1e-9);
  });

  it("interpolates at a lambda of zero with more regressors than rows", async () => {
    const model = await fit(simulatedRows(12, 10, 9), sparse({ penalty, lags: 3, lambda: 0 }));
    expect(model.convergence.converged).toBe(true);
    expect(Math.max(...model.residuals.flat().map(Math.abs))).toBeLessThan(1e-9);
  });

  it("gives the same bits on one thread as on two", async () => {
    const rows = simulatedRows(50, 27, 5);
    const spec = sparse({
      penalty,
      lags: 2,
      grid: { count: 3, depth: 5 },
      validation: { start: 44 },
    });
    const [one, two] = await Promise.all([1, 2].map((threads) => fit(rows, spec, { threads })));
    expect(JSON.stringify(two)).toBe(JSON.stringify(one));
  });
});

describe.each(convex)("%s on hard data", (penalty) => {
  const options = {
    penalty,
    lags: 3,
    tolerance: 1e-9,
    grid: { count: 3, depth: 300 },
    ...(penalty === "lag-weighted" && { alpha: 1 }),
  };

  it("solves a wide problem with trends, a copied series and a constant one", async () => {
    const walk = range(14, () => 0);
    const rows = simulatedRows(32, 14, 6)
      .map((row) => row.map((value, j) => (walk[j] += value)))
      .map((row) => [...row, 2 * row[0], 7]);
    for (const model of await sparseVarPath(rows, options)) {
      expect(model.convergence.converged).toBe(true);
      expect(gapOf(rows, model)).toBeLessThan(1e-8);
    }
  });

  it("converges with one series a billion times larger, unstandardised", async () => {
    const rows = simulatedRows(60, 5, 7).map(([first, ...rest]) => [first * 1e9, ...rest]);
    const model = await fit(
      rows,
      sparse({ ...options, tolerance: 1e-6, lambda: 0.05, standardize: false }),
    );
    // Lasso and group terms together may stop just short at such scales, and then say so.
    expect(model.convergence.converged || penalty.startsWith("sparse-")).toBe(true);
    expect(model.convergence.iterations).toBeLessThan(2000);
    if (penalty === "elastic-net") return;
    // Without a ridge term, the large series' own equation is all but unpenalised.
    const plain = await fit(rows, { model: "var", lags: 3 });
    expectClose(
      model.fitted.map(([value]) => value / 1e9),
      plain.fitted.map(([value]) => value / 1e9),
      1e-5,
    );
  });
});

describe("nearly collinear levels", () => {
  // Here a sweep ends with the nonzero coefficients optimal, and a zero one newly due to enter.
  it.each(["lasso", "hlag-element"])("keep no zero that should enter under %s", async (penalty) => {
    const walk = [0, 0, 0];
    const rows = simulatedRows(20, 3, 1479).map((row) => row.map((value, j) => (walk[j] += value)));
    const options = { lags: 1, lambda: 0.3, intercept: false, standardize: false };
    expect(gapOf(rows, await fit(rows, sparse({ ...options, penalty })))).toBeLessThan(1e-6);
  });
});

describe("a solve that gives up", () => {
  it.each(["sparse-lag-group", "sparse-own-other"])(
    "leaves no equation worse than its mean under %s",
    async (penalty) => {
      const squares = ({ residuals }, j) => residuals.reduce((sum, row) => sum + row[j] ** 2, 0);
      const spec = sparse({ penalty, lags: 4, standardize: false });
      for (const seed of range(12)) {
        const rows = simulatedRows(12, 3, seed).map(([first, ...rest]) => [first * 1e9, ...rest]);
        const model = await fit(rows, { ...spec, lambda: 0.01 });
        const mean = await fit(rows, { ...spec, lambda: 1e30 });
        for (const j of range(3))
          expect(squares(model, j) / squares(mean, j)).toBeLessThan(1.000001);
        const advice = model.warnings.find(({ code }) => code === "NOT_CONVERGED")?.message;
        expect(/standardize/.test(advice ?? "")).toBe(!model.convergence.converged);
      }
    },
  );
});

describe("special cases", () => {
  const rows = simulatedRows(60, 4, 8);
  const solve = async (options) =>
    (await fit(rows, sparse({ lags: 3, lambda: 0.04, tolerance: 1e-11, ...options }))).ar;

  it.each([
    [{ penalty: "sparse-lag-group", alpha: 0 }, { penalty: "lag-group" }],
    [{ penalty: "sparse-own-other", alpha: 0 }, { penalty: "own-other-group" }],
    [{ penalty: "sparse-lag-group", alpha: 1 }, { penalty: "lasso" }],
    [{ penalty: "sparse-own-other", alpha: 1 }, { penalty: "lasso" }],
    [{ penalty: "elastic-net", alpha: 1 }, { penalty: "lasso" }],
    [
      { penalty: "elastic-net", alpha: 0 },
      { penalty: "lasso", lambda: 0, ridge: 0.04 },
    ],
    [{ penalty: "lag-weighted", alpha: 0 }, { penalty: "lasso" }],
    [{ penalty: "mcp", gamma: 1e12 }, { penalty: "lasso" }],
    [
      { penalty: "hlag-element", lags: 1 },
      { penalty: "lasso", lags: 1 },
    ],
    [{ penalty: "hlag-own-other", otherWeight: 0 }, { penalty: "hlag-component" }],
    [{ lambdaScale: "sum", lambda: 0.04 * 57 }, {}],
  ])("%j is %j", async (first, second) =>
    expectClose(await solve(first), await solve(second), 1e-9),
  );

  it("takes a lambda for each equation, a ridge and a matrix as target", async () => {
    const target = range(4, (i) => range(8, (c) => ((i + c) % 3) / 10));
    const blocks = [0, 4].map((first) => target.map((row) => row.slice(first, first + 4)));
    const spec = sparse({
      lags: 2,
      equationLambdas: [0.01, 0.3, 0, 0.08],
      ridge: 0.2,
      tolerance: 1e-10,
    });
    const model = await fit(rows, { ...spec, target });
    expect(optimalityGap(rows, model.spec, slopes(model), target)).toBeLessThan(1e-8);
    expect((await fit(rows, { ...spec, target: blocks })).ar).toEqual(model.ar);
  });

  it("reports the iteration limit, and still forecasts", async () => {
    for (const penalty of ["lasso", "hlag-component", "lag-group"]) {
      const model = await fit(rows, sparse({ penalty, lags: 3, lambda: 0.001, maxIterations: 1 }));
      expect(model.convergence.converged).toBe(false);
      expect(model.warnings).toContainEqual({
        code: "NOT_CONVERGED",
        message: expect.stringMatching(/Raise maxIterations/),
      });
      expect(model.forecast({ horizon: 2 }).upper.flat().every(Number.isFinite)).toBe(true);
    }
  });
});

// Small lambdas on few rows, where the equations share one exact factorisation.
it.each(["lag-group", "own-other-group", "sparse-lag-group", "sparse-own-other"])(
  "%s is optimal on a wide panel, and rolls to the forecasts of separate fits",
  async (penalty) => {
    const rows = simulatedRows(30, 26, 7).map((row) =>
      row.map((value, at) => value * (1 + (at % 3))),
    );
    const wide = sparse({ penalty, lags: 3, exog: { series: ["y26"], lags: 2 }, tolerance: 1e-10 });
    const path = await sparseVarPath(rows, { ...wide, grid: { count: 5, depth: 300 } });
    for (const model of path) {
      expect(model.convergence.converged).toBe(true);
      expect(gapOf(rows, model)).toBeLessThan(1e-8);
    }
    const { spec } = path[3];
    const { models } = await backtest(rows, [spec], { start: 27 });
    const last = await fit(rows.slice(0, 29), spec);
    expectClose(models[0].forecasts[2], last.forecast({ horizon: 1 }).mean, 1e-6);
  },
);
