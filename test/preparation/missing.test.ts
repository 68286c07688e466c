import { backtest, fit, Panel } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

const whole = simulatedRows(120, 3);
const lasso = { model: "sparse-var", penalty: "lasso", lags: 2, lambda: 0.05, tolerance: 1e-11 };
const codes = (model) => model.warnings.map(({ code }) => code);

/** Each hole is [series, first row, end]. */
const without = (holes, rows = whole) =>
  rows.map((row, at) =>
    row.map((value, series) =>
      holes.some(([one, first, end = first + 1]) => one === series && at >= first && at < end)
        ? null
        : value,
    ),
  );
const repaired = (rows, missing, options = {}) => fit(rows, { model: "mean", missing, ...options });

describe("missing", () => {
  it("is by default an error that names the cell and the option", () =>
    expectInputError(
      () => fit(without([[1, 7]]), lasso),
      "MISSING_VALUE",
      /row 7 of series "y2".*missing to/,
    ));

  it("trims ragged edges, and forecasts from the last whole row", async () => {
    const model = await fit(
      without([
        [0, 0, 5],
        [2, 118, 120],
      ]),
      { ...lasso, missing: "trim" },
    );
    const direct = await fit(Panel.from(whole).slice(5, 118), lasso);
    expect(model.forecast({ horizon: 2 })).toEqual(direct.forecast({ horizon: 2 }));
    expect(codes(model)).toEqual(["ROWS_TRIMMED", "ROWS_TRIMMED"]);
  });

  it("drops incomplete series, and takes new rows that still have them", async () => {
    const model = await repaired(without([[1, 50]]), "drop-series");
    expect([model.series, codes(model)]).toEqual([["y1", "y3"], ["SERIES_DROPPED"]]);
    expect(model.update([{ y1: 1, y2: null, y3: 2 }]).panel.toRows()[120]).toEqual([1, 2]);
    await expectInputError(() => model.update([{ y1: null, y3: 2 }]), "MISSING_VALUE", /"y1"/);
  });

  it("interpolates, in logs where the transform takes them", async () => {
    const rows = [
      [null, 1],
      [1, 1],
      [null, null],
      [null, null],
      [7, 27],
      [null, 81],
    ];
    const model = await repaired(rows, "interpolate", { transform: ["none", "log"] });
    expectClose(
      model.levels.toRows(),
      [
        [1, 1],
        [3, 3],
        [5, 9],
        [7, 27],
        [7, 81],
      ],
      1e-12,
    );
  });

  it("fills from a model with an autoregression's own expectations", async () => {
    const { normal } = random(5);
    const values = [0];
    while (values.length < 20_000) values.push(-0.6 * values.at(-1) + normal());
    values.splice(99, 3, 3, 0, 2);
    values[19_998] = 3;
    const rows = without(
      [
        [0, 100],
        [0, 19_999],
      ],
      values.map((value) => [value]),
    );
    const filled = (await repaired(rows, "model")).levels.column("y1");
    expectClose([filled[100], filled[19_999]], [(-0.6 * (3 + 2)) / (1 + 0.36), -0.6 * 3], 0.08);
  });

  it("fills a trending series from its relatives, far better than a straight line", async () => {
    const { normal } = random(6);
    const truth = [[100, 50]];
    while (truth.length < 200) {
      const common = 0.02 * normal();
      truth.push(truth.at(-1).map((level) => level * Math.exp(0.005 + common + 0.002 * normal())));
    }
    const error = async (missing) => {
      const { levels } = await repaired(
        without(
          [
            [0, 80, 90],
            [0, 196, 200],
          ],
          truth,
        ),
        missing,
        { transform: 5 },
      );
      return Math.hypot(
        ...levels.column("y1").map((value, row) => Math.log(value / truth[row][0])),
      );
    };
    expect(await error("model")).toBeLessThan(0.3 * (await error("interpolate")));
  });

  it("on auto trims the start, fills short gaps and the end, and drops hopeless series", async () => {
    const wide = simulatedRows(120, 6);
    const holes = [
      [0, 0, 10],
      [1, 40, 43],
      [2, 118, 120],
      [3, 0, 100],
      [4, 60, 120],
      [5, 0, 120],
    ];
    const model = await repaired([...without(holes, wide), range(6, () => null)], "auto");
    expect([model.series, model.panel.time[0], model.panel.time.at(-1)]).toEqual([
      ["y1", "y2", "y3"],
      10,
      119,
    ]);
    expect(codes(model)).toEqual([
      "SERIES_DROPPED",
      "ROWS_TRIMMED",
      "ROWS_TRIMMED",
      "VALUES_FILLED",
    ]);
    expect(model.levels.column("y1")).toEqual(wide.slice(10).map(([value]) => value));
  });

  describe("on auto, with one series in ten starting late,", () => {
    const { normal } = random(8);
    const truth = [range(10, () => 100)];
    while (truth.length < 400) {
      const common = 0.01 * normal();
      truth.push(truth.at(-1).map((level) => level * Math.exp(common + 0.01 * normal())));
    }
    const late = without([[3, 0, 220]], truth);

    it.each(["log-diff", "log-diff-diff", "diff:4"])(
      "keeps every row and observed value, and the width of intervals, under %s",
      async (transform) => {
        const model = await repaired(late, "auto", { transform });
        expect([model.levels.length, codes(model)]).toEqual([400, ["STARTS_FILLED"]]);
        expect(model.levels.toRows().slice(220)).toEqual(truth.slice(220));
        const trimmed = await repaired(late, "model", { transform });
        expect(trimmed.levels.length).toBe(180);
        expect(Math.abs(model.sigma[3][3] / trimmed.sigma[3][3] - 1)).toBeLessThan(0.2);
      },
    );

    it("never opens on a gap in a series of growth rates", async () => {
      const rows = without(
        [
          [3, 0, 220],
          [4, 0, 5],
          [5, 5],
          [6, 0, 5],
        ],
        truth.map((row) => [...row, ...row]),
      );
      const transform = { "*": "log-diff", y6: "growth" };
      const { levels } = await repaired(rows, "auto", { transform });
      expect(levels.column("y6")).toEqual(truth.slice(6).map((row) => row[5]));
    });

    it("follows the related series", async () => {
      const rows = truth.map((row, at) => [...row, at < 220 ? null : 3 * row[0] ** 2]);
      const { levels } = await repaired(rows, "auto", { transform: "log-diff" });
      expectClose(
        levels.column("y11"),
        truth.map((row) => 3 * row[0] ** 2),
        1e-8,
      );
    });

    it.each([
      ["a second series is late", [[4, 0, 100]], "log-diff", 300],
      ["the early rows have a long gap", [[5, 20, 60]], "log-diff", 340],
      ["growth rates would be compounded backwards", [], "growth", 180],
    ])("starts later if %s", async (_, holes, transform, rows) => {
      expect((await repaired(without(holes, late), "auto", { transform })).levels.length).toBe(
        rows,
      );
    });
  });

  it("repairs new rows, and leaves the past as it was", async () => {
    const model = await fit(without([[0, 119]]), { ...lasso, missing: "interpolate" });
    const updated = model.update([
      [1, null, 3],
      [1, 2, 3],
    ]);
    expect(updated.panel.toRows().slice(0, 120)).toEqual(model.panel.toRows());
    expect(updated.panel.toRows()[120][1]).toBeCloseTo((whole[119][1] + 2) / 2, 12);
    expect(updated.sigma).toEqual(model.sigma);
  });

  it.each([
    ["trim", [[1, 50]], /row 50 of series "y2".*interpolate/],
    ["auto", [[1, 50, 70]], /row 50 of series "y2", too long/],
    [
      "drop-series",
      [
        [0, 1],
        [1, 2],
        [2, 3],
      ],
      /row 1 of series "y1"/,
    ],
    ["interpolate", [[1, 0, 120]], /sparsest, which are "y2"/],
  ])("%s refuses what it cannot repair", (missing, holes, message) =>
    expectInputError(() => repaired(without(holes), missing), "MISSING_VALUE", message),
  );
});

describe("a backtest with missing values", () => {
  const holes = [
    [0, 0, 4],
    [1, 30],
    [2, 103, 105],
    [0, 119],
  ];
  const options = { start: 100, horizon: 2 };
  const forecasts = async (rows, spec) =>
    (await backtest(rows, [spec], options)).models[0].forecasts;

  it.each([
    [{ ...lasso, missing: "interpolate", transform: "diff" }, holes],
    [{ model: "mean", missing: "model" }, holes],
    [
      { ...lasso, missing: "trim" },
      [
        [0, 0, 4],
        [1, 116, 120],
      ],
    ],
  ])("forecasts with %j as a fit at each origin does", async (spec, gaps) => {
    const rows = without(gaps);
    for (const [origin, found] of (await forecasts(rows, spec)).entries()) {
      const { time, mean } = (await fit(rows.slice(0, 100 + origin), spec)).forecast({
        horizon: 6,
      });
      expectClose(found, mean.slice(time.indexOf(100 + origin)).slice(0, 2), 1e-7);
    }
  });

  it.each(["interpolate", "model", "auto"])("never lets %s draw on later rows", async (missing) => {
    const spec = { model: "sparse-var", lags: 2, transform: "auto", missing };
    const altered = whole.map((row, at) => (at < 105 ? row : row.map((value) => 50 - value)));
    const [before, after] = await Promise.all(
      [whole, altered].map((rows) => forecasts(without(holes, rows), spec)),
    );
    expect(after.slice(0, 6)).toEqual(before.slice(0, 6));
    expect(after[6]).not.toEqual(before[6]);
  });

  it("scores the values that were observed", async () => {
    const rows = without(holes);
    const { models } = await backtest(rows, [{ ...lasso, missing: "auto" }], { start: 100 });
    const errors = models[0].forecasts.flatMap(([found], origin) =>
      rows[100 + origin].flatMap((actual, series) =>
        actual === null ? [] : [actual - found[series]],
      ),
    );
    expect(models[0].msfe[0]).toBeCloseTo(Math.hypot(...errors) ** 2 / errors.length, 10);
  });
});
