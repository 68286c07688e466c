import { backtest, dieboldMarianoTest, fit, modelConfidenceSet, readPanel } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, macroFile, random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli } from "../support/process";

const rows = simulatedRows(90, 3, 51);
const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const [mean, walk] = [{ model: "mean" }, { model: "random-walk" }];

describe("backtest", () => {
  it("scores the baselines as a hand calculation does", async () => {
    const report = await backtest(rows, [mean, walk], {
      start: 60,
      end: 81,
      horizon: 2,
      step: 3,
      window: 20,
    });
    const origins = [60, 63, 66, 69, 72, 75, 78];
    const recent = (origin) =>
      range(3, (j) => average(rows.slice(origin - 20, origin).map((row) => row[j])));
    expect(report.origins).toEqual(origins);
    expect(report.actual).toEqual(origins.map((origin) => rows.slice(origin, origin + 2)));
    expectClose(
      report.models[0].forecasts,
      origins.map((origin) => [recent(origin), recent(origin)]),
      1e-12,
    );

    const early = range(3, (j) => rows.slice(0, 60).map((row) => row[j]));
    const variances = early.map(
      (values) => (average(values.map((value) => (value - average(values)) ** 2)) * 60) / 59,
    );
    const errors = origins.map((origin) =>
      rows[origin + 1].map((value, j) => value - rows[origin - 1][j]),
    );
    const bySeries = range(3, (j) => average(errors.map((row) => row[j] ** 2)));
    const [first, second] = report.models;
    expectClose(second.seriesMsfe[1], bySeries, 1e-12);
    expectClose(
      [
        second.msfe[1],
        second.scaledMsfe[1],
        second.mafe[1],
        second.relativeMsfe[1],
        second.seriesRelativeMsfe[1][2],
      ],
      [
        average(bySeries),
        average(bySeries.map((value, j) => value / variances[j])),
        average(errors.flat().map(Math.abs)),
        second.scaledMsfe[1] / first.scaledMsfe[1],
        bySeries[2] / first.seriesMsfe[1][2],
      ],
      1e-12,
    );
    const inside = report.actual.flatMap((steps, at) =>
      steps[0].map((value, j) =>
        Number(first.lower[at][0][j] <= value && value <= first.upper[at][0][j]),
      ),
    );
    expect(first.coverage[0]).toBe(average(inside));
    expect(JSON.parse(JSON.stringify(report))).toEqual(report);
  });

  it("compares with the benchmark by the loss asked for", async () => {
    const options = { start: 50, horizon: 2, benchmark: "random-walk", loss: "l1", scaled: false };
    const { models, actual, benchmark } = await backtest(rows, [mean, walk], options);
    const [own, other] = models.map(({ forecasts }) =>
      forecasts.map((steps, at) =>
        average(steps[1].map((value, j) => Math.abs(actual[at][1][j] - value))),
      ),
    );
    expect([benchmark, models[1].relativeMsfe, models[1].dieboldMariano]).toEqual([
      1,
      [1, 1],
      [null, null],
    ]);
    expect(models[0].loss[1]).toBeCloseTo(average(own), 12);
    expect(models[0].dieboldMariano[1].statistic).toBeCloseTo(
      dieboldMarianoTest(own, other, { horizon: 2 }).statistic,
      10,
    );
    expect(models.map(({ confidenceSet }) => confidenceSet[1].pValue)).toEqual(
      modelConfidenceSet([own, other]).pValue,
    );
  });

  it("covers about as often as the level says", async () => {
    const { models } = await backtest(
      simulatedRows(900, 4, 52),
      [{ model: "sparse-var", lags: 2 }],
      { start: 300, horizon: 3, level: 0.8 },
    );
    expectClose(models[0].coverage, [0.8, 0.8, 0.8], 0.03);
  });

  it("tunes on the rows before start, and again when asked", async () => {
    const spec = { model: "sparse-var", lags: 2 };
    const { models } = await backtest(rows, [spec], {
      start: 70,
      retuneEvery: 8,
      keepCoefficients: true,
    });
    const fits = await Promise.all([70, 78, 86].map((end) => fit(rows.slice(0, end), spec)));
    expect(models[0].tunings).toEqual(
      fits.map((model, index) => ({ origin: 8 * index, spec: model.spec })),
    );
    expect(models[0].coefficients[8]).toEqual(fits[1].coefficients({ nonzero: true }));
  });

  it("solves a large model closely enough", async () => {
    const wide = simulatedRows(100, 30, 53);
    const spec = { model: "sparse-var", lags: 3, lambda: 0.05 };
    const { models } = await backtest(wide, [spec, { ...spec, tolerance: 1e-9 }]);
    expectClose(models[1].relativeMsfe, [1], 0.002);
  });

  it("reports an infeasible model and goes on with the others", async () => {
    const specs = [{ model: "var", lags: 30 }, mean, { model: "sparse-var", lags: 1, direct: 1 }];
    const { models, benchmark } = await backtest(rows, specs, { start: 60, horizon: 2 });
    expect(models.map(({ error }) => error?.code)).toEqual([
      "TOO_FEW_ROWS",
      undefined,
      "HORIZON_TOO_LONG",
    ]);
    expect([models[0].msfe, models[1].relativeMsfe, benchmark]).toEqual([[], [1, 1], 1]);
    const named = await backtest(rows, specs, { start: 60, benchmark: 0 });
    expect(named.models[1].warnings.map(({ code }) => code)).toContain("BENCHMARK_REPLACED");
    await expectInputError(() => backtest(rows, specs.slice(0, 1), { start: 60 }), "TOO_FEW_ROWS");
  });

  it("tells like models apart, and warns when exogenous values are known in advance", async () => {
    const specs = [
      { model: "ar", lags: 1 },
      { model: "ar", lags: 2 },
      { model: "sparse-var", lambda: 0.1, exog: { series: ["y3"] } },
    ];
    const { models } = await backtest(rows, specs, { start: 80, horizon: 2, level: false });
    expect(models.map(({ label }) => label)).toEqual(["ar lags=1", "ar lags=2", "sparse-var"]);
    expect(models[2]).toMatchObject({
      series: ["y1", "y2"],
      coverage: [],
      warnings: [{ code: "EXOG_KNOWN" }],
    });
  });

  it("does not warn of exogenous values that direct forecasts never read", async () => {
    const spec = { model: "sparse-var", lambda: 0.1, direct: 2, exog: { series: ["y3"] } };
    expect((await backtest(rows, spec, { start: 80, horizon: 2 })).models[0].warnings).toEqual([]);
  });

  it("takes dates for start and end", async () => {
    const { time } = await backtest(await readPanel(macroFile), [mean], {
      start: "2008Q1",
      end: "2008Q4",
    });
    expect(time).toEqual(["2008Q1", "2008Q2", "2008Q3"]);
  });

  it.each([
    [{ start: 89, horizon: 2 }, "TOO_FEW_ROWS", /2 rows from start/],
    [{ start: 0 }, "TOO_FEW_ROWS", /a row before start/],
    [{ start: 200 }, "ROW_OUT_OF_RANGE", /start is 200/],
    [{ benchmark: "meen" }, "INVALID_OPTION", /Did you mean "mean"/],
    [{ horizons: 2 }, "UNKNOWN_OPTION", /Did you mean "horizon"/],
  ])("refuses %j", (options, code, message) =>
    expectInputError(() => backtest(rows, [mean], options), code, message),
  );

  it("prints a table from the command line, with an infeasible model marked", () => {
    const { status, stdout, stderr } = runCli([
      "backtest",
      macroFile,
      "--models",
      "mean,sparse-var,var",
      "--lags",
      "25",
      "--lambda",
      "0.2",
      "--start",
      "195",
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /^7 origins.*\n\nmodel +step +msfe.*\nmean +1 .*\nsparse-var +1 .*\nvar +infeasible: TOO_FEW_ROWS\n/,
    );
    expect(stderr).toMatch(/TOO_FEW_ROWS\]: var: /);
    expect(stdout).not.toMatch(/different series/);
  });

  it("says under the table when the models forecast different series", () => {
    const flags = ["--models", "mean,var", "--lags", "1", "--exog", "rate", "--start", "199"];
    expect(runCli(["backtest", macroFile, ...flags]).stdout).toMatch(/different series/);
  });

  it("leaves the default baselines alone when the command line names a penalty", () => {
    const flags = ["--penalty", "lasso", "--start", "199", "--format", "json"];
    const { models } = JSON.parse(runCli(["backtest", macroFile, ...flags]).stdout);
    expect(models.flatMap(({ spec }) => spec.penalty ?? [])).toEqual(["lasso"]);
  });
});

describe("dieboldMarianoTest", () => {
  const { first, second, tests } = fixture("penalized/comparison.json");

  it.each(tests)(
    "agrees with R's dm.test at horizon $horizon",
    ({ horizon, statistic, pValue }) => {
      const result = dieboldMarianoTest(
        ...[first, second].map((errors) => errors.map((error) => error ** 2)),
        { horizon },
      );
      expectClose([result.statistic, result.pValue], [statistic, pValue], 1e-9);
    },
  );

  it("falls back on Bartlett's weights where the variance would be negative", () => {
    // Gaps 2, 0, 2, 0: the autocovariances are 1 and -3/4, so the variance is 1 - 3/4.
    const { statistic } = dieboldMarianoTest([2, 0, 2, 0], [0, 0, 0, 0], {
      horizon: 2,
      smallSample: false,
    });
    expect(statistic).toBeCloseTo(4, 12);
    expect(dieboldMarianoTest([1, 2, 3], [1, 2, 3]).pValue).toBe(1);
  });

  it("refuses losses of unequal length", () =>
    expectInputError(() => dieboldMarianoTest([1, 2, 3], [1, 2]), "TOO_FEW_ROWS", /3, 2/));
});

describe("modelConfidenceSet", () => {
  const draw = (seed, shifts, length = 150) => {
    const { normal } = random(seed);
    return shifts.map((shift) => range(length, () => shift + normal()));
  };

  it("keeps all of several equal models about as often as its level says, and drops a bad one", () => {
    const sets = range(
      200,
      (seed) =>
        modelConfidenceSet(draw(seed + 1, [0, 0, 0, 1]), { draws: 200, blockLength: 1 }).included,
    );
    expectClose(average(sets.map((set) => Number(set[0] && set[1] && set[2]))), 0.9, 0.06);
    expect(sets.some((set) => set[3])).toBe(false);
  });

  it("gives two models about the Diebold-Mariano p-value, and keeps twins", () => {
    const losses = draw(7, [0, 0.1], 400);
    const { pValue } = modelConfidenceSet(losses, { draws: 4000, blockLength: 1 });
    expectClose(pValue.toSorted(), [dieboldMarianoTest(...losses).pValue, 1], 0.025);
    expect(modelConfidenceSet([losses[0], losses[0]]).pValue).toEqual([1, 1]);
  });
});
