import { join } from "node:path";
import {
  AbortError,
  backtest,
  fit,
  loadModel,
  modelNames,
  Panel,
  renderReport,
  saveModel,
} from "lagwise";
import { beforeAll, describe, expect, it } from "vitest";
import { contractSpec } from "../fixtures/models/specs.mjs";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { scratchFolder } from "../support/process";

const series = ["__proto__", "b", "c"];
const time = range(126, (row) => `${1990 + (row >> 2)}Q${(row % 4) + 1}`);
const rows = simulatedRows(126, 3, 4);
const panel = Panel.from(rows, { series, time });
const past = panel.slice(0, 120);
const plain = (value) => JSON.parse(JSON.stringify(value));

/** Everything that a model shows through its getters. */
function shown(model) {
  const names = [];
  for (
    let type = Object.getPrototypeOf(model);
    type !== Object.prototype;
    type = Object.getPrototypeOf(type)
  ) {
    const getters = Object.entries(Object.getOwnPropertyDescriptors(type)).filter(
      ([, { get }]) => get,
    );
    names.push(...getters.map(([name]) => name));
  }
  return plain([...names, "spec", "series", "warnings"].map((name) => [name, model[name]]));
}

// What every family promises. A family is covered here by being in the registry.
describe.each(modelNames)("%s", (name) => {
  const spec = contractSpec(name);
  let model = null;
  let forecast = null;
  beforeAll(async () => {
    model = await fit(past, spec);
    forecast = model.forecast({ horizon: 3 });
  }, 120_000);

  it("forecasts every step, dated, within its intervals", () => {
    expect(plain(forecast)).toEqual(forecast);
    expect([forecast.series, forecast.time]).toEqual([series, time.slice(120, 123)]);
    const { mean, lower, upper } = forecast;
    const ordered = mean.map((row, step) =>
      row.map((value, at) => lower[step][at] < value && value < upper[step][at]),
    );
    expect(ordered).toEqual(range(3, () => [true, true, true]));
    expectClose(model.forecast({ horizon: 1 }).mean, mean.slice(0, 1), 1e-10);
  });

  it("splits the last rows into fitted values and residuals, and describes itself", () => {
    const sums = model.fitted.map((row, at) =>
      row.map((value, column) => value + model.residuals[at][column]),
    );
    expectClose(sums, rows.slice(120 - sums.length, 120), 1e-10);
    expect(model.summary()).toContain(name);
    expect(plain(model.coefficients())).toEqual(model.coefficients());
  });

  it("is repeated by its own spec, and to the bit on one thread", async () => {
    expectClose(
      (await fit(past, plain(model.spec))).forecast({ horizon: 3 }).mean,
      forecast.mean,
      1e-3,
    );
    expect((await fit(past, spec, { threads: 1 })).forecast({ horizon: 3 })).toEqual(forecast);
  });

  it("takes new rows at once or in parts, and keeps its parameters and itself", () => {
    const atOnce = model.update(panel.slice(120));
    const inParts = model.update(rows.slice(120, 122)).update(panel.slice(122));
    expect(inParts.forecast({ horizon: 2 })).toEqual(atOnce.forecast({ horizon: 2 }));
    expect(atOnce.forecast({ horizon: 1 }).time).toEqual(["2021Q3"]);
    expect(atOnce.coefficients()).toEqual(model.coefficients());
    expect(model.forecast({ horizon: 3 })).toEqual(forecast);
  });

  it("comes back whole from a file", async () => {
    const path = join(scratchFolder(), "model.json");
    const updated = model.update(panel.slice(120, 122));
    await saveModel(updated, path);
    const loaded = await loadModel(path);
    expect(loaded.constructor).toBe(model.constructor);
    expect(loaded.forecast({ horizon: 5 })).toEqual(updated.forecast({ horizon: 5 }));
    expect(shown(loaded)).toEqual(shown(updated));
    expect(loaded.toJSON()).toEqual(updated.toJSON());
  });

  it("starts a backtest with the forecast of a fit on the rows before it", async () => {
    const [found] = (await backtest(panel, [spec], { start: 120, horizon: 3, step: 3 })).models;
    expect(found.forecasts).toHaveLength(2);
    expectClose(found.forecasts[0], forecast.mean, 1e-3);
    const squares = found.forecasts.flatMap(([first], origin) =>
      first.map((value, at) => (value - rows[120 + 3 * origin][at]) ** 2),
    );
    expect(found.msfe[0]).toBeCloseTo(squares.reduce((total, square) => total + square) / 6, 10);
  });

  it("undoes a difference, in the intervals too", async () => {
    const sums = [[0, 0, 0]];
    for (const row of past.toRows()) sums.push(row.map((value, at) => value + sums.at(-1)[at]));
    const inLevels = await fit(Panel.from(sums, { series, time: ["1989Q4", ...past.time] }), {
      ...spec,
      transform: "diff",
    });
    const { mean, upper } = inLevels.forecast({ horizon: 3 });
    expectClose(
      mean[1],
      sums[120].map((last, at) => last + forecast.mean[0][at] + forecast.mean[1][at]),
      1e-3,
    );
    expect(upper[0][0] - mean[0][0]).toBeCloseTo(forecast.upper[0][0] - forecast.mean[0][0], 3);
    expect(upper[2][0] - mean[2][0]).toBeGreaterThan(
      1.2 * (forecast.upper[2][0] - forecast.mean[2][0]),
    );
  });

  it("gets through ragged data when asked to", async () => {
    const gaps = [0, 61, 119];
    const ragged = rows
      .slice(0, 120)
      .map((row, at) => row.map((value, column) => (at === gaps[column] ? null : value)));
    const { time: next, upper } = (await fit(ragged, { ...spec, missing: "auto" })).forecast({
      horizon: 1,
    });
    expect([next, upper[0].every(Number.isFinite)]).toEqual([[120], true]);
  });

  it("has a report", async () => {
    expect(await renderReport(model)).toMatch(/<h2>Forecasts.*<h2>Residuals/s);
  });

  it("refuses an unknown option, and stops for a signal", async () => {
    await expectInputError(
      () => fit(past, { ...spec, transfrom: 2 }),
      "UNKNOWN_OPTION",
      /transform/,
    );
    const controller = new AbortController();
    const running = fit(past, spec, { signal: controller.signal });
    controller.abort();
    await expect(running).rejects.toBeInstanceOf(AbortError);
  });
});
