import { fit, Panel, simulateVarma, varmaLogLikelihood } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { bivariate, build, differences, identity, times, transpose } from "./dense";
import { gappy, gradientAt, largest, rows, varma } from "./fitting";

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

  it("finds a stationary start where the fixed entries alone would explode", async () => {
    const truth = { ar: [[[1.3]], [[-0.5]]], sigma: [[1]] };
    const data = simulateVarma(truth, { length: 200 });
    const held = { lags: 2, maLags: 0, fixed: { ar: [[[1.3]], [[null]]] } };
    for (const values of [data, rows.map(([value]) => [value - 1])]) {
      for (const method of ["exact", "conditional"]) {
        const model = await varma(values, { ...held, method, start: { ar: [[[null]], [[0]]] } });
        expect(model.ar[0][0][0]).toBe(1.3);
        expect(model.convergence.converged).toBe(true);
        expect(model.spectralRadius).toBeLessThan(1);
      }
    }
    const fixed = { ar: [build(2, 2, (i, j) => (i + j === 0 ? 1.2 : null))] };
    const { ar } = gradientAt(rows, await varma(rows, { maLags: 0, fixed }));
    expect(largest(ar[0][0][1], ar[0][1])).toBeLessThan(1e-2);
    const impossible = () => varma(data, { maLags: 0, fixed: { ar: [[[1.3]]] } });
    await expectInputError(impossible, "NOT_STATIONARY", /1\.3/);
  });

  it("warns when fixed entries hold an MA root outside the circle", async () => {
    const single = rows.map(([value]) => [value]);
    const model = await varma(single, { fixed: { ma: [[[2]]] } });
    expect(model.warnings.map(({ code }) => code)).toEqual(["NOT_INVERTIBLE"]);
    const twin = await varma(single, { fixed: { ma: [[[0.5]]] } });
    expectClose(model.forecast({ horizon: 2 }).upper, twin.forecast({ horizon: 2 }).upper, 1e-4);
  });

  it("keeps iterations for the search behind the barrier", async () => {
    const noise = simulateVarma({ sigma: identity(3) }, { length: 50 });
    const spec = { seasonal: { period: 4, lags: 1, maLags: 1 }, starts: 1, maxIterations: 120 };
    const model = await varma(noise, spec);
    const nested = await varma(noise, { maLags: 0 });
    expect(model.maSpectralRadius).toBeLessThanOrEqual(1 + 1e-4);
    expect(model.logLikelihood).toBeGreaterThan(nested.logLikelihood + 10);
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
