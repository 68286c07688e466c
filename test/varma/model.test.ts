import {
  backtest,
  fit,
  modelFromJSON,
  simulateVarma,
  varmaLogLikelihood,
  varmaSmooth,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, macroFile, random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli } from "../support/process";
import { bivariate, build, condition, dot, withGaps } from "./dense";

const quantile = 1.959963984540054;
const rows = simulateVarma(bivariate, { length: 60, seed: 2 });
const ragged = [...withGaps(rows.slice(0, 58), 0.1), [rows[58][0], null], [rows[59][0], null]];
const varma = (data, spec = {}) => fit(data, { model: "varma", lags: 1, maLags: 1, ...spec });
const variances = ({ mean, upper }) =>
  upper.map((row, step) => row.map((value, i) => ((value - mean[step][i]) / quantile) ** 2));

describe("a fitted VARMA", () => {
  it("forecasts from a ragged last row as dense conditioning does", async () => {
    const model = await varma(ragged);
    const dense = condition(ragged, model, 64);
    const forecast = model.forecast({ horizon: 4 });
    expectClose(
      forecast.mean,
      build(4, 2, (step, i) => dense.mean(60 + step, i)),
      1e-8,
    );
    expectClose(
      variances(forecast),
      build(4, 2, (step, i) => dense.covariance([60 + step, i], [60 + step, i])),
      1e-8,
    );
  });

  it("carries the uncertainty of the last shocks through an undone difference", async () => {
    const levels = range(26, (t) => [rows.slice(0, t).reduce((sum, [value]) => sum + value, 0)]);
    const model = await varma(levels, { transform: "diff", fixed: { ma: [[[-0.99]]] } });
    const dense = condition(model.panel.toRows(), model, 28);
    const cumulated = (steps) =>
      build(steps, steps, (s, t) => dense.covariance([25 + s, 0], [25 + t, 0]))
        .flat()
        .reduce((sum, value) => sum + value);
    expectClose(variances(model.forecast({ horizon: 3 })).flat(), [1, 2, 3].map(cumulated), 1e-7);
  });

  it("simulates paths with its forecasts' mean and variance", async () => {
    const model = await varma(ragged);
    const forecast = model.forecast({ horizon: 2 });
    const { paths } = model.simulate({ horizon: 2, draws: 8000 });
    const spreads = variances(forecast).map((row) => row.map(Math.sqrt));
    const moment = (power) =>
      build(
        2,
        2,
        (step, i) =>
          paths.reduce(
            (sum, path) =>
              sum + ((path[step][i] - forecast.mean[step][i]) / spreads[step][i]) ** power,
            0,
          ) / 8000,
      );
    expectClose([moment(1), moment(2)], [build(2, 2, () => 0), build(2, 2, () => 1)], 0.06);
    expectClose(model.simulate({ horizon: 2 }).paths[0], paths[0], 1e-12);
  });

  it("updates with ragged rows as a full pass of the filter would", async () => {
    const model = await varma(ragged.slice(0, 55));
    const updated = model.update(ragged.slice(55));
    const dense = condition(ragged, model, 61);
    expectClose(
      updated.forecast({ horizon: 1 }).mean,
      [[dense.mean(60, 0), dense.mean(60, 1)]],
      1e-8,
    );
    expectClose(updated.fitted[55], model.forecast({ horizon: 1 }).mean[0], 1e-10);
    expectClose(Object.values(updated.smooth()), Object.values(varmaSmooth(ragged, model)), 1e-10);
    expect(updated.residuals[59]).toEqual([
      expect.closeTo(ragged[59][0] - updated.fitted[59][0], 10),
      Number.NaN,
    ]);
    expect(updated.ar).toEqual(model.ar);
  });

  it.each(["dynamic", "level"])(
    "obeys its own linear form with a trend and a %s regressor",
    async (exogEffect) => {
      const { normal } = random(1);
      const data = rows.map(([first, second], t) => [first + 0.1 * t, second, 3 + normal()]);
      const exog = { series: ["y3"], lags: 1, contemporaneous: true };
      const model = await varma(data, { lags: 2, maLags: 0, trend: true, exog, exogEffect });
      const future = [[2], [4]];
      const path = [
        ...data,
        ...model
          .forecast({ horizon: 2, exog: future })
          .mean.map((row, step) => [...row, ...future[step]]),
      ];
      const { trend } = model.estimates;
      const byHand = (t, i) =>
        model.intercept[i] +
        t * trend[i] +
        model.ar.reduce(
          (sum, block, lag) => sum + dot(block[i], path[t - 1 - lag]) - t * dot(block[i], trend),
          0,
        ) +
        model.exog.reduce((sum, block, lag) => sum + block[i][0] * path[t - lag][2], 0);
      expectClose(
        build(2, 2, (step, i) => path[60 + step][i]),
        build(2, 2, (step, i) => byHand(60 + step, i)),
        1e-9,
      );
      await expectInputError(() => model.forecast({ horizon: 2 }), "EXOG_TOO_SHORT");
      await expectInputError(() => model.update([[1, 1, null]]), "MISSING_VALUE", /y3/);
    },
  );

  it("has R's correlogram and Ljung-Box test", async () => {
    const { y, autocorrelation, partial, test } = fixture("varma/arima.json").correlogram;
    const [found] = (await varma({ y }, { lags: 0, maLags: 0 })).correlograms({ lags: 8 });
    expectClose(
      [found.autocorrelation, found.partialAutocorrelation],
      [autocorrelation, partial],
      1e-10,
    );
    expectClose(
      [found.ljungBox.statistic, found.ljungBox.pValue],
      [test.statistic, test["p.value"]],
      1e-9,
    );
    expect((await varma(ragged)).correlograms({ lags: 8 })[1].ljungBox.df).toBe(6);
  });

  it("treats trimmed tails as missing in estimation", async () => {
    const values = rows.map(([value], t) => (t === 20 ? 1e3 : value));
    const extremes = [Math.min(...values), 1e3];
    const [trimmed, masked] = await Promise.all([
      varma({ values }, { trim: 0.02 }),
      varma({ values: values.map((value) => (extremes.includes(value) ? null : value)) }),
    ]);
    expect(trimmed.estimates).toEqual(masked.estimates);
  });

  it.each([
    {},
    { method: "em", maxIterations: 20 },
    { lags: undefined },
    { seasonal: { period: 4 }, trend: true },
  ])("is saved and read back whole: %j", async (spec) => {
    const model = await varma(ragged, spec);
    const loaded = modelFromJSON(JSON.parse(JSON.stringify(model)));
    const view = (of) => [
      of.forecast({ horizon: 3 }),
      of.summary(),
      of.standardErrors,
      of.convergence,
      of.selection,
    ];
    expect(view(loaded)).toEqual(view(model));
  });

  it("stands for its process only where that is the whole model", async () => {
    const trending = await varma(rows, { trend: true });
    const use = (data, model) => () => varmaLogLikelihood(data, model);
    await expectInputError(use(rows, trending), "INVALID_PARAMETERS", /trend/);
    const other = await fit(rows, { model: "var", lags: 1 });
    await expectInputError(use(rows, other), "INVALID_PARAMETERS", /"var" model/);
    const differenced = await varma(rows, { maLags: 0, transform: "diff" });
    await expectInputError(use(rows, differenced), "INVALID_PARAMETERS", /model\.panel/);
    expectClose(
      use(differenced.panel, differenced)().logLikelihood,
      differenced.logLikelihood,
      1e-8,
    );
  });

  it("can forecast if it was fitted at all, even on a unit root", async () => {
    const noise = simulateVarma({ sigma: build(3, 3, (i, j) => Number(i === j)) }, { length: 100 });
    for (const level of [1e3, 1e4, 1e5]) {
      const data = noise.map((row) => row.map((value) => value + level));
      const outcome = await varma(data, { intercept: false }).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.message).toMatch(/leave intercept on/);
      else expect(outcome.forecast({ horizon: 1 }).upper[0].every(Number.isFinite)).toBe(true);
    }
  });

  it("refuses simulations too large to return, before drawing them", async () => {
    const model = await varma(rows);
    const tooLarge = expect.objectContaining({ code: "OUT_OF_MEMORY" });
    expect(() => model.simulate({ horizon: 1e4, draws: 1e5 })).toThrow(tooLarge);
    expect(() => simulateVarma(model, { length: 1e9 })).toThrow(tooLarge);
  });

  it("is backtested by refitting at each origin", async () => {
    const { models } = await backtest(rows, [{ model: "varma", lags: 1, maLags: 1 }], {
      start: 57,
    });
    const refits = await Promise.all(range(3, (origin) => varma(rows.slice(0, 57 + origin))));
    expectClose(
      models[0].forecasts,
      refits.map((model) => model.forecast({ horizon: 1 }).mean),
      1e-9,
    );
  });

  it("runs from the command line", () => {
    const words = [
      "--model",
      "varma",
      "--series",
      "gdp,inflation",
      "--lags",
      "1",
      "--ma-lags",
      "1",
    ];
    const { status, stdout } = runCli(["fit", macroFile, ...words, "--format", "csv"]);
    expect([status, stdout.split("\n")[0]]).toEqual([0, expect.stringContaining("standardError")]);
  });
});
