import { backtest, fit, modelFromJSON, simulateVarma, sparseIdentification } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { optimalityGap, slopes } from "./oracle";

const identity = (size, value = 1) => range(size, (i) => range(size, (j) => (i === j ? value : 0)));
const process = {
  mean: [1, 0, -2],
  ar: [identity(3, 0.5)],
  ma: [
    [
      [0.6, 0, 0],
      [0.3, 0.6, 0],
      [0, 0.3, 0.6],
    ],
  ],
  sigma: identity(3),
};
const rows = simulateVarma(process, { length: 120, seed: 5 });
const base = {
  model: "sparse-varma",
  lags: 2,
  maLags: 2,
  longLags: 6,
  longLambda: 0.03,
  tolerance: 1e-10,
};
const both = (model) =>
  model.series.map((_, i) => [...model.ar, ...model.ma].flatMap((block) => block[i]));
const times = (matrix, vector) =>
  matrix.map((row) => row.reduce((sum, value, j) => sum + value * vector[j], 0));
const plus = (...vectors) =>
  vectors[0].map((_, i) => vectors.reduce((sum, vector) => sum + vector[i], 0));

describe("sparse-varma", () => {
  it.each(["hlag-element", "lasso"])("is optimal in both phases under %s", async (penalty) => {
    const model = await fit(rows, { ...base, penalty, lambda: 0.05, maLambda: 0.02 });
    const long = await fit(rows, {
      model: "sparse-var",
      penalty,
      lags: 6,
      lambda: 0.03,
      tolerance: 1e-10,
    });
    expect(optimalityGap(rows, long.spec, slopes(long))).toBeLessThan(1e-8);
    expectClose(model.errors, [...range(6, () => [0, 0, 0]), ...long.residuals], 1e-9);
    const joined = rows.map((row, t) => [...row, ...model.errors[t]]);
    expect(
      optimalityGap(
        joined,
        { ...model.spec, exog: { series: range(3), lags: 2 }, exogWeight: 0.4 },
        both(model),
      ),
    ).toBeLessThan(1e-8);
    expect(model.maxMaLags()[1][1]).toBeGreaterThan(0);
  });

  it("is the VAR under a huge MA lambda or no MA lags, and least squares under none", async () => {
    const plain = await fit(rows, { model: "sparse-var", lags: 2, lambda: 0.05, tolerance: 1e-10 });
    expectClose((await fit(rows, { ...base, lambda: 0.05, maLambda: 1e6 })).ar, plain.ar, 1e-8);
    expectClose((await fit(rows, { ...base, lambda: 0.05, maLags: 0 })).ar, plain.ar, 1e-8);
    const free = await fit(rows, { ...base, lambda: 0 });
    const joined = rows.map((row, t) => [...row, ...free.errors[t]]);
    const regression = await fit(joined, {
      model: "var",
      lags: 2,
      exog: { series: ["y4", "y5", "y6"], lags: 2 },
    });
    expectClose(free.fitted, regression.fitted, 1e-7);
    expect((await fit(rows, { ...base, lags: 0 })).ar).toEqual([]);
  });

  it("forecasts from the first phase's errors, also after new rows", async () => {
    const model = (await fit(rows.slice(0, 110), { ...base, lambda: 0.02 })).update(
      rows.slice(110),
    );
    const { ar, ma, intercept, errors } = model;
    const first = plus(
      intercept,
      times(ar[0], rows[119]),
      times(ar[1], rows[118]),
      times(ma[0], errors[119]),
      times(ma[1], errors[118]),
    );
    const second = plus(
      intercept,
      times(ar[0], first),
      times(ar[1], rows[119]),
      times(ma[1], errors[119]),
    );
    expectClose(model.forecast({ horizon: 2 }).mean, [first, second], 1e-10);
  });

  it("continues given errors by its own", async () => {
    const { errors } = await fit(rows.slice(0, 110), { ...base, lambda: 0.02 });
    const model = (await fit(rows.slice(0, 110), { ...base, lambda: 0.02, errors })).update(
      rows.slice(110),
    );
    expectClose(model.errors.slice(110), model.residuals.slice(-10), 1e-10);
    await expectInputError(
      () => fit(rows, { ...base, errors }),
      "INVALID_OPTION",
      /120 rows of 3 values/,
    );
  });

  it("forecasts directly as the same regression on given errors would", async () => {
    const model = await fit(rows, { ...base, lambda: 0.03, direct: 3 });
    const joined = rows.map((row, t) => [...row, ...model.errors[t]]);
    const exog = { series: ["y4", "y5", "y6"], lags: 2 };
    const twin = await fit(joined, {
      model: "sparse-var",
      lags: 2,
      lambda: 0.03,
      direct: 3,
      exog,
      tolerance: 1e-10,
    });
    const forecast = modelFromJSON(model.toJSON()).forecast({ horizon: 3 });
    expectClose(forecast.upper, twin.forecast({ horizon: 3 }).upper, 1e-8);
  });

  it("searches a grid of pairs, and takes the sparsest near the best", async () => {
    const { tuning, lambda, maLambda } = await fit(rows, { ...base, grid: { count: 5 } });
    const { loss, lambdas, maLambdas, standardError, nonzero } = tuning;
    const best = loss.indexOf(Math.min(...loss));
    const near = range(25).filter(
      (at) =>
        loss[at] <= loss[best] + standardError[best] &&
        lambdas[at] >= lambdas[best] &&
        maLambdas[at] >= maLambdas[best],
    );
    const [sparsest] = near.toSorted((left, right) => nonzero[left] - nonzero[right]);
    expect([lambda, maLambda]).toEqual([lambdas[sparsest], maLambdas[sparsest]]);
    const count = async (share, maShare) =>
      both(
        await fit(rows, { ...base, lambda: lambdas[0] * share, maLambda: maLambdas[0] * maShare }),
      )
        .flat()
        .filter(Boolean).length;
    expect([await count(1, 1), (await count(0.99, 1)) > 0, (await count(1, 0.99)) > 0]).toEqual([
      0,
      true,
      true,
    ]);
  });

  it("searches no lambda for a part without lags", async () => {
    const lambda = [0.3, 0.1, 0.03];
    const [ar, ma] = await Promise.all(
      [{ maLags: 0 }, { lags: 0 }].map((orders) => fit(rows, { ...base, ...orders, lambda })),
    );
    expect(ar.tuning).toMatchObject({ lambdas: lambda, maLambdas: [0, 0, 0] });
    expect(ma.tuning).toMatchObject({ lambdas: [0, 0, 0], maLambdas: lambda });
  });

  it("validates iterated steps without the errors that came later", async () => {
    const { errors } = await fit(rows, { ...base, lambda: 0.02 });
    const options = { ...base, standardize: false, maLambda: 0.01 };
    const { tuning } = await fit(rows, {
      ...options,
      errors,
      lambda: [0.05],
      validation: { start: 119, horizon: 2 },
    });
    const earlier = await fit(rows.slice(0, 118), {
      ...options,
      errors: errors.slice(0, 118),
      lambda: 0.05,
    });
    const squares = earlier
      .forecast({ horizon: 2 })
      .mean[1].map((value, j) => (rows[119][j] - value) ** 2);
    expectClose(tuning.seriesLoss[0], squares, 1e-7);
  });

  it("redoes both phases at each origin of a backtest", async () => {
    const { models } = await backtest(
      rows,
      [{ ...base, longLambda: undefined, grid: { count: 3 } }],
      { start: 117 },
    );
    expect(models[0].forecasts[2]).toEqual(
      (await fit(rows.slice(0, 119), models[0].spec)).forecast({ horizon: 1 }).mean,
    );
  });

  it("lowers its orders on a wide panel", async () => {
    const given = { model: "sparse-varma", lambda: 0.5, maLambda: 0.5, longLambda: 0.5 };
    const { spec } = await fit(simulatedRows(64, 54), given);
    expect(spec).toMatchObject({ lags: 2, maLags: 2, longLags: 5 });
  });

  it("takes its orders from the length", async () => {
    expect(
      (await fit(rows.slice(0, 64), { model: "sparse-varma", grid: { count: 2 } })).spec,
    ).toMatchObject({
      lags: 6,
      maLags: 6,
      longLags: 12,
      validation: { rule: "one-se", start: 57 },
    });
  });
});

describe("sparseIdentification", () => {
  it.each(["lasso", "hlag-element"])("splits a nilpotent lag evenly under %s", (penalty) => {
    const half = [
      [
        [0, 0.5],
        [0, 0],
      ],
    ];
    const { ar, ma } = sparseIdentification(
      {
        ar: [
          [
            [0, 1],
            [0, 0],
          ],
        ],
      },
      { lags: 1, maLags: 1, penalty },
    );
    expectClose([ar, ma], [half, half], 1e-9);
  });

  it("cancels a common factor", () => {
    // (1 - 0.5 L)(1 - 0.3 L) y = (1 + 0.4 L)(1 - 0.3 L) e
    const { ar, ma } = sparseIdentification({ ar: [[[0.8]], [[-0.15]]], ma: [[[0.1]], [[-0.12]]] });
    expectClose([ar, ma].flat(3), [0.5, 0, 0.4, 0], 1e-7);
  });

  it("keeps the process, in a form with no larger penalty", () => {
    const given = {
      ar: [
        [
          [0.5, 0.4],
          [0, 0],
        ],
      ],
      ma: [
        [
          [0.2, -0.7],
          [0, 0],
        ],
      ],
    };
    const found = sparseIdentification(given, { penalty: "lasso" });
    // Only the sum of the two entries [0][1] matters; it is -0.3, and least norm halves it.
    expectClose([found.ar, found.ma].flat(3), [0.5, -0.15, 0, 0, 0.2, -0.15, 0, 0], 1e-7);
    expect(found.discrepancy).toBeLessThan(1e-9);
  });

  it("refuses orders that are too low", () =>
    expectInputError(() => sparseIdentification(process, { maLags: 0 }), "ORDERS_TOO_LOW"));
});
