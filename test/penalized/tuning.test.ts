import { fit, sparseVarPath } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { sparse } from "./cases";
import { regression, slopes } from "./oracle";

const rows = simulatedRows(70, 4, 11);
const base = sparse({ lags: 2, tolerance: 1e-10 });
const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const spread = (values) =>
  Math.sqrt(
    average(values.map((value) => (value - average(values)) ** 2)) *
      (values.length / (values.length - 1)),
  );
const argmin = (values) => values.indexOf(Math.min(...values));

/** Validation done the slow way: a separate fit for each target. */
async function errorsByHand(spec, { start, end, horizon = 1, window = end }) {
  const scales = range(4, (j) =>
    spec.standardize === false ? 1 : spread(rows.slice(0, end).map((row) => row[j])),
  );
  return Promise.all(
    range(end - start, async (offset) => {
      const origin = start + offset - horizon + 1;
      const model = await fit(rows.slice(Math.max(0, origin - window), origin), spec);
      return model
        .forecast({ horizon })
        .mean[horizon - 1].map((value, j) => (rows[start + offset][j] - value) / scales[j]);
    }),
  );
}

describe("validation", () => {
  it.each([
    [{}, {}],
    [{ standardize: false, penalty: "hlag-component" }, { window: 30 }],
    [{ penalty: "lag-group" }, { horizon: 3, window: 25 }],
    [{ direct: 3, penalty: "lasso", target: "random-walk" }, { horizon: 3 }],
    [{ penalty: "scad", intercept: false }, { loss: "l1" }],
    [{ refit: "relaxed" }, { loss: "huber", huberDelta: 0.7 }],
    [{ refit: "feasible-gls" }, {}],
  ])("scores %j, %j as separate fits would", async (options, plan) => {
    const validation = { start: 50, end: 62, ...plan };
    const lambda = [0.03, 0.2, 0.08];
    const { tuning } = await fit(rows, { ...base, ...options, lambda, validation });
    const score =
      {
        l1: Math.abs,
        huber: (e) => (Math.abs(e) < 0.7 ? (e * e) / 2 : 0.7 * (Math.abs(e) - 0.35)),
      }[plan.loss] ?? ((e) => e * e);
    expect(tuning.lambdas).toEqual(lambda);
    for (const [point, value] of lambda.entries()) {
      const losses = (await errorsByHand({ ...base, ...options, lambda: value }, validation)).map(
        (errors) => average(errors.map(score)),
      );
      expectClose(tuning.targetLoss[point], losses, 1e-7);
      expectClose(
        [tuning.loss[point], tuning.standardError[point]],
        [average(losses), spread(losses) / Math.sqrt(12)],
        1e-7,
      );
    }
    expect(tuning.chosen).toBe(argmin(tuning.loss));
  });

  it("leaves out the scored regression row, and no other", async () => {
    const spec = {
      ...base,
      standardize: false,
      lambda: [0, 0.1],
      validation: { method: "leave-one-out" },
    };
    const { tuning } = await fit(rows, spec);
    // For least squares, the error without row t is its residual over one less its leverage.
    const { Z, n } = regression(rows, { ...spec, intercept: true });
    const basis = [];
    for (const column of Z) {
      const rest = basis.reduce(
        (v, q) => v.map((x, t) => x - q[t] * n * average(q.map((y, s) => y * v[s]))),
        column,
      );
      basis.push(rest.map((value) => value / Math.hypot(...rest)));
    }
    const { residuals } = await fit(rows, { model: "var", lags: 2 });
    const kept = (t) => 1 - 1 / n - basis.reduce((sum, q) => sum + q[t] ** 2, 0);
    expectClose(
      tuning.targetLoss[0],
      residuals.map((errors, t) => average(errors.map((e) => (e / kept(t)) ** 2))),
      1e-8,
    );
  });

  it.each(["hlag-element", "lasso", "hlag-own-other", "hlag-component", "own-other-group"])(
    "keeps %s's losses within 0.002 of the exact ones by default, in changes and in levels",
    async (penalty) => {
      const changes = simulatedRows(150, 12, 3);
      const level = range(12, () => 0);
      for (const data of [
        changes,
        changes.map((row) => row.map((value, j) => (level[j] += value - changes[0][j] / 2))),
      ]) {
        const spec = sparse({ penalty, lags: 3, grid: {} });
        const [quick, exact] = await Promise.all([
          fit(data, spec),
          fit(data, { ...spec, tolerance: 1e-9 }),
        ]);
        expectClose(
          quick.tuning.loss.map((loss, point) => loss / exact.tuning.loss[point]),
          range(10, () => 1),
          0.002,
        );
      }
    },
  );

  it("takes the largest lambda within one standard error", async () => {
    const { tuning, lambda } = await fit(rows, { ...base, validation: { rule: "one-se" } });
    const best = argmin(tuning.loss);
    expect(lambda).toBe(
      tuning.lambdas.find(
        (_, point) => tuning.loss[point] <= tuning.loss[best] + tuning.standardError[best],
      ),
    );
    expect(lambda).toBeGreaterThan(tuning.lambdas[best]);
  });

  it("lets each equation choose along its own grid", async () => {
    const model = await fit(rows, { ...base, perEquation: true, grid: { count: 6 } });
    const path = await sparseVarPath(rows, { ...base, perEquation: true, grid: { count: 6 } });
    const winners = range(4, (series) =>
      argmin(model.tuning.seriesLoss.map((losses) => losses[series])),
    );
    expect(new Set(path[0].spec.equationLambdas).size).toBe(4);
    expectClose(
      slopes(model),
      winners.map((point, series) => slopes(path[point])[series]),
      1e-8,
    );
  });

  it.each([
    ["alpha", "alphas", { penalty: "elastic-net", alpha: [0.2, 0.9] }],
    ["alpha", "alphas", { penalty: "lag-weighted" }],
    ["exogWeight", "exogWeights", { exog: { series: ["y4"] }, exogWeight: [0.5, 4] }],
  ])("searches %s jointly with lambda", async (name, list, options) => {
    const { tuning, spec } = await fit(rows, { ...base, ...options, grid: { count: 4 } });
    expect([spec[name], spec.lambda]).toEqual([
      tuning[list][argmin(tuning.loss)],
      tuning.lambdas[argmin(tuning.loss)],
    ]);
    const alone = await fit(rows, {
      ...base,
      ...options,
      [name]: tuning[list].at(-1),
      grid: { count: 4 },
    });
    expectClose(tuning.loss.slice(-4), alone.tuning.loss, 1e-8);
  });
});

describe("criteria", () => {
  it.each([
    ["aic", 2],
    ["bic", Math.log(68)],
    ["hq", 2 * Math.log(Math.log(68))],
  ])("computes %s", async (criterion, cost) => {
    const pair = rows.map((row) => row.slice(0, 2));
    const { tuning, lambda } = await fit(pair, { ...base, criterion, grid: { count: 5 } });
    const scores = (await sparseVarPath(pair, { ...base, grid: { count: 5 } })).map(
      ({ sigma: [[a, b], [, d]], ar }) => {
        return Math.log(a * d - b * b) + (cost * ar.flat(2).filter(Boolean).length) / 68;
      },
    );
    expectClose(tuning.loss, scores, 1e-8);
    expect(lambda).toBe(tuning.lambdas[argmin(scores)]);
  });
});

describe("defaults", () => {
  it("spaces the grid as asked", async () => {
    const shares = async (grid) =>
      (await fit(rows, { ...base, grid })).tuning.lambdas.map((value, _, [top]) => value / top);
    expectClose(await shares({ count: 3, depth: 100 }), [1, 0.1, 0.01], 1e-12);
    expectClose(await shares({ count: 3, depth: 10, spacing: "linear" }), [1, 0.55, 0.1], 1e-12);
  });

  it("warns when a given grid's edge wins, and extends its own", async () => {
    const grid = { count: 4, depth: 1.5 };
    const edge = await fit(rows, { ...base, grid });
    expect(edge.warnings).toEqual([
      { code: "LAMBDA_AT_GRID_EDGE", message: expect.stringMatching(/smallest.*grid\.depth/) },
    ]);
    const extended = await fit(rows, { ...base, grid: { ...grid, extend: true } });
    expect(extended.lambda).toBeLessThan(edge.lambda);
    expect(extended.warnings).toEqual([]);
    expect((await fit(rows, base)).spec.grid.extend).toBe(true);
  });

  it("validates on the latest rows, and takes the lags from the calendar and the length", async () => {
    const monthly = (length) =>
      simulatedRows(length, 2).map(([a, b], t) => ({
        date: `${2000 + Math.floor(t / 12)}M${(t % 12) + 1}`,
        a,
        b,
      }));
    expect((await fit(monthly(150), sparse())).spec).toMatchObject({
      lags: 12,
      validation: { start: 100, end: 150 },
    });
    expect((await fit(monthly(36), sparse())).spec.lags).toBe(3);
  });

  it("gives the same coefficients from validation, a path and one fit", async () => {
    const tuned = await fit(rows, base);
    const path = await sparseVarPath(rows, { ...base, lambda: tuned.tuning.lambdas });
    expectClose(path[tuned.tuning.chosen].ar, tuned.ar, 1e-8);
    expect((await fit(rows, tuned.spec)).ar).toEqual(tuned.ar);
  });

  it("fits short data at a given lambda, and asks for rows only to validate", async () => {
    expect((await fit(rows.slice(0, 4), { ...base, lambda: 0.1 })).residuals).toHaveLength(2);
    await expectInputError(
      () => fit(rows.slice(0, 4), base),
      "TOO_FEW_ROWS",
      /at least 5 rows, but has 4/,
    );
    await expectInputError(
      () => fit(rows.slice(0, 3), { ...base, lambda: 0.1 }),
      "TOO_FEW_ROWS",
      /at least 4 rows/,
    );
  });
});

describe("bad options", () => {
  it.each([
    [{ lamda: 1 }, "UNKNOWN_OPTION", /Did you mean "lambda"/],
    [{ lambda: -1 }, "INVALID_OPTION", /lambda must be at least 0/],
    [{ penalty: "ridge" }, "INVALID_OPTION", /penalty must be one of/],
    [{ alpha: 0.5 }, "INVALID_OPTION", /alpha does not apply to hlag-element/],
    [{ penalty: "lag-group", perEquation: true }, "INVALID_OPTION", /perEquation does not apply/],
    [{ lags: 0 }, "INVALID_OPTION", /unless there is exog/],
    [{ exog: { series: ["y9"] } }, "UNKNOWN_SERIES", /"y9"/],
    [
      { penalty: "endogenous-first", exog: { series: ["y4"], lags: 3 } },
      "INVALID_OPTION",
      /at most lags/,
    ],
    [{ target: [1, 1] }, "INVALID_OPTION", /4 own first lags/],
    [{ refit: "gls" }, "INVALID_OPTION", /needs refit\.sigma/],
    [{ validation: { window: 3 } }, "WINDOW_TOO_SHORT", /at least 4/],
    [{ validation: { start: 2 } }, "TOO_FEW_ROWS", /from 4 to 69/],
    [{ validation: { end: 99 } }, "ROW_OUT_OF_RANGE", /validation\.end is 99/],
  ])("refuses %j", (options, code, message) =>
    expectInputError(() => fit(rows, { ...base, ...options }), code, message),
  );
});
