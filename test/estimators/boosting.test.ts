import { boostedRegression, fit } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  byEquation,
  centre,
  combine,
  dot,
  identity,
  invert,
  stacked,
  sum,
  times,
  transpose,
} from "./support";

const boost = (data, options) =>
  fit(data, { model: "boosted-var", standardize: false, ...options });
const zeros = (height, width) => range(height, () => range(width, () => 0));

/** Huang's equations 16 and 32 as printed, with an n x n hat matrix for each equation. */
function literal(x, y, candidates, steps) {
  const [columns, responses] = [x, y].map((values) => transpose(centre(values)));
  const n = x.length;
  const maps = responses.map(() => zeros(columns.length, n));
  const hat = (equation) => times(transpose(columns), maps[equation]);
  const errors = (equation) =>
    combine([responses[equation]], times([responses[equation]], transpose(hat(equation))), -1)[0];
  for (let step = 0; step < steps; step++) {
    const left = responses.map((_, equation) => errors(equation));
    const offers = candidates.map(({ members, equations }) => {
      const block = members.map((at) => columns[at]);
      const solver = times(invert(times(block, transpose(block))), block);
      const gains = equations.flatMap((i) =>
        block.map((own, at) => dot(own, left[i]) * dot(solver[at], left[i])),
      );
      return { members, equations, solver, gain: sum(gains) };
    });
    const { members, equations, solver } = offers.reduce((best, offer) =>
      offer.gain > best.gain ? offer : best,
    );
    for (const equation of equations) {
      const change = times(solver, combine(identity(n), hat(equation), -1));
      for (const [at, member] of members.entries()) {
        maps[equation][member] = combine([maps[equation][member]], [change[at]], 0.1)[0];
      }
    }
  }
  const df = responses.map((_, i) => sum(hat(i).map((row, at) => row[at])));
  const residuals = responses.map((_, i) => errors(i));
  const variances = residuals.map((own, i) => dot(own, own) / (n - df[i]));
  return {
    df,
    residuals,
    estimate: maps.map((map, i) => map.map((row) => dot(row, responses[i]))),
    errors: maps.map((map, i) => map.map((row) => Math.sqrt(variances[i] * dot(row, row)))),
  };
}

function candidatesOf(method, series, lags) {
  const equations = range(series);
  if (method === "group")
    return range(series, (j) => ({ members: range(lags, (l) => l * series + j), equations }));
  if (method === "row") return range(series * lags, (at) => ({ members: [at], equations }));
  return range(series * lags * series, (at) => ({
    members: [Math.floor(at / series)],
    equations: [at % series],
  }));
}

const rows = simulatedRows(120, 4, 3);

describe.each(["group", "row", "componentwise"])("%s boosting", (method) => {
  it.each([
    [30, 3, 2],
    [14, 5, 3],
  ])(
    "follows the printed formulas for %i rows of %i series at %i lags",
    async (length, series, lags) => {
      const data = simulatedRows(length, series, 7);
      const model = await boost(data, { method, lags, steps: 10, maxSteps: 40 });
      const expected = literal(
        stacked(data, lags).slice(0, -1),
        data.slice(lags),
        candidatesOf(method, series, lags),
        30,
      );
      const found = model.inference({ step: 30 });
      expectClose(byEquation(found.estimate), expected.estimate, 1e-10);
      expectClose(byEquation(found.standardError), expected.errors, 1e-10);
      expectClose(found.df, expected.df, 1e-10);
      expectClose((await model.atStep(30)).residuals, transpose(expected.residuals), 1e-10);
    },
  );

  it("tends to least squares and its standard errors, within the bound", async () => {
    const exact = await fit(rows, { model: "var", lags: 1 });
    const model = await boost(rows, { method, lags: 1, steps: 40, maxSteps: 20_000 });
    const last = model.inference({ step: model.path.length });
    expectClose(last.estimate, exact.ar, 1e-8);
    const x = centre(rows.slice(0, -1));
    const inverse = invert(times(transpose(x), x));
    const errors = transpose(exact.residuals).map((own) =>
      inverse.map((row, at) => Math.sqrt((row[at] * dot(own, own)) / (119 - 4))),
    );
    expectClose(last.standardError, [errors], 1e-4);
    const gap = combine(model.fitted, exact.fitted, -1).flat();
    const { rate, fittedDistance } = model.convergenceBound();
    expect(rate).toBeLessThan(1);
    expect(Math.sqrt(dot(gap, gap))).toBeLessThan(fittedDistance);
  });

  it.each([false, true])("validates the forecasts of each step, with prune %s", async (prune) => {
    const options = { method, lags: 2, prune, maxSteps: 120 };
    const model = await boost(rows, { ...options, validation: { start: 90 } });
    const early = await boost(rows.slice(0, 90), { ...options, steps: 120 });
    for (const step of [1, 25, 120]) {
      const errors = (await early.atStep(step)).update(rows.slice(90)).residuals.slice(-30).flat();
      expect(model.path[step - 1].score).toBeCloseTo(dot(errors, errors) / errors.length, 10);
    }
    expect(model.path[model.steps - 1].score).toBe(
      Math.min(...model.path.map(({ score }) => score)),
    );
  });
});

describe("boosted-var", () => {
  it("shrinks least squares geometrically when there is one group", async () => {
    const alone = rows.map((row) => [row[0]]);
    const model = await boost(alone, { lags: 3, steps: 12 });
    const share = 1 - 0.9 ** 12;
    const { ar } = await fit(alone, { model: "var", lags: 3 });
    expectClose(
      model.ar.flat(2),
      ar.flat(2).map((value) => share * value),
      1e-12,
    );
    expect(model.inference().df[0]).toBeCloseTo(3 * share, 12);
  });

  it("scores a step by each criterion's formula", async () => {
    const pair = rows.map((row) => row.slice(0, 2));
    const fits = await Promise.all(
      ["aic", "aicc", "bic"].map((criterion) => boost(pair, { lags: 2, criterion })),
    );
    const { sigma } = await fits[0].atStep(20);
    const { df } = fits[0].path[19];
    const fitted = Math.log(sigma[0][0] * sigma[1][1] - sigma[0][1] ** 2);
    const expected = [
      2 * Math.log(118 / (118 - df)) + (2 * df) / 118,
      (2 * (118 + df)) / (118 - df - 3),
      (2 * df * Math.log(118)) / 118,
    ];
    expectClose(
      fits.map(({ path }) => path[19].score - fitted),
      expected,
      1e-10,
    );
    const wide = await boost(simulatedRows(11, 12), { lags: 1, steps: 9 });
    const left = 10 - wide.path[8].df;
    const trace = sum(wide.inference().errorVariance);
    expect(wide.path[8].score).toBeCloseTo(trace * (1 + (2 * (10 - left)) / (12 * left)), 10);
  });

  it("keeps its criterion finite for many small series", async () => {
    const small = simulatedRows(150, 100).map((row) => row.map((value) => value / 1000));
    const { path, warnings } = await boost(small, { lags: 1, criterion: "aic", maxSteps: 30 });
    expect(warnings.find(({ code }) => code === "STEPS_AT_LIMIT").message).toMatch(/validation/);
    expect(path.filter(({ score }) => Number.isFinite(score))).toHaveLength(30);
  });

  it("prunes only what it reports, and traces one coefficient", async () => {
    const whole = await boost(rows, { lags: 2, steps: 60 });
    const pruned = await boost(rows, { lags: 2, steps: 60, prune: 0.01 });
    const { pValue, estimate } = whole.inference();
    const kept = estimate.flat(2).map((value, at) => (pValue.flat(2)[at] <= 0.01 ? value : 0));
    expect(pruned.ar.flat(2)).toEqual(kept);
    expect(kept).not.toEqual(estimate.flat(2));
    expectClose(transpose(pruned.residuals).map(sum), [0, 0, 0, 0], 1e-10);
    const trace = whole.coefficientPath({ equation: "y2", predictor: "y1", lag: 2 });
    expect(trace[59].pValue).toBe(pValue[1][1][0]);
    expectClose(
      whole.inference({ adjust: "bonferroni" }).pValue.flat(2),
      pValue.flat(2).map((value) => Math.min(1, 32 * value)),
      1e-15,
    );
    expect(whole.summary()).toContain("not the population coefficient");
  });

  it("is free of units by default, passes over constants, and takes the first of copies", async () => {
    const spec = { model: "boosted-var", lags: 2, validation: { method: "folds", rule: "one-se" } };
    const scaled = rows.map((row) => row.with(1, 1e9 * row[1]));
    const [plain, large] = await Promise.all([rows, scaled].map((data) => fit(data, spec)));
    expectClose(large.inference().pValue, plain.inference().pValue, 1e-9);
    const odd = await fit(
      rows.map((row) => [7, ...row, 2 * row[0]]),
      { model: "boosted-var" },
    );
    expect(odd.path.filter(({ predictor }) => predictor === "y1" || predictor === "y6")).toEqual(
      [],
    );
    expect(odd.forecast({ horizon: 1 }).mean[0][0]).toBeCloseTo(7, 10);
  });

  it("refuses what it cannot do", async () => {
    await expectInputError(() => boost(rows, { prune: true, criterion: "aic" }), "INVALID_OPTION");
    await expectInputError(() => boost(rows.slice(0, 5), { lags: 4 }), "TOO_FEW_ROWS");
    const model = await boost(rows, { steps: 5 });
    await expectInputError(() => model.atStep(6), "INVALID_OPTION", /has 5/);
    await expectInputError(
      () => model.coefficientPath({ equation: "y1", predictor: "z" }),
      "UNKNOWN_SERIES",
    );
  });
});

describe("boostedRegression", () => {
  it("follows the printed formulas, with the cross-section's AIC", async () => {
    const data = rows.slice(0, 25);
    const found = await boostedRegression(data, { response: "y1", standardize: false });
    const x = data.map((row) => row.slice(1));
    const candidates = range(3, (at) => ({ members: [at], equations: [0] }));
    const expected = literal(
      x,
      data.map((row) => [row[0]]),
      candidates,
      40,
    );
    const { coefficients, df, errorVariance } = found.atStep(40);
    expectClose(
      coefficients.map(({ value }) => value),
      expected.estimate[0],
      1e-10,
    );
    expectClose(
      coefficients.map(({ standardError }) => standardError),
      expected.errors[0],
      1e-10,
    );
    expectClose(
      found.predict(x, 40),
      data.map((row, t) => row[0] - expected.residuals[0][t]),
      1e-10,
    );
    expect(found.scores[40]).toBeCloseTo(
      Math.log(errorVariance) + (1 + df / 25) / (1 - (df + 2) / 25),
      10,
    );
    expect(found.scores[found.steps]).toBe(Math.min(...found.scores));
    expect(found.coefficientPath("y2")[39].pValue).toBe(coefficients[0].pValue);
  });
});
