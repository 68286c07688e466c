import { backtest, fit, modelFromJSON } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

const reopen = (model) => modelFromJSON(JSON.parse(JSON.stringify(model)));

describe("calibrate", () => {
  const rows = simulatedRows(140, 3, 2);

  it.each([0.5, 0.9])("covers %d of heavy-tailed errors whose scale grows", async (level) => {
    const { normal } = random(1);
    const data = range(500, (row) => range(8, () => normal() * Math.exp(normal() / 2 + row / 120)));
    const specs = [true, false].map((calibrate) => ({ model: "mean", calibrate }));
    const [found, own] = (await backtest(data, specs, { start: 250, horizon: 2, level })).models;
    expectClose(found.coverage, [level, level], 0.02);
    expect(own.coverage[0]).toBeLessThan(level - 0.1);
    expect(found.forecasts).toEqual(own.forecasts);
  });

  it.each([
    { model: "auto" },
    { model: "var", lags: 1 },
    { model: "sparse-var", lags: 2, direct: 3 },
    { model: "bvar", transform: "log-diff" },
  ])("gives %j the same intervals in a fit, a backtest and a file", async (options) => {
    const data = rows.map((row) => row.map((value) => Math.exp(value / 50)));
    const spec = { ...options, calibrate: true };
    const model = await fit(data.slice(0, 130), spec);
    const forecast = model.forecast({ horizon: 3, level: 0.8 });
    const [rolled] = (await backtest(data, spec, { start: 130, horizon: 3, level: 0.8 })).models;
    expectClose([rolled.lower[0], rolled.upper[0]], [forecast.lower, forecast.upper], 1e-5);
    expect(reopen(model).forecast({ horizon: 3, level: 0.8 })).toEqual(forecast);
  });

  it("grows as the model's intervals do beyond its own horizon, and survives an update", async () => {
    const model = await fit(rows, { model: "random-walk", calibrate: { horizon: 2 } });
    const widths = (source) => {
      const { mean, upper } = source.forecast({ horizon: 8 });
      return upper.map((row, step) => row[0] - mean[step][0]);
    };
    expect(widths(model)[7] / widths(model)[1]).toBeCloseTo(2, 9);
    expectClose(widths(model.update([[0, 0, 0]])), widths(model), 1e-9);
  });

  it("works beside exogenous series", async () => {
    const spec = { model: "var", lags: 1, exog: { series: ["y3"] }, calibrate: true };
    const { lower, upper } = (await fit(rows, spec)).forecast({ horizon: 2, exog: [[0], [0]] });
    expect(upper[1].map((value, at) => value > lower[1][at])).toEqual([true, true]);
  });

  it("needs a row before its first origin", () =>
    expectInputError(
      () => fit(rows, { model: "mean", calibrate: { origins: 140 } }),
      "TOO_FEW_ROWS",
      /origins/,
    ));
});

describe("winsorize", () => {
  const rows = simulatedRows(140, 2, 3).map((row, at) => [
    at === 100 ? 1e4 : row[0],
    row[1],
    at + (at === 100 ? 1e3 : 0) / 100,
  ]);

  it("clips by the rows so far, and spares a trend", async () => {
    const model = await fit(rows, { model: "mean", winsorize: 4 });
    const seen = rows.slice(0, 101).map(([value]) => value);
    const centre = seen.reduce((total, value) => total + value) / 101;
    const spread = Math.sqrt(seen.reduce((total, value) => total + (value - centre) ** 2, 0) / 101);
    expect(model.panel.toRows()[100][0]).toBeCloseTo(centre + 4 * spread, 8);
    expect(model.spec.winsorize).toEqual({ limit: 4, except: ["y3"] });
    expect(model.levels.toRows()).toEqual(rows);
  });

  it("is the same after an update, in a backtest and from a file", async () => {
    const { spec } = await fit(rows.slice(0, 95), {
      model: "bvar",
      winsorize: 3,
      transform: "diff",
    });
    const model = await fit(rows.slice(0, 102), spec);
    const [rolled] = (await backtest(rows, spec, { start: 95, level: false })).models;
    expectClose(rolled.forecasts[7], model.forecast({ horizon: 1 }).mean, 1e-6);
    const updated = reopen(model).update(rows.slice(102));
    expect(updated.panel.toRows()).toEqual((await fit(rows, spec)).panel.toRows());
  });

  it("refuses an unknown series", () =>
    expectInputError(
      () => fit(rows, { model: "mean", winsorize: { limit: 3, except: ["x"] } }),
      "UNKNOWN_SERIES",
    ));
});
