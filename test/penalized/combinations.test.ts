import fc from "fast-check";
import { backtest, fit, modelFromJSON } from "lagwise";
import { describe, expect, it } from "vitest";
import { Matrix } from "../../dist/engine/matrix.js";
import { rollPenalized } from "../../dist/engine/penalized.js";
import { range, root, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runNode } from "../support/process";
import { penalties, runs, smallProblem, sparse } from "./cases";

const crossed = fc
  .tuple(
    fc
      .constantFrom(...penalties)
      .chain((penalty) => smallProblem(penalty, fc.integer({ min: 36, max: 48 }))),
    fc.record({
      horizon: fc.integer({ min: 1, max: 3 }),
      direct: fc.boolean(),
      window: fc.constantFrom(undefined, 22),
    }),
  )
  .map(([{ rows, spec }, { direct, ...plan }]) => ({
    rows,
    spec: {
      ...spec,
      tolerance: 1e-9,
      grid: { count: 3, depth: 6 },
      validation: { start: 24 },
      ...(direct && { direct: plan.horizon }),
    },
    plan: { ...plan, start: rows.length - 6 },
  }));

const futureOf = (rows, { exog }) => exog && rows.map((row) => row.slice(-exog.series.length));

describe("any penalty, exogenous series, intercept, target, window, horizon and width", () => {
  it("backtests as separate fits would, with coefficients, residuals and intervals", () =>
    fc.assert(
      fc.asyncProperty(crossed, async ({ rows, spec, plan }) => {
        const { horizon, window = rows.length } = plan;
        const {
          models: [rolled],
          origins,
        } = await backtest(rows, [spec], plan);
        const origin = origins.at(-1);
        const seen = rows.slice(Math.max(0, origin - window), origin);
        const model = await fit(seen, rolled.spec);
        const request = { horizon, exog: futureOf(rows.slice(origin), spec) };
        const forecast = model.forecast(request);
        expectClose(rolled.forecasts.at(-1), forecast.mean, 1e-5);
        expectClose(rolled.upper.at(-1), forecast.upper, 1e-5);
        expect(forecast.strategy).toBe(spec.direct ? "direct" : "iterated");
        expectClose(
          model.fitted.at(-1).map((value, j) => value + model.residuals.at(-1)[j]),
          seen.at(-1).slice(0, model.series.length),
          1e-10,
        );
        expect(model.coefficients().every(({ value }) => Number.isFinite(value))).toBe(true);
        expect(modelFromJSON(JSON.parse(JSON.stringify(model))).forecast(request)).toEqual(
          forecast,
        );
      }),
      runs(3, 120),
    ));

  it("leaves earlier forecasts unchanged when later rows are altered", () =>
    fc.assert(
      fc.asyncProperty(crossed, async ({ rows, spec, plan }) => {
        const responses = rows[0].length - (spec.exog?.series.length ?? 0);
        const altered = rows.map((row, t) =>
          row.map((value, j) => (t > plan.start && j < responses ? 50 - 3 * value : value)),
        );
        const [before, after] = await Promise.all(
          [rows, altered].map(
            async (data) => (await backtest(data, [spec], { ...plan, retuneEvery: 2 })).models[0],
          ),
        );
        expect(after.forecasts.slice(0, 2)).toEqual(before.forecasts.slice(0, 2));
        expect(after.lower.slice(0, 2)).toEqual(before.lower.slice(0, 2));
        expect(after.lower[2]).not.toEqual(before.lower[2]);
      }),
      runs(4, 50),
    ));
});

describe("forecasts", () => {
  const rows = simulatedRows(60, 3, 31);

  it("regress each direct step on the latest rows", async () => {
    const model = await fit(rows, sparse({ lags: 1, lambda: 0, direct: 3 }));
    // With one lag, step 3 is the least-squares fit to the third lag alone.
    const third = await fit(rows, { model: "var", lags: [3] });
    expectClose(
      model.forecast({ horizon: 3 }).mean[2],
      third.forecast({ horizon: 3 }).mean[2],
      1e-9,
    );
    await expectInputError(
      () => model.forecast({ horizon: 4 }),
      "HORIZON_TOO_LONG",
      /steps 1 to 3/,
    );
  });

  it("give a direct step one interval through a transform, whatever the horizon", async () => {
    const model = await fit(rows, sparse({ lags: 2, lambda: 0.05, direct: 4, transform: "diff" }));
    const [near, far] = [2, 4].map((horizon) => model.forecast({ horizon }).upper);
    expectClose(near, far.slice(0, 2), 1e-12);
  });

  it("name the exogenous columns and rows that they need", async () => {
    const model = await fit(
      rows,
      sparse({ lags: 1, lambda: 0.1, exog: { series: ["y3"], lags: 0 } }),
    );
    expect(model.exog).toHaveLength(1);
    await expectInputError(
      () => model.forecast({ horizon: 2 }),
      "EXOG_TOO_SHORT",
      /2 future rows of "y3"/,
    );
  });

  it("are in the data's units when one series is a billion times larger", async () => {
    const [small, large] = await Promise.all(
      [1, 1e9].map((unit) =>
        fit(
          rows.map(([a, ...rest]) => [a * unit, ...rest]),
          sparse({ tolerance: 1e-10 }),
        ),
      ),
    );
    expectClose(
      large.forecast({ horizon: 3 }).upper.map(([a, ...rest]) => [a / 1e9, ...rest]),
      small.forecast({ horizon: 3 }).upper,
      1e-8,
    );
  });

  it.each(penalties)(
    "keep their shapes under %s for one series, an all-zero fit and constant data",
    async (penalty) => {
      const zero = await fit(
        rows.map(([value]) => [value]),
        sparse({ penalty, lags: 1, lambda: 1e3 }),
      );
      expect([zero.ar, zero.maxLags(), zero.spectralRadius]).toEqual([[[[0]]], [[0]], 0]);
      const flat = await fit(
        range(20, () => [2, -1]),
        sparse({ penalty, lags: 2 }),
      );
      expect(flat.forecast({ horizon: 1 })).toMatchObject({ mean: [[2, -1]], lower: [[2, -1]] });
    },
  );
});

describe("the engine's routes", () => {
  it.each(["lasso", "hlag-element", "hlag-own-other", "lag-group"])(
    "give %s the same forecasts without a Gram matrix",
    async (name) => {
      const shape = { series: 9, lags: 3, inputs: 0, inputLags: 0, firstInputLag: 1, lead: 0 };
      const regression = {
        data: Matrix.fromRows(simulatedRows(400, 9, 32)),
        shape,
        intercept: true,
        standardize: true,
        meanLoss: true,
      };
      // Enough windows to pass a periodic rebuild of the moments.
      const windows = range(200, (first) => ({ first, end: first + 40 }));
      const request = {
        candidates: [{ penalty: { name }, lambda: 0.1 }],
        windows,
        horizon: 1,
        tolerance: 1e-9,
        maxIterations: 1e4,
      };
      const [[stored], [bare]] = await Promise.all(
        [6000, 0].map((gramLimit) =>
          rollPenalized({ ...request, regression: { ...regression, gramLimit } }, {}),
        ),
      );
      expectClose(bare.forecasts.toRows(), stored.forecasts.toRows(), 1e-6);
    },
  );

  it("agree across the instruction sets", () => {
    const script = `
      const { engineInfo, fit, readPanel } = require(".");
      readPanel("examples/us-macro.csv").then(async (panel) => {
        const fits = [];
        for (const penalty of ${JSON.stringify(penalties)}) {
          const { tuning, ar } = await fit(panel, {
            model: "sparse-var", penalty, tolerance: 1e-9, grid: { count: 4 }, validation: { start: 190 },
          });
          fits.push(tuning.loss, ar);
        }
        console.log(JSON.stringify({ simd: engineInfo().simd, values: fits.flat(9) }));
      });`;
    // A CPU without AVX2 also gets OpenBLAS's older kernels.
    const [best, ...forced] = [
      { LAGWISE_SIMD: "avx512" },
      { LAGWISE_SIMD: "avx2" },
      { LAGWISE_SIMD: "baseline", OPENBLAS_CORETYPE: "Nehalem" },
    ].map((env) =>
      JSON.parse(runNode(["-e", script], { cwd: root, env: { ...process.env, ...env } }).stdout),
    );
    expect(forced.map(({ simd }) => simd)).toEqual([
      best.simd === "baseline" ? "baseline" : "avx2",
      "baseline",
    ]);
    for (const { values } of forced) expectClose(values, best.values, 1e-7);
  });
});
