import { fit, simulateVarma, varmaLogLikelihood } from "lagwise";
import { describe, expect, it } from "vitest";
import { range } from "../support/data";
import { expectClose } from "../support/expect";
import { bivariate, differences, dot, withGaps } from "./dense";

const rows = simulateVarma(bivariate, { length: 120 });
const varma = (data, spec) => fit(data, { model: "varma", lags: 1, maLags: 1, ...spec });
const univariate = simulateVarma({ ar: [[[0.6]]], ma: [[[0.8]]], sigma: [[1]] }, { length: 100 });

describe("EM", () => {
  const own = (name, weight) => ({ equation: name, term: "ar", predictor: name, lag: 1, weight });

  it.each([
    ["with gaps", withGaps(rows, 0.1, 2), {}],
    ["with a strong MA part", univariate, {}],
    ["without an AR part", withGaps(rows, 0.05), { lags: 0 }],
    ["without an MA part", withGaps(rows, 0.1), { lags: 2, maLags: 0 }],
    [
      "at orders (2,2)",
      simulateVarma(
        { ar: [[[0.9]], [[-0.5]]], ma: [[[0.5]], [[0.4]]], sigma: [[1]] },
        { length: 150 },
      ),
      { lags: 2, maLags: 2 },
    ],
    ["with a trend", rows, { trend: true }],
    [
      "with fixed entries",
      rows,
      {
        fixed: {
          ar: [
            [
              [null, 0.2],
              [0, null],
            ],
          ],
        },
      },
    ],
    [
      "with a restriction across equations",
      rows,
      { restrictions: [{ terms: [own("y1", 1), own("y2", -1)] }] },
    ],
  ])("climbs steadily to the quasi-Newton maximum %s", async (_, data, spec) => {
    const [em, exact] = await Promise.all(
      ["em", "exact"].map((method) => varma(data, { ...spec, method })),
    );
    const { converged, history, rate } = em.convergence;
    expect(converged).toBe(true);
    expectClose(em.logLikelihood, exact.logLikelihood, 1e-4);
    expect(Math.min(...history.slice(1).map((value, at) => value - history[at]))).toBeGreaterThan(
      -1e-7,
    );
    expect(rate).toBeGreaterThan(0.3);
    expect(rate).toBeLessThan(1.1);
  });

  it("falls short with a fixed noise that excludes the maximum, unless it is finished", async () => {
    const exact = await varma(univariate);
    const fixed = await varma(univariate, { method: "em", em: { noise: 0.2 }, maxIterations: 300 });
    expect(fixed.logLikelihood).toBeLessThan(exact.logLikelihood - 0.1);
    expect(fixed.warnings[0]).toEqual({
      code: "NOT_CONVERGED",
      message: expect.stringContaining("em.finish"),
    });
    const finished = await varma(univariate, { ...fixed.spec, em: { noise: 0.2, finish: true } });
    expectClose(finished.logLikelihood, exact.logLikelihood, 1e-7);
  });

  it("warns when it cannot reach a maximum on the unit circle", async () => {
    const data = withGaps(rows, 0.1, 1);
    expect((await varma(data)).maSpectralRadius).toBeCloseTo(1, 3);
    expect((await varma(data, { method: "em", maxIterations: 200 })).convergence.reason).toBe(
      "iteration-limit",
    );
  });

  it("settles away from the maximum without a backcast", async () => {
    const exact = await varma(rows);
    const short = await varma(rows, { method: "em", em: { backcast: 0 }, maxIterations: 400 });
    expect(short.logLikelihood).toBeLessThan(exact.logLikelihood - 1e-3);
  });
});

describe("the conditional likelihood", () => {
  /** Given the first row, and no shock before the second. */
  function conditional([mean, [ar], [ma], [[a, b], [c, d]]]) {
    let shock = [0, 0];
    let total = 0;
    const centred = rows.map((row) => row.map((value, i) => value - mean[i]));
    for (const t of range(rows.length - 1)) {
      const past = shock;
      shock = centred[t + 1].map((value, i) => value - dot(ar[i], centred[t]) - dot(ma[i], past));
      const [u, v] = shock;
      total -=
        Math.log(2 * Math.PI) +
        (Math.log(a * d - b * c) + (d * u * u - (b + c) * u * v + a * v * v) / (a * d - b * c)) / 2;
    }
    return total;
  }

  it("is maximised, and reported beside the exact one", async () => {
    const model = await varma(rows, { method: "conditional" });
    const point = structuredClone([model.mean, model.ar, model.ma, model.sigma]);
    expectClose(model.conditionalLogLikelihood, conditional(point), 1e-9);
    expectClose(
      differences(point, () => conditional(point)).flat(3),
      range(14, () => 0),
      1e-2,
    );
    expectClose(model.logLikelihood, varmaLogLikelihood(rows, model).logLikelihood, 1e-9);
    expect(model.logLikelihood).toBeLessThan((await varma(rows)).logLikelihood);
  });

  it("stops short of a unit root, and says so", async () => {
    const growth = range(80, (t) => [1.03 ** t + 0.05 * Math.sin(t * t)]);
    const model = await varma(growth, { method: "conditional" });
    expect(model.spectralRadius).toBeLessThan(1);
    expect(model.warnings.map(({ code }) => code)).toContain("AR_UNIT_ROOT");
  });

  it("is least squares for a VAR", async () => {
    const { ar, intercept } = await varma(rows, {
      method: "conditional",
      maLags: 0,
      tolerance: 1e-12,
    });
    const errors = rows
      .slice(1)
      .map((row, t) => row.map((value, i) => value - intercept[i] - dot(ar[0][i], rows[t])));
    const regressors = [
      range(119, () => 1),
      ...range(2, (j) => rows.slice(0, -1).map((row) => row[j])),
    ];
    const moments = regressors.flatMap((regressor) =>
      range(2, (i) =>
        dot(
          errors.map((row) => row[i]),
          regressor,
        ),
      ),
    );
    expectClose(
      moments,
      range(6, () => 0),
      1e-3,
    );
  });
});

describe("Hannan and Rissanen's estimator", () => {
  it("is consistent, under restrictions too", async () => {
    const long = simulateVarma(bivariate, { length: 20_000 });
    const fixed = {
      ma: [
        [
          [null, 0],
          [null, null],
        ],
      ],
    };
    const { ar, ma, sigma, standardErrors } = await varma(long, {
      method: "hannan-rissanen",
      fixed,
    });
    expectClose([ar[0], ma[0], sigma], [bivariate.ar[0], bivariate.ma[0], bivariate.sigma], 0.04);
    expect([ma[0][0][1], standardErrors]).toEqual([0, undefined]);
  });

  it("is repaired where least squares would explode", async () => {
    const growth = range(60, (t) => [1.1 ** t + Math.sin(t * t)]);
    const model = await varma(growth, { method: "hannan-rissanen" });
    expect(model.spectralRadius).toBeLessThan(1);
    expect(model.warnings.map(({ code }) => code)).toContain("AR_UNIT_ROOT");
  });
});
