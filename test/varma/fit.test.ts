import { AbortError, fit, simulateVarma, varmaLogLikelihood } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { build, identity } from "./dense";
import { gappy, gradientAt, largest, rows, varma } from "./fitting";

const arima = fixture("varma/arima.json");
const codes = (model) => model.warnings.map(({ code }) => code);
const column = (values) => values.map((value) => [value]);

describe("exact maximum likelihood", () => {
  it.each([
    [
      "airline",
      { lags: 0, intercept: false, seasonal: { period: 12 } },
      { ma1: "ma", sma1: "seasonal-ma" },
    ],
    ["gaps", {}, { intercept: "mean", ar1: "ar", ma1: "ma" }],
    [
      "trend",
      { lags: 2, maLags: 0, trend: true },
      { intercept: "mean", trend: "trend", ar1: "ar" },
    ],
    [
      "intervention",
      { seasonal: { period: 12, lags: 1 }, exog: { series: ["law"] }, exogEffect: "level" },
      { intercept: "mean", law: "exog", ar1: "ar", sar1: "seasonal-ar", ma1: "ma" },
    ],
  ])("reproduces R's arima: %s", async (name, spec, terms) => {
    const { y, law, coefficients, standardErrors, ...expected } = arima[name];
    const model = await varma(law ? { y, law } : { y }, spec);
    expectClose(model.logLikelihood, expected.logLikelihood, 1e-6);
    expectClose(model.sigma[0][0] / expected.sigma, 1, 1e-4);
    for (const [label, term] of Object.entries(terms)) {
      const { value, standardError } = model.coefficients().find((row) => row.term === term);
      expectClose((value - coefficients[label]) / standardError, 0, 2e-3);
      expectClose(standardError / standardErrors[label], 1, 5e-3);
    }
    const { mean, upper } = model.forecast({ horizon: 4, exog: law && column([1, 1, 1, 1]) });
    const spreads = upper.map(([value], step) => (value - mean[step][0]) / 1.959964);
    expectClose(mean.flat(), expected.forecast, 1e-3 * spreads[0]);
    expectClose(spreads, expected.spread, 1e-3 * spreads[0]);
  });

  it.each([
    [1, 1, rows],
    [1, 1, gappy],
    [2, 0, gappy],
    [0, 2, rows],
    [0, 0, gappy],
  ])("ends where the gradient vanishes, at orders (%i,%i)", async (lags, maLags, data) => {
    const model = await varma(data, { lags, maLags });
    expect([model.ar.length, model.ma.length, model.convergence.converged]).toEqual([
      lags,
      maLags,
      true,
    ]);
    expectClose(model.logLikelihood, varmaLogLikelihood(data, model).logLikelihood, 1e-8);
    expect(largest(Object.values(gradientAt(data, model)))).toBeLessThan(1e-2);
    expect(model.warnings).toEqual([]);
  });

  it("gives the same fit in any units", async () => {
    const plain = await varma(gappy);
    const scaled = await varma(
      gappy.map(([first, second]) => [first && 1e9 * first + 1e10, second]),
    );
    expectClose(scaled.ar[0][0][1] / 1e9, plain.ar[0][0][1], 1e-6);
    expectClose(scaled.standardErrors.mean[0] / 1e9, plain.standardErrors.mean[0], 1e-6);
  });

  it("gives the same bits on any number of threads", async () => {
    const [one, all] = await Promise.all([varma(gappy, {}, { threads: 1 }), varma(gappy)]);
    expect(one.toJSON()).toEqual(all.toJSON());
  });

  it("returns the invertible twin of a maximum outside the circle", async () => {
    const data = simulateVarma({ ma: [[[2.5]]], sigma: [[1]] }, { length: 500 });
    const model = await varma(data, { lags: 0, start: { ma: [[[0.99]]] } });
    expectClose(model.ma, [[[0.4]]], 0.1);
    expectClose(model.sigma[0][0] / 2.5 ** 2, 1, 0.15);
  });

  it("converges with roots on the circle, and reports none outside it", async () => {
    const process = { ma: [build(3, 3, (i, j) => (i === j ? -0.95 : 0))], sigma: identity(3) };
    for (const seed of range(8)) {
      const data = simulateVarma(process, { length: 100, seed });
      const model = await varma(data, { lags: 0 });
      expect(model.convergence.converged).toBe(true);
      expect(model.maSpectralRadius).toBeLessThanOrEqual(1 + 1e-6);
      expectClose(model.logLikelihood, varmaLogLikelihood(data, model).logLikelihood, 1e-8);
      expect(model.logLikelihood).toBeGreaterThan(varmaLogLikelihood(data, process).logLikelihood);
    }
  });

  it("converges for a model too large for the full information matrix", async () => {
    const data = simulateVarma(
      { ar: [build(8, 8, (i, j) => (i === j ? 0.5 : 0.03))], sigma: identity(8) },
      { length: 900 },
    );
    const model = await varma(data, {
      lags: 34,
      maLags: 0,
      method: "conditional",
      information: "none",
    });
    expect(model.convergence).toMatchObject({ converged: true });
    expect(model.convergence.iterations).toBeLessThan(60);
  });

  it("chooses omitted orders, and its spec repeats the fit without choosing", async () => {
    const model = await fit(gappy, { model: "varma" });
    expect(model.spec).toMatchObject({ lags: 1, maLags: 1 });
    expect(model.selection.length).toBeGreaterThan(5);
    const again = await fit(gappy, model.spec);
    expect([again.selection, again.ar]).toEqual([undefined, model.ar]);
    expect(
      (await fit(rows, { model: "varma", maLags: 0 })).selection.every(
        ({ maLags }) => maLags === 0,
      ),
    ).toBe(true);
    expect((await fit(rows.slice(0, 8), { model: "varma" })).spec).toMatchObject({
      lags: 0,
      maLags: 0,
    });
  });

  it("finds the dependence in a series seen only at every other row", async () => {
    const full = simulateVarma({ ar: [[[0.8]]], sigma: [[1]] }, { length: 600 });
    const model = await varma(
      full.map(([value], t) => [t % 2 ? null : value]),
      { maLags: 0 },
    );
    expectClose(Math.abs(model.ar[0][0][0]), 0.8, 0.06);
  });

  it("is indifferent to a regressor's origin", async () => {
    const spec = { exog: { series: ["y2"] }, exogEffect: "level" };
    const near = await varma(rows, spec);
    const far = await varma(
      rows.map(([y, x]) => [y, x + 1e6]),
      spec,
    );
    expectClose(
      [far.logLikelihood, far.mean[0] + 1e6 * far.estimates.exog[0][0][0]],
      [near.logLikelihood, near.mean[0]],
      1e-6,
    );
  });

  it("stops when aborted", async () => {
    const signal = AbortSignal.timeout(20);
    const spec = { lags: 3, maLags: 3, starts: 1000 };
    await expect(varma(gappy, spec, { signal })).rejects.toBeInstanceOf(AbortError);
  });
});

describe("warnings", () => {
  const noise = simulateVarma({ sigma: [[1]] }, { length: 300, seed: 4 }).flat();
  let level = 0;
  const walk = noise.map((value) => (level += value + 0.3));

  it.each([
    ["NOT_CONVERGED", rows, { maxIterations: 2 }],
    ["ORDERS_LIMITED", rows.slice(0, 8), { lags: undefined, maLags: undefined }],
    ["NEAR_CANCELLATION", column(noise), { starts: 1 }],
    ["AR_UNIT_ROOT", column(walk), { maLags: 0 }],
    ["MA_UNIT_ROOT", column(noise.slice(1).map((value, t) => value - noise[t])), { lags: 0 }],
  ])("include %s", async (code, data, spec) => {
    const model = await varma(data, spec);
    expect(codes(model)).toContain(code);
    expect(model.convergence.converged).toBe(code !== "NOT_CONVERGED");
    expect(model.forecast({ horizon: 3 }).upper.flat().every(Number.isFinite)).toBe(true);
  });
});

describe("bad input", () => {
  const third = (make) => rows.map((row) => [...row, make(row)]);

  it.each([
    [rows.slice(0, 7), {}, "TOO_FEW_ROWS", /VARMA\(1,1\).*at least 9 rows/],
    [rows, { lags: 1e9 }, "TOO_FEW_ROWS", /Lower the orders/],
    [third(() => 1), {}, "CONSTANT_SERIES", /"y3"/],
    [third(([first, second]) => first - second), {}, "COLLINEAR_SERIES", /"y3"/],
    [third(() => 1), { exog: { series: ["y3"] } }, "COLLINEAR_SERIES", /y3 at lag 1/],
    [gappy, { exog: { series: ["y2"] } }, "MISSING_VALUE", /"y2"/],
    [gappy, { method: "conditional" }, "MISSING_VALUE", /row/],
    [rows, { fixed: { ar: [[[0]]] } }, "INVALID_OPTION", /fixed\.ar.*1 by 2 by 2/],
    [rows, { fixed: { ar: [identity(2)] } }, "NOT_STATIONARY", /radius/],
    [rows, { seasonal: {} }, "INVALID_OPTION", /seasonal\.period/],
    [
      rows,
      {
        method: "em",
        fixed: {
          ma: [
            [
              [0, null],
              [null, null],
            ],
          ],
        },
      },
      "INVALID_OPTION",
      /"exact"/,
    ],
    [rows, { method: "em", seasonal: { period: 4 } }, "INVALID_OPTION", /seasonal/],
    [
      rows,
      { restrictions: [{ terms: [{ equation: "y1", term: "ar", predictor: "y1", lag: 2 }] }] },
      "INVALID_OPTION",
      /lag 2/,
    ],
  ])("is named: case %#", (data, spec, code, message) =>
    expectInputError(() => varma(data, spec), code, message),
  );
});
