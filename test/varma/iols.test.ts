import { echelonPattern, fit, simulateVarma } from "lagwise";
import { describe, expect, it } from "vitest";
import { designs, simulateDesign } from "../../bench/support/iols-designs.mjs";
import { leastSquares } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { bivariate, dot, withGaps } from "./dense";

const iols = (data, spec, run?) =>
  fit(data, { model: "varma", method: "iols", intercept: false, ...spec }, run);
const arma = (ar, ma, length) =>
  simulateVarma({ ar: [[[ar]]], ma: [[[ma]]], sigma: [[1]] }, { length });
const once = { maxIterations: 1, iols: { fallback: false } };
const { kronecker, ...design } = designs.III;
const rows = simulateDesign(designs.III, 400, 2);
const start = { lagZero: design.lagZero, ar: [design.ar], ma: [design.ma] };

/** The shocks of the design's own parameters, from a zero start. */
function shocksOf(data) {
  const shocks = [];
  for (const [time, row] of data.entries()) {
    const own = [];
    for (const [at, weights] of design.lagZero.entries()) {
      const past =
        time === 0 ? 0 : dot(design.ar[at], data[time - 1]) + dot(design.ma[at], shocks[time - 1]);
      own.push(dot(weights, row) - past - dot(own, weights));
    }
    shocks.push(own);
  }
  return shocks;
}

describe("iterated least squares", () => {
  it("takes a pass that is least squares on the explicit Kronecker design", async () => {
    const pattern = echelonPattern(kronecker);
    const byEquation = ({ lagZero, ar, ma }) =>
      lagZero.flatMap((row, at) => [...row, ...ar[0][at], ...ma[0][at]]);
    const free = byEquation(pattern);
    const shocks = shocksOf(rows);
    const stacked = range(399).flatMap((time) => {
      const regressors = [
        ...shocks[time + 1].map((shock, at) => shock - rows[time + 1][at]),
        ...rows[time],
        ...shocks[time],
      ];
      return range(3, (equation) =>
        range(3)
          .flatMap((own) => regressors.map((value) => (own === equation ? value : 0)))
          .filter((_, at) => free[at]),
      );
    });
    const { coefficients } = leastSquares(
      Matrix.fromRows(stacked),
      Matrix.fromRows(
        rows
          .slice(1)
          .flat()
          .map((value) => [value]),
      ),
    );
    const model = await iols(rows, { kronecker, start, ...once });
    expectClose(
      byEquation(model.estimates).filter((_, at) => free[at]),
      Array.from(coefficients.values),
      1e-10,
    );
  });

  it("has the paper's covariance and gradient for an ARMA(1,1)", async () => {
    const length = 400_000;
    const { standardErrors, convergence } = await iols(arma(0.5, 0.3, length), { kronecker: 1 });
    const variances = [standardErrors.ar, standardErrors.ma]
      .flat(3)
      .map((error) => length * error ** 2);
    expectClose([variances[0] / 1.629, variances[1] / 2.066], [1, 1], 0.02);
    expectClose(
      convergence.gradient,
      [
        [0.375, 0.245],
        [-0.375, -0.245],
      ],
      0.01,
    );
    expect(convergence.contraction).toBeCloseTo(0.13, 1);
  });

  it("gives the mean its long-run error, and sigma the likelihood's", async () => {
    const data = simulateVarma(bivariate, { length: 5000 });
    const [own, exact] = await Promise.all(
      ["iols", "exact"].map((method) =>
        iols(data, { method, kronecker: 1, intercept: true, trend: true }),
      ),
    );
    const others = ({ standardErrors: { mean, trend, sigma, impact } }) =>
      [mean, trend, sigma, impact[1][0]].flat(2);
    expectClose(
      others(own).map((error, at) => error / others(exact)[at]),
      range(9, () => 1),
      0.05,
    );
  });

  it("widens its errors for weak innovations alone", async () => {
    const ratio = async (factors) => {
      const data = simulateDesign(designs.III, 6000, 1, factors);
      const [strong, weak] = await Promise.all(
        ["strong", "weak"].map((innovations) => iols(data, { kronecker, iols: { innovations } })),
      );
      return weak.standardErrors.ma[0][0][0] / strong.standardErrors.ma[0][0][0];
    };
    expect(Math.abs((await ratio(1)) - 1)).toBeLessThan(0.1);
    expect(await ratio(3)).toBeGreaterThan(1.4);
  });

  it("falls back where it is no contraction, and is rescued by damping", async () => {
    const data = arma(0.9, -0.7, 5000);
    const failed = await iols(data, { kronecker: 1 });
    expect(failed.convergence).toMatchObject({ converged: false, fallback: true });
    expect(failed.convergence.contraction).toBeGreaterThan(1);
    expect(failed.warnings.map(({ code }) => code)).toEqual(["NOT_CONVERGED"]);
    expect(failed.standardErrors).toBeUndefined();
    expect(failed.estimates).toEqual(
      (await iols(data, { kronecker: 1, method: "hannan-rissanen" })).estimates,
    );
    const damped = await iols(data, { kronecker: 1, iols: { damping: 0.5 } });
    expect(damped.convergence).toMatchObject({ converged: true, fallback: false });
    expectClose([damped.ar, damped.ma].flat(3), [0.9, -0.7], 0.05);
  });

  it.each([{ rank: 2 }, 1])(
    "falls back on a wide panel to a sigma that its errors bear out, with kronecker %j",
    async (form) => {
      const spec = { kronecker: form, intercept: true, longLags: 4, maxIterations: 1 };
      const { convergence, sigma, residuals } = await iols(simulatedRows(130, 20), spec);
      expect(convergence.fallback).toBe(true);
      const ratios = sigma.map((row, at) => {
        const errors = residuals.map((own) => own[at]);
        return (row[at] * errors.length) / dot(errors, errors);
      });
      expect(Math.min(...ratios)).toBeGreaterThan(0.9);
    },
  );

  it("says when the first regressions are inadmissible", async () => {
    const { warnings } = await iols(
      range(200, (time) => [1.03 ** time + Math.sin(time * time)]),
      { kronecker: 1 },
    );
    expect(warnings.map(({ code }) => code)).toContain("ROOTS_REPAIRED");
  });

  it("measures a wide system's contraction as the rate at which its passes settle, on any threads", async () => {
    const data = simulatedRows(600, 20);
    const spec = {
      kronecker: { rank: 2 },
      intercept: true,
      iols: { damping: 0.3, fallback: false },
    };
    const model = await iols(data, { ...spec, tolerance: 1e-9 });
    const distance = async (maxIterations) => {
      const { ma } = (
        await iols(data, { ...spec, maxIterations, tolerance: 1e-12, information: "none" })
      ).estimates;
      return Math.hypot(...ma.flat(2).map((value, at) => value - model.estimates.ma.flat(2)[at]));
    };
    expect([model.convergence.converged, model.convergence.gradient]).toEqual([true, undefined]);
    expectClose(
      ((await distance(60)) / (await distance(40))) ** (1 / 20),
      model.convergence.contraction,
      0.02,
    );
    expect((await iols(data, { ...spec, tolerance: 1e-9 }, { threads: 1 })).toJSON()).toEqual(
      model.toJSON(),
    );
  });

  it("refuses gaps, and options of its own elsewhere", async () => {
    await expectInputError(() => iols(withGaps(rows, 0.1), { kronecker }), "MISSING_VALUE");
    await expectInputError(
      () => iols(rows, { method: "exact", iols: {} }),
      "INVALID_OPTION",
      /no effect/,
    );
    await expectInputError(() => iols(rows, { iols: { bandwidth: 3 } }), "INVALID_OPTION", /weak/);
    await expectInputError(
      () => iols(rows, { kronecker, longLags: 200 }),
      "TOO_FEW_ROWS",
      /longLags/,
    );
  });
});

describe("the one-step estimators", () => {
  it("weight equations only where their regressors differ", async () => {
    const [plain, weighted] = await Promise.all(
      ["hannan-rissanen", "dufour-jouini"].map((method) =>
        iols(simulateVarma(bivariate, { length: 500 }), { kronecker: 1, method }),
      ),
    );
    expectClose([weighted.ar, weighted.ma], [plain.ar, plain.ma], 1e-4);
  });

  it("come far nearer the likelihood's maximum than the regressions that they start from", async () => {
    const data = simulateVarma(
      {
        ...bivariate,
        mean: [0, 0],
        ma: [
          [
            [0.8, 0],
            [0.2, 0.7],
          ],
        ],
      },
      { length: 8000 },
    );
    const [best, first, ...later] = await Promise.all(
      ["exact", "hannan-rissanen", "hannan-kavalieris", "koreisha-pukkila"].map(
        async (method) =>
          (await iols(data, { kronecker: 1, method, longLags: 25, information: "none" }))
            .logLikelihood,
      ),
    );
    for (const value of later) expect(best - value).toBeLessThan((best - first) / 3);
  });
});
