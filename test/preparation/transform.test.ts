import { backtest, fit, inspect, Panel, readPanel } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range, root, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

const levels = await readPanel(`${root}examples/us-macro-levels.csv`, {
  series: ["gdp", "prices", "rate"],
});
const rows = levels.toRows();
const lasso = { model: "sparse-var", penalty: "lasso", lags: 2, lambda: 0.05, tolerance: 1e-11 };
const z95 = 1.959963984540054;

const differenced = (values, lag = 1) => values.slice(lag).map((value, at) => value - values[at]);
const logs = (values) => values.map(Math.log);
const growth = (values) => values.slice(1).map((value, at) => value / values[at] - 1);

const byHand = [
  [1, (values) => values],
  [2, differenced],
  [3, (values) => differenced(differenced(values))],
  [4, logs],
  [5, (values) => differenced(logs(values))],
  [6, (values) => differenced(differenced(logs(values)))],
  [7, (values) => differenced(growth(values))],
  ["growth", growth],
  ["seasonal-diff", (values) => differenced(values, 4)],
  ["log-diff-diff:3", (values) => differenced(differenced(logs(values)), 3)],
];

describe.each(byHand)("the transform %s", (transform, apply) => {
  const transformed = (data) =>
    Panel.from(
      Object.fromEntries(
        levels.series.map((name, at) => [name, apply(data.map((row) => row[at]))]),
      ),
    );

  it("forecasts the levels whose transform is the forecast made by hand", async () => {
    const [model, manual] = await Promise.all([
      fit(levels, { ...lasso, transform }),
      fit(transformed(rows), lasso),
    ]);
    expectClose(model.ar, manual.ar, 1e-7);
    const { mean, time } = model.forecast({ horizon: 6 });
    expect(time[0]).toBe("2009Q4");
    expectClose(
      transformed([...rows, ...mean])
        .toRows()
        .slice(-6),
      manual.forecast({ horizon: 6 }).mean,
      1e-7,
    );
  });

  it("has the intervals that its simulated levels have", async () => {
    const model = await fit(levels.select(["gdp", "prices"]), { ...lasso, transform });
    const { lower, upper } = model.forecast({ horizon: 6, level: 0.8 });
    const { paths } = model.simulate({ horizon: 6, draws: 4000 });
    const share = (holds) => paths.filter(holds).length / paths.length;
    for (const step of [0, 5]) {
      const tails = [
        share((path) => path[step][0] < lower[step][0]),
        share((path) => path[step][1] > upper[step][1]),
      ];
      expectClose(tails, [0.1, 0.1], 0.02);
    }
  });

  it.each([{ horizon: 3 }, { horizon: 1, window: 60 }])(
    "backtests %j as fits at each origin do",
    async (options) => {
      const spec = { ...lasso, transform };
      const { models } = await backtest(levels, [spec], { start: 150, end: 155, ...options });
      for (const [origin, found] of models[0].forecasts.entries()) {
        const end = 150 + origin;
        const model = await fit(levels.slice(end - (options.window ?? end), end), spec);
        expectClose(found, model.forecast({ horizon: options.horizon }).mean, 1e-4);
      }
    },
  );
});

describe("transform", () => {
  it("gives a random walk's intervals, which widen with the root of the horizon", async () => {
    const model = await fit(levels, { model: "mean", transform: "log-diff" });
    const { mean, upper } = model.forecast({ horizon: 9 });
    const widths = mean.map((row, step) => Math.log(upper[step][0] / row[0]));
    expectClose(
      widths,
      range(9, (step) => z95 * Math.sqrt((step + 1) * model.sigma[0][0])),
      1e-12,
    );
  });

  it("takes one for each series, by name or in order, and shows what it settled", async () => {
    const settled = { gdp: "log-diff", prices: "log-diff", rate: "diff" };
    for (const transform of [[5, "log-diff", 2], { "*": 5, rate: "diff" }, "auto"]) {
      expect((await fit(levels, { model: "mean", transform })).spec.transform).toEqual(settled);
    }
  });

  it("takes a file's codes unless told otherwise", async () => {
    const panel = await readPanel(
      Buffer.from("date,__proto__,b\nTransform:,5,2\n2001,1,1\n2002,2,2\n2003,4,3\n"),
    );
    const forecast = async (spec) =>
      (await fit(panel, { model: "mean", ...spec })).forecast({ horizon: 1 }).mean;
    expectClose(await forecast({}), [[8, 4]], 1e-12);
    expectClose(await forecast({ transform: { b: "none" } }), [[8, 2.5]], 1e-12);
    expectClose(await forecast({ transform: "none" }), [[7 / 3, 2]], 1e-12);
  });

  it("counts validation rows in the data as given", async () => {
    const spec = { model: "sparse-var", lags: 1, transform: "log-diff-diff" };
    const byIndex = await fit(levels, { ...spec, validation: { start: 180, end: 200 } });
    const byLabel = await fit(levels, {
      ...spec,
      validation: { start: levels.time[180], end: levels.time[200] },
    });
    expect(byIndex.tuning).toEqual(byLabel.tuning);
    expect(byLabel.spec.validation).toMatchObject({ start: 180, end: 200 });
  });

  it("takes exogenous series in levels too, in forecasts and in backtests", async () => {
    const spec = {
      model: "var",
      lags: 1,
      exog: { series: ["rate"], lags: 1, contemporaneous: true },
    };
    const model = await fit(levels.slice(0, 190), { ...spec, transform: "diff" });
    const changes = Panel.from(
      Object.fromEntries(levels.series.map((name) => [name, differenced(levels.column(name))])),
    );
    const manual = (await fit(changes.slice(0, 189), spec)).forecast({
      horizon: 2,
      exog: changes.slice(189),
    }).mean;
    const { mean } = model.forecast({ horizon: 2, exog: levels.slice(190) });
    expectClose(
      mean[1],
      [0, 1].map((at) => rows[189][at] + manual[0][at] + manual[1][at]),
      1e-8,
    );
    const { models } = await backtest(levels, [model.spec], { start: 190, horizon: 2 });
    expectClose(models[0].forecasts[0], mean, 1e-6);
  });

  it.each([
    [[[1], [0], [2]], "log", "TRANSFORM_DOMAIN", /found 0 in row 1 of series "y1"/],
    [[[1], [2]], "diff-diff", "TOO_FEW_ROWS", /3 rows/],
    [[[1], [2]], "seasonal-diff", "INVALID_OPTION", /diff:12/],
    [[[1], [2]], "logs", "INVALID_OPTION", /log-diff.*found "logs"/],
    [[[1], [2]], 8, "INVALID_OPTION", /1 to 7/],
    [[[1], [2]], [1, 2], "INVALID_OPTION", /2 entries/],
    [[[1], [2]], { y2: 1 }, "UNKNOWN_SERIES", /y2/],
  ])("refuses %j with %j", (data, transform, code, message) =>
    expectInputError(() => fit(data, { model: "mean", transform }), code, message),
  );
});

describe("inspect", () => {
  it("differences a series whose growth slows, though it rejects a unit root", () => {
    const { normal } = random(4);
    const logs = [0];
    while (logs.length < 600) logs.push(0.999 * logs.at(-1) + 0.004 + 0.004 * normal());
    expect(inspect(Panel.from(logs)).series[0].unitRootPValue).toBeLessThan(0.05);
    expect(inspect(Panel.from(logs.map(Math.exp))).series[0].suggestedTransform).toBe("log-diff");
  });

  it("suggests the transform that made each series", () => {
    const { normal } = random(3);
    const sums = (values) =>
      values.reduce((all, value) => all.concat((all.at(-1) ?? 0) + value), []);
    const noise = () => range(240, () => normal());
    const columns = {
      none: noise(),
      diff: sums(noise()),
      "log-diff": sums(noise()).map((value, row) => Math.exp(0.02 * (value + row))),
      "diff-diff": sums(sums(noise())),
      "seasonal-diff": noise().map((value, row) => value + 9 * Math.sin(row % 12)),
    };
    const time = range(240, (row) => `${2000 + Math.floor(row / 12)}M${(row % 12) + 1}`);
    const { series } = inspect(Panel.from(columns, { time }));
    expect(series.map((one) => one.suggestedTransform)).toEqual(Object.keys(columns));
    expect(series.slice(0, 2).map((one) => one.unitRootPValue < 0.01)).toEqual([true, false]);
  });

  it("counts gaps, and copes with series that are empty or constant", () => {
    const found = inspect({
      a: [null, 1, null, 3, null],
      b: range(5, () => null),
      c: range(5, () => 2),
    });
    expect(found.series).toMatchObject([
      { first: 1, last: 3, missing: 3, gaps: 1, mean: 2, unitRootPValue: null },
      { first: null, last: null, missing: 5, gaps: 0, mean: null },
      { standardDeviation: 0, suggestedTransform: "none" },
    ]);
    expect(JSON.parse(JSON.stringify(found))).toEqual(found);
  });
});

it("fits through constant and duplicated series, and names them", async () => {
  const data = simulatedRows(60, 2).map(([a, b]) => ({ a, flat: 3, b, mirror: 1 - 2 * a }));
  const model = await fit(data, lasso);
  expect(model.warnings.slice(0, 2)).toEqual([
    { code: "CONSTANT_SERIES", message: expect.stringContaining('"flat"') },
    { code: "DUPLICATE_SERIES", message: expect.stringContaining('"mirror" repeats "a"') },
  ]);
  expect(model.forecast({ horizon: 2 }).upper[1][1]).toBeCloseTo(3, 12);
});
