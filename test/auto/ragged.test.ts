import { backtest, fit, modelFromJSON } from "lagwise";
import { describe, expect, it } from "vitest";
import { simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

const rows = simulatedRows(100, 3, 2);
const without = (isMissing) => rows.map(([a, b, c], at) => [a, b, isMissing(at) ? null : c]);

describe("auto on ragged data", () => {
  it.each([
    ["stops", (at) => at >= 80, rows.map((row) => row.slice(0, 2))],
    ["starts halfway", (at) => at < 50, rows.slice(50)],
    ["starts too late", (at) => at < 80, rows.map((row) => row.slice(0, 2))],
  ])("forecasts as from the repaired rows when a series %s", async (_, isMissing, repaired) => {
    const [found, expected] = await Promise.all(
      [without(isMissing), repaired].map(async (data) =>
        (await fit(data)).forecast({ horizon: 3 }),
      ),
    );
    expectClose([found.mean, found.upper], [expected.mean, expected.upper], 1e-9);
  });

  it("has a fit's intervals in a backtest, which reads no later row", async () => {
    const data = without((at) => at < 45 || (at > 70 && at < 75) || at === 89 || at === 93);
    const { lower, upper } = (await fit(data.slice(0, 90))).forecast({ horizon: 2 });
    const [rolled] = (await backtest(data, { model: "auto" }, { start: 90, horizon: 2 })).models;
    expectClose([rolled.lower[0], rolled.upper[0]], [lower, upper], 1e-4);
  });

  it.each(["auto", "bvar"])("tunes %s again where a backtest loses a series", async (model) => {
    const data = without((at) => at >= 80);
    const [rolled] = (await backtest(data, { model, missing: "auto" }, { start: 75 })).models;
    expect(rolled.tunings.map(({ origin }) => origin)).toEqual([0, 10]);
    const pairs = rows.map((row) => row.slice(0, 2));
    const [alone] = (await backtest(pairs, { model }, { start: 85 })).models;
    expectClose(rolled.forecasts.at(-1)[0].slice(0, 2), alone.forecasts.at(-1)[0], 1e-9);
  });

  it("saves a model of three rows, and asks for more than two", async () => {
    const model = await fit(rows.slice(0, 3));
    expect(modelFromJSON(model.toJSON()).forecast({ horizon: 2 })).toEqual(
      model.forecast({ horizon: 2 }),
    );
    await expectInputError(() => fit(rows.slice(0, 2)), "TOO_FEW_ROWS", /Add rows/);
  });
});
