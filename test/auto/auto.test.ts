import { backtest, fit, modelFromJSON, Panel } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

const auto = { model: "auto" };

/** Seasonal sales that grow, a random walk, and an AR(1). */
function mixedRows(length, seed) {
  const { normal } = random(seed);
  const state = [3, 0, 0];
  return range(length, (row) => {
    state[0] += 0.02 + 0.02 * normal();
    state[1] += normal();
    state[2] = 0.5 * state[2] + normal();
    const season = 0.2 * Math.sin((Math.PI * row) / 6) + (row % 12 === 11 ? 0.3 : 0);
    return [Math.exp(state[0] + season), state[1], state[2]];
  });
}

describe("auto", () => {
  const rows = mixedRows(180, 1);

  it("is the default, and says what it found", async () => {
    const model = await fit(Panel.from(rows, { series: ["sales", "walk", "noise"] }));
    expect(model.spec).toMatchObject({ model: "auto", season: 12 });
    expect(model.spec.members.at(-1).transform).toEqual({
      sales: "log-diff",
      walk: "diff",
      noise: "none",
    });
    expect(model.summary()).toMatch(
      /cycle of 12 rows.*differences: "sales", "walk".*Logs.*"sales".*weight/s,
    );
    expect((await fit(simulatedRows(180, 3), { lags: 2 })).spec).toMatchObject({
      model: "auto",
      season: false,
    });
  });

  it("forecasts its members' weighted mean, also after new rows", async () => {
    const model = (await fit(rows.slice(0, 170))).update(rows.slice(170));
    const parts = await Promise.all(
      model.members.map(
        async ({ spec }) =>
          (await fit(rows.slice(0, 170), spec)).update(rows.slice(170)).forecast({ horizon: 3 })
            .mean[2],
      ),
    );
    const expected = model.weights.map((weights, series) =>
      weights.reduce((total, weight, member) => total + weight * parts[member][series], 0),
    );
    expectClose(model.forecast({ horizon: 3 }).mean[2], expected, 1e-9);
  });

  it("has the forecast of the last row as its last fitted value", async () => {
    const model = await fit(rows.slice(0, -1));
    expectClose(
      model.update(rows.slice(-1)).fitted.at(-1),
      model.forecast({ horizon: 1 }).mean[0],
      1e-9,
    );
  });

  it("gives each series' weight to the member that suits it", async () => {
    const { normal } = random(2);
    const data = rows.map(([, walk]) => [walk, normal()]);
    const { weights } = await fit(data, { members: [{ model: "mean" }, { model: "random-walk" }] });
    expect(weights[0][1]).toBeGreaterThan(0.95);
    expect(weights[1][0]).toBeGreaterThan(weights[0][0]);
  });

  it("beats the baselines and the sparse VAR on series that trend and cycle", async () => {
    const specs = [auto, { model: "ar" }, { model: "sparse-var" }];
    const { models } = await backtest(rows, specs, { start: 120, level: false });
    const [ours, ...others] = models.map(({ seriesMsfe }) => seriesMsfe[0][0]);
    expect(ours).toBeLessThan(0.5 * Math.min(...others));
  });

  it.each([{}, { window: 100, retuneEvery: 8 }])("reads no later row, with %j", async (options) => {
    const changed = rows.map((row, at) => (at < 170 ? row : row.map((value) => -3 * value - 7)));
    const [before, after] = await Promise.all(
      [rows, changed].map(
        async (data) =>
          (await backtest(data, auto, { start: 160, horizon: 2, ...options })).models[0],
      ),
    );
    for (const name of ["forecasts", "lower", "upper"]) {
      expectClose(after[name].slice(0, 11), before[name].slice(0, 11), 1e-9);
      expect(after[name].flat(2).every(Number.isFinite)).toBe(true);
    }
    expect(after.forecasts[11]).not.toEqual(before.forecasts[11]);
  });

  it("goes on without logs when a series stops being positive", async () => {
    const model = (await fit(rows)).update([[-5, 0, 0]]);
    const forecast = model.forecast({ horizon: 2 });
    expect(forecast.upper.flat().every(Number.isFinite)).toBe(true);
    expect(modelFromJSON(JSON.parse(JSON.stringify(model))).forecast({ horizon: 2 })).toEqual(
      forecast,
    );
  });

  it.each([3, 4, 9, 16, 17, 25])(
    "forecasts from %i rows of one series or of twenty",
    async (length) => {
      for (const size of [1, 20]) {
        const { lower, upper } = (await fit(simulatedRows(length, size))).forecast({ horizon: 15 });
        expect(
          upper[14].every((value, at) => Number.isFinite(value) && value > lower[14][at]),
        ).toBe(true);
      }
    },
  );

  it("takes gaps and a constant series without being asked", async () => {
    const data = rows.map((row, at) => [row[0], at % 40 === 7 ? null : row[1], 2]);
    const { mean, upper } = (await fit(data)).forecast({ horizon: 2 });
    expectClose([mean[1][2], upper[1][2]], [2, 2], 1e-9);
  });

  it.each([
    [{ lags: 100 }, /raise validation.start.*lags/],
    [{ validation: { start: 1 } }, /raise validation.start/],
    [{ validation: { start: 0 } }, /validation.start/],
    [{ calibrate: { origins: 178 } }, /lower calibrate.origins/],
    [{ model: "bvar", lags: 4, calibrate: { origins: 178 } }, /lower calibrate.origins/],
  ])("says what to change when %j leaves a past forecast too few rows", (spec, remedy) =>
    expectInputError(() => fit(rows, spec), "TOO_FEW_ROWS", remedy),
  );

  it.each([
    [[{ model: "auto" }], "UNKNOWN_MODEL"],
    [[{ model: "ar", lag: 1 }], "UNKNOWN_OPTION"],
    [[{ model: "var", exog: { series: ["y1"] } }], "INVALID_OPTION"],
  ])("refuses the members %j", (members, code) =>
    expectInputError(() => fit(rows, { members }), code),
  );
});
