import { AbortError, fit, Panel, simulateVarma, varmaLogLikelihood } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { bivariate, build, differences, dot, identity, times, transpose, withGaps } from "./dense";

const arima = fixture("varma/arima.json");
const rows = simulateVarma(bivariate, { length: 300 });
const gappy = withGaps(rows, 0.1);
const varma = (data, spec, run?) => fit(data, { model: "varma", lags: 1, maLags: 1, ...spec }, run);
const codes = (model) => model.warnings.map(({ code }) => code);
const gradientAt = (data, model) => varmaLogLikelihood(data, model, { gradient: true }).gradient;
const largest = (...values) => Math.max(...values.flat(9).map(Math.abs));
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

describe("parameter maps", () => {
  it("holds fixed entries to the bit and maximises over the rest", async () => {
    const fixed = {
      mean: [1.1, null],
      ar: [
        [
          [null, 0.3],
          [0, null],
        ],
      ],
      ma: [
        [
          [null, 0],
          [null, null],
        ],
      ],
    };
    const model = await fit(gappy, { model: "varma", fixed });
    expect([model.mean[0], model.ar[0][0][1], model.ar[0][1][0], model.ma[0][0][1]]).toEqual([
      1.1, 0.3, 0, 0,
    ]);
    expect(model.standardErrors.ar[0][0][1]).toBe(0);
    const { mean, ar, ma, sigma } = gradientAt(gappy, model);
    expect(largest(mean[1], ar[0][0][0], ar[0][1][1], ma[0][1], sigma)).toBeLessThan(1e-2);
    expect(Math.abs(ar[0][0][1])).toBeGreaterThan(1);
  });

  it("meets linear restrictions across equations, in the data's units", async () => {
    const own = (name, weight) => ({ equation: name, term: "ar", predictor: name, lag: 1, weight });
    const mean = (equation, weight) => ({ equation, term: "mean", weight });
    const restrictions = [
      { terms: [own("y1", 1), own("y2", -1)], value: 0.1 },
      { terms: [own("y1", 2), own("y2", -2)], value: 0.2 },
      { terms: [mean("y1", 2), mean("y2", 1)] },
    ];
    const model = await varma(rows, { restrictions });
    expectClose(
      [model.ar[0][0][0] - model.ar[0][1][1], 2 * model.mean[0] + model.mean[1]],
      [0.1, 0],
      1e-12,
    );
    const { ar, mean: slope } = gradientAt(rows, model);
    expect(largest(ar[0][0][0] + ar[0][1][1], slope[0] - 2 * slope[1])).toBeLessThan(1e-2);
    restrictions[1].value = 0.3;
    await expectInputError(
      () => varma(rows, { restrictions }),
      "CONTRADICTORY_RESTRICTIONS",
      /\[1\]/,
    );
  });

  it("keeps a restricted MA part invertible", async () => {
    const process = {
      ma: [
        [
          [1.4, 0],
          [0.9, 0.2],
        ],
      ],
      sigma: [
        [1, 0.6],
        [0.6, 1],
      ],
    };
    const data = simulateVarma(process, { length: 200 });
    const fixed = {
      ma: [
        [
          [null, 0],
          [0.9, 0.2],
        ],
      ],
    };
    const model = await varma(data, {
      lags: 0,
      fixed,
      start: {
        ma: [
          [
            [0.99, 0],
            [0, 0],
          ],
        ],
      },
    });
    expect(model.maSpectralRadius).toBeLessThanOrEqual(1 + 1e-4);
    expect(largest(gradientAt(data, model).sigma)).toBeLessThan(0.05);
  });

  it("maximises over matrix seasonal factors, the regular one on the left", async () => {
    const zero = build(2, 2, () => 0);
    const expand = ([regular], [seasonal], sign) => [
      regular,
      zero,
      seasonal,
      times(regular, seasonal).map((row) => row.map((value) => sign * value)),
    ];
    const process = ({ mean, ar, ma, seasonalAr, seasonalMa }, sigma) => ({
      mean,
      ar: expand(ar, seasonalAr, -1),
      ma: expand(ma, seasonalMa, 1),
      sigma,
    });
    const truth = {
      ...bivariate,
      seasonalAr: [
        [
          [0.4, -0.3],
          [0, 0.5],
        ],
      ],
      seasonalMa: [
        [
          [0.3, 0],
          [0.3, 0.4],
        ],
      ],
    };
    const data = Panel.from(simulateVarma(process(truth, truth.sigma), { length: 400 }));
    const model = await varma(data, { seasonal: { period: 3, lags: 1, maLags: 1 } });
    const estimates = structuredClone(model.estimates);
    expectClose([model.ar, model.ma], [process(estimates).ar, process(estimates).ma], 1e-12);
    const value = () => varmaLogLikelihood(data, process(estimates, model.sigma)).logLikelihood;
    const { ar, ma, seasonalAr, seasonalMa } = estimates;
    expect(largest(differences([ar, ma, seasonalAr, seasonalMa], value))).toBeLessThan(1e-2);
  });

  it("fits zeros in a triangular impact matrix and in the MA terms of orthogonal shocks", async () => {
    const process = ({ impact: [, [link]], ma: [theta] }, variances) => {
      const impact = [
        [1, 0],
        [link, 1],
      ];
      return {
        ma: [
          times(theta, [
            [1, 0],
            [-link, 1],
          ]),
        ],
        sigma: times(
          impact.map((row) => row.map((value, j) => value * variances[j])),
          transpose(impact),
        ),
      };
    };
    const truth = {
      impact: [
        [1, 0],
        [0.8, 1],
      ],
      ma: [
        [
          [0, 0.5],
          [0, 0.3],
        ],
      ],
    };
    const data = Panel.from(simulateVarma(process(truth, [1, 2]), { length: 600 }));
    const spec = {
      lags: 0,
      intercept: false,
      shocks: "orthogonal",
      fixed: {
        ma: [
          [
            [0, null],
            [0, null],
          ],
        ],
      },
    };
    const model = await varma(data, spec);
    const estimates = structuredClone(model.estimates);
    expectClose([estimates.impact, ...estimates.ma], [truth.impact, ...truth.ma], 0.12);
    const variances = [
      model.sigma[0][0],
      model.sigma[1][1] - model.sigma[0][1] ** 2 / model.sigma[0][0],
    ];
    const value = () => varmaLogLikelihood(data, process(estimates, variances)).logLikelihood;
    expectClose(value(), model.logLikelihood, 1e-8);
    const [impact, theta] = differences([estimates.impact, estimates.ma[0]], value);
    expect(largest(impact, theta[0][1], theta[1][1])).toBeLessThan(1e-2);
    expect((await varma(rows, { fixed: { impact: identity(2) } })).sigma[0][1]).toBe(0);
  });

  it.each(["exact", "em", "conditional"])(
    "recovers dynamic exogenous effects by %s",
    async (method) => {
      const { normal } = random(3);
      const x = range(300, () => 5 + normal());
      let effect = 25;
      const y = simulateVarma(
        { ar: [[[0.6]]], ma: [[[0.4]]], sigma: [[0.04]] },
        { length: 300 },
      ).map(([noise], t) => {
        effect = 0.6 * effect + 3 * x[t] - (x[t - 1] ?? 5);
        return effect + noise;
      });
      const exog = { series: ["x"], lags: 1, contemporaneous: true };
      const model = await varma({ y: y.slice(1), x: x.slice(1) }, { method, exog });
      expect(model.convergence.converged).toBe(true);
      expectClose(
        [model.exog.flat(2), [model.ar[0][0][0], 0]],
        [
          [3, -1],
          [0.6, 0],
        ],
        0.1,
      );
    },
  );
});

describe("standard errors", () => {
  it("are those of the likelihood's own curvature", async () => {
    const data = Panel.from(gappy.map(([value]) => [value]));
    const model = await varma(data);
    const point = [model.mean[0], model.ar[0][0][0], model.ma[0][0][0], model.sigma[0][0]];
    const slope = (at) => () => {
      const [mean, ar, ma, sigma] = point;
      const process = { mean: [mean], ar: [[[ar]]], ma: [[[ma]]], sigma: [[sigma]] };
      return -Object.values(gradientAt(data, process)).flat(3)[at];
    };
    // Gauss-Jordan inversion in place.
    const matrix = range(4, (at) => differences(point, slope(at)));
    for (const pivot of range(4)) {
      const size = matrix[pivot][pivot];
      const row = matrix[pivot].map((value, j) => (j === pivot ? 1 : value) / size);
      for (const i of range(4)) {
        const factor = matrix[i][pivot];
        matrix[i] =
          i === pivot
            ? row
            : matrix[i].map((value, j) => (j === pivot ? 0 : value) - factor * row[j]);
      }
    }
    const { mean, ar, ma, sigma } = model.standardErrors;
    expectClose(
      [mean, ar, ma, sigma].flat(3),
      range(4, (at) => Math.sqrt(matrix[at][at])),
      1e-5,
    );
  });

  it.each(["observed", "expected", "outer-product"])(
    "approach the asymptotic ones: %s",
    async (information) => {
      const long = simulateVarma(bivariate, { length: 20_000 });
      const { ar, ma } = (await varma(long, { information, starts: 1 })).standardErrors;
      const asymptotic = [0.0397, 0.0669, 0.0394, 0.0674, 0.0543, 0.0681, 0.0567, 0.0716];
      const ratios = [ar, ma].flat(3).map((value, at) => (value * Math.sqrt(50)) / asymptotic[at]);
      expectClose(
        ratios,
        range(8, () => 1),
        0.06,
      );
    },
  );

  it("follow the closed forms of an MA(1)", async () => {
    const data = simulateVarma({ ma: [[[0.6]]], sigma: [[1]] }, { length: 400 });
    const [expected, known] = await Promise.all(
      ["expected", "known-shocks"].map((information) => varma(data, { lags: 0, information })),
    );
    expectClose(
      expected.standardErrors.ma,
      [[[Math.sqrt((1 - expected.ma[0][0][0] ** 2) / 400)]]],
      1e-9,
    );
    expectClose(known.standardErrors.ma, [[[0.05]]], 1e-9);
  });

  it("give Wald's test of zero means", async () => {
    const model = await varma(rows, { lags: 0, maLags: 0 });
    const [[a, b], [, d]] = model.sigma;
    const weighted = times(
      [model.mean],
      [
        [d, -b],
        [-b, a],
      ],
    )[0];
    const { statistic, df, parts } = model.meanTest();
    expectClose(statistic / ((300 * dot(weighted, model.mean)) / (a * d - b * b)), 1, 1e-5);
    expect([df, parts.length]).toEqual([2, 2]);
    await expectInputError(
      async () => (await varma(rows, { intercept: false })).meanTest(),
      "NO_STANDARD_ERRORS",
    );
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
