import { fit } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";

const dot = (left, right) => left.reduce((sum, value, at) => sum + value * right[at], 0);
const transpose = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
const product = (left, right) =>
  left.map((row) => transpose(right).map((column) => dot(row, column)));
const add = (left, right) => left.map((row, i) => row.map((value, j) => value + right[i][j]));

/** Psi_0 = I, Psi_i = sum_l A_l Psi_{i-l}. */
function weights({ ar, series }, steps) {
  const psi = [series.map((_, i) => series.map((_, j) => Number(i === j)))];
  while (psi.length < steps)
    psi.push(
      ar
        .slice(0, psi.length)
        .map((block, lag) => product(block, psi.at(-1 - lag)))
        .reduce(add),
    );
  return psi;
}

describe.each([
  ["more rows than series", simulatedRows(60, 3, 41)],
  ["more series than rows", simulatedRows(14, 16, 42)],
])("a linear model with %s", async (_, rows) => {
  const model = await fit(rows, { model: "sparse-var", penalty: "lasso", lags: 2, lambda: 0.05 });
  const psi = weights(model, 4);
  const next = (path) =>
    model.intercept.map(
      (value, i) => value + dot(model.ar[0][i], path.at(-1)) + dot(model.ar[1][i], path.at(-2)),
    );

  it("forecasts by the recursion, with variances that accumulate", () => {
    const path = [...rows];
    for (const _ of range(4)) path.push(next(path));
    const { mean, lower, upper, time } = model.forecast({ horizon: 4, level: 0.9 });
    expectClose(mean, path.slice(-4), 1e-10);
    const terms = psi.map((block) => product(product(block, model.sigma), transpose(block)));
    const widths = range(4, (step) =>
      terms
        .slice(0, step + 1)
        .reduce(add)
        .map((row, i) => 2 * 1.6448536269514722 * Math.sqrt(row[i])),
    );
    expectClose(add(lower, widths), upper, 1e-9);
    expect(time).toEqual(range(4, (step) => rows.length + step));
  });

  it("has the residuals and their covariance", () => {
    const errors = rows
      .slice(2)
      .map((row, t) => next(rows.slice(0, t + 2)).map((value, i) => row[i] - value));
    expectClose(model.residuals, errors, 1e-10);
    expectClose(
      model.sigma,
      product(transpose(errors), errors).map((row) => row.map((value) => value / errors.length)),
      1e-10,
    );
  });

  it("gives plain and orthogonal responses, and their variance shares", () => {
    expectClose(model.irf({ horizon: 3, orthogonal: false }).response, psi, 1e-12);
    const { response } = model.irf({ horizon: 3 });
    expectClose(product(response[0], transpose(response[0])), model.sigma, 1e-7);
    expect(response[0][0].slice(1).every((value) => value === 0)).toBe(true);
    expectClose(
      response,
      psi.map((block) => product(block, response[0])),
      1e-10,
    );
    expectClose(
      model.irf({ horizon: 3, cumulative: true }).response[3],
      response.reduce(add),
      1e-10,
    );
    expect(model.irf({ unitShock: true, shocks: ["y2"] }).response[0][1]).toEqual([1]);
    const squares = response
      .map((block) => block.map((row) => row.map((value) => value ** 2)))
      .reduce(add);
    expectClose(
      model.fevd({ horizon: 4 }).share[3],
      squares.map((row) =>
        row.map(
          (value) =>
            value /
            dot(
              row,
              row.map(() => 1),
            ),
        ),
      ),
      1e-10,
    );
  });

  it("updates without changing its parameters", () => {
    const later = model.update([rows[3]]);
    expectClose(later.forecast({ horizon: 1 }).mean[0], next([...rows, rows[3]]), 1e-10);
    expect([later.ar, later.sigma, model.panel.length]).toEqual([
      model.ar,
      model.sigma,
      rows.length,
    ]);
  });

  it("simulates paths around its forecast, by seed", () => {
    const { paths } = model.simulate({ horizon: 3, draws: 4000, seed: 2 });
    const { lower, upper } = model.forecast({ horizon: 3, level: 0.8 });
    const share = (test) => paths.filter((path) => test(path[2][1])).length / 4000;
    expectClose(
      [share((value) => value < lower[2][1]), share((value) => value > upper[2][1])],
      [0.1, 0.1],
      0.02,
    );
    expectClose(model.simulate({ horizon: 3, seed: 2 }).paths[0], paths[0], 1e-12);
    expect(model.simulate({ horizon: 3, seed: 3 }).paths[0]).not.toEqual(paths[0]);
  });

  it("labels its coefficients and longest lags", () => {
    for (const { equation, predictor, lag, value } of model
      .coefficients()
      .filter(({ term }) => term === "ar")) {
      expect(
        model.ar[lag - 1][model.series.indexOf(equation)][model.series.indexOf(predictor)],
      ).toBe(value);
    }
    expect(model.maxLags()).toEqual(
      model.ar[0].map((row, i) =>
        row.map((value, j) => (model.ar[1][i][j] ? 2 : Number(value !== 0))),
      ),
    );
    expect(model.summary()).toMatch(/Penalty +lasso/);
  });
});

describe("stability", () => {
  it.each([
    [3, "lasso", 0.01],
    [60, "lasso", 0.25],
    [60, "hlag-component", 0.3],
  ])(
    "finds the rate at which powers of the companion matrix grow: %i series, %s",
    async (series, penalty, lambda) => {
      const model = await fit(simulatedRows(90, series, 43), {
        model: "sparse-var",
        penalty,
        lags: 2,
        lambda,
      });
      let power = model.companion();
      let logRate = 0;
      for (let exponent = 1; exponent < 2 ** 18; exponent *= 2) {
        const size = Math.hypot(...power.map((row) => Math.hypot(...row)));
        logRate += Math.log(size) / exponent;
        const unit = power.map((row) => row.map((value) => value / size));
        const columns = transpose(unit);
        power = unit.map((row) => columns.map((column) => dot(row, column)));
      }
      expect(model.spectralRadius).toBeCloseTo(Math.exp(logRate), 4);
    },
  );

  it("warns of an explosive fit", async () => {
    const model = await fit(
      range(30, (t) => [1.1 ** t]),
      { model: "sparse-var", lags: 1, lambda: 0 },
    );
    expect(model.spectralRadius).toBeCloseTo(1.1, 9);
    expect(model.warnings.map(({ code }) => code)).toEqual(["UNSTABLE"]);
  });
});

describe("baselines", () => {
  const rows = simulatedRows(120, 3, 44);
  const column = (j) => rows.map((row) => [row[j]]);

  it("forecast the mean, the last value and the drift", async () => {
    const short = [[1], [2], [6]];
    const forecast = async (spec) => (await fit(short, spec)).forecast({ horizon: 2 }).mean;
    expect(await forecast({ model: "mean" })).toEqual([[3], [3]]);
    expect(await forecast({ model: "random-walk" })).toEqual([[6], [6]]);
    expect(await forecast({ model: "random-walk", drift: true })).toEqual([[8.5], [11]]);
  });

  it.each([
    [{ lags: 3 }, { model: "var", lags: 3 }],
    [
      { lags: 3, shrink: true },
      { model: "sparse-var", lags: 3 },
    ],
  ])("fit ar %j to each series on its own", async (options, alone) => {
    const model = await fit(rows, { model: "ar", ...options });
    const singles = await Promise.all(
      range(3, async (j) => (await fit(column(j), alone)).forecast({ horizon: 4 }).mean.flat()),
    );
    expectClose(transpose(model.forecast({ horizon: 4 }).mean), singles, 1e-9);
    expect((await fit(rows, model.spec)).ar).toEqual(model.ar);
  });

  it.each([
    [{ lags: 0, shrink: true }, /nothing to penalise/],
    [{ lags: 2, orders: [5, 1, 1] }, /at most lags, which is 2/],
  ])("refuse ar %j", (options, message) =>
    expectInputError(() => fit(rows, { model: "ar", ...options }), "INVALID_OPTION", message),
  );

  it("stop a large ar when a timer aborts it", async () => {
    const run = { signal: AbortSignal.timeout(1) };
    const wide = simulatedRows(400, 200, 46);
    await expect(fit(wide, { model: "ar", lags: 24, criterion: "aic" }, run)).rejects.toMatchObject(
      { code: "ABORTED" },
    );
  });

  it("choose each series' order by a criterion, within what the rows allow", async () => {
    const long = simulatedRows(3000, 1, 45).map(([value], t) => [value, Math.sin(t * t)]);
    expect((await fit(long, { model: "ar", lags: 6, criterion: "bic" })).spec.orders).toEqual([
      2, 0,
    ]);
    expect((await fit(rows.slice(0, 8), { model: "ar" })).spec.lags).toBe(1);
    await expectInputError(
      () => fit(rows.slice(0, 8), { model: "ar", lags: 4 }),
      "TOO_FEW_ROWS",
      /at least 10 rows/,
    );
  });
});
