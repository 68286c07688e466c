import { fit, johansen, portmanteauTest, waldTest } from "lagwise";
import { describe, expect, it } from "vitest";
import { rankResult } from "../../dist/stats/cointegration/limits.js";
import { range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  cointegrated,
  identity,
  levels,
  r,
  relativeErrors,
  simulate,
  statsmodels,
  total,
  transpose,
} from "./support";

const worst = (found, expected) => Math.max(...relativeErrors(found, expected));

describe.each(Object.keys(r.cointegration))("beside urca with %s", (deterministic) => {
  const expected = r.cointegration[deterministic];
  const options = { lags: 3, season: 4, deterministic };

  it("johansen has its statistics, vectors and loadings", () => {
    const { trace, maxEigen, beta, alpha } = johansen(levels, options);
    expectClose([trace, maxEigen], [expected.trace, expected.maxEigen], 1e-6);
    expect(worst([beta, alpha], [expected.vectors, expected.loadings])).toBeLessThan(1e-5);
  });

  it("vecm has its relations, forecasts and responses", async () => {
    const model = await fit(levels, { model: "vecm", rank: 2, ...options });
    expectClose(model.beta, expected.beta, 1e-5);
    expectClose(model.alpha, expected.alpha, 1e-7);
    const { mean, upper } = model.forecast({ horizon: 5 });
    expectClose([mean, upper], [expected.mean, expected.upper], 1e-6);
    expectClose(model.irf({ horizon: 4 }).response, expected.irf, 1e-7);
  });
});

describe("vecm", () => {
  it.each(Object.keys(statsmodels.vecm))("is statsmodels' with %s", async (deterministic) => {
    const expected = statsmodels.vecm[deterministic];
    const model = await fit(levels, { model: "vecm", lags: 2, rank: 2, deterministic });
    expectClose([model.alpha, model.beta.slice(0, 4)], [expected.alpha, expected.beta], 1e-6);
    expectClose(model.betaStandardErrors.slice(2), expected.betaErrors, 1e-5);
    expectClose(model.gamma[0], expected.gamma, 1e-7);
    expectClose(model.forecast({ horizon: 5 }).mean, expected.mean, 1e-6);
    expect(model.logLikelihood).toBeCloseTo(expected.logLikelihood, 5);
  });

  it("is the VAR in levels at full rank, and the VAR of changes at rank zero", async () => {
    const ahead = async (spec) => (await fit(levels, spec)).forecast({ horizon: 6 });
    const exog = { series: ["rate"], lags: 2 };
    const [full, unrestricted] = await Promise.all(
      [
        { model: "vecm", rank: 3, deterministic: "restricted-trend" },
        { model: "var", trend: true },
      ].map((spec) => fit(levels, { ...spec, lags: 2, exog })),
    );
    expectClose(full.residuals, unrestricted.residuals, 1e-8);
    expect(full.criteria.aic).toBeCloseTo(unrestricted.criteria.aic, 9);
    const [none, changes] = [
      await ahead({ model: "vecm", lags: 3, rank: 0 }),
      await ahead({ model: "var", lags: 2, transform: "diff" }),
    ];
    expectClose([none.mean, none.upper], [changes.mean, changes.upper], 1e-9);
  });

  it("chooses the lags and the rank, and finds the relations", async () => {
    const model = await fit(simulate(500, cointegrated, 1), {
      model: "vecm",
      deterministic: "restricted-constant",
    });
    expect([model.spec.lags, model.spec.rank]).toEqual([1, 2]);
    expectClose(model.beta[2], [-1, -0.5], 0.05);
    expect(portmanteauTest(model, { lags: 4 }).df).toBe(36 - 6);
    const { weights, values } = model.commonTrends();
    expectClose(
      transpose(model.alpha).map((column) =>
        total(column.map((value, at) => value * weights[at][0])),
      ),
      [0, 0],
      1e-14,
    );
    expect(values.length).toBe(500);
  });

  it("takes known relations, refines the rest, and tests weak exogeneity", async () => {
    const spec = { model: "vecm", lags: 2, beta: [[-1], [1], [0], [0]] };
    const model = await fit(levels, spec);
    expectClose(
      model.relations.at(-1),
      [levels.column("consumption").at(-2) - levels.column("gdp").at(-2)],
      1e-12,
    );
    const loading = model.estimates().find(({ term }) => term === "alpha");
    expect(waldTest(model, { zero: [loading] }).statistic).toBeCloseTo(loading.statistic ** 2, 9);
    const refined = await fit(levels, { ...spec, eliminate: 2 });
    expect(refined.freeParameters).toBeLessThan(model.freeParameters);
    expect(
      Math.min(...refined.estimates({ nonzero: true }).map(({ statistic: t }) => Math.abs(t))),
    ).toBeGreaterThanOrEqual(2);
    const exogenous = await fit(levels, {
      model: "vecm",
      lags: 2,
      rank: 1,
      fixed: { alpha: [[null], [0], [null], [null]] },
    });
    expect(exogenous.alpha[1]).toEqual([0]);
  });

  it("explains what it cannot fit", async () => {
    await expectInputError(
      () => fit(levels, { model: "vecm", rank: 5 }),
      "INVALID_OPTION",
      /at most 4/,
    );
    await expectInputError(
      () => fit(levels, { model: "vecm", beta: [1, -1, 0, 0].map((value) => [value, 2 * value]) }),
      "INVALID_OPTION",
      /Relation 2 of beta/,
    );
    await expectInputError(
      () => fit(levels, { model: "vecm", beta: [[1], [2]] }),
      "INVALID_OPTION",
      /4 rows/,
    );
    await expectInputError(
      () => johansen(levels.slice(0, 14), { lags: 2 }),
      "TOO_FEW_ROWS",
      /15 rows/,
    );
    const summed = levels.toRows().map((row) => [...row, row[0] + row[1]]);
    await expectInputError(
      () => johansen(summed, { lags: 2 }),
      "RANK_DEFICIENT",
      /"y5" is a linear combination of .*"y1".*"y2"/,
    );
  });
});

describe("johansen's p-values", () => {
  it.each(Object.keys(statsmodels.criticalValues))(
    "are the levels of the published critical values with %s",
    (deterministic) => {
      for (const [statistic, table] of Object.entries(statsmodels.criticalValues[deterministic])) {
        const found = table.map((points, at) =>
          points.map(
            (point) =>
              rankResult(statistic, point, { deterministic, rank: 0, series: at + 1 }).pValue,
          ),
        );
        expectClose(
          found,
          range(12, () => [0.1, 0.05, 0.01]),
          0.004,
        );
      }
    },
  );

  it("find the rank among 20 series", () => {
    const ar = identity(20).map((row, at) => row.map((value) => (at < 3 ? value / 2 : value)));
    const { rank, tests } = johansen(simulate(3000, ar, 1), {
      lags: 1,
      deterministic: "restricted-constant",
    });
    expect(rank).toBe(3);
    expect(tests.maxEigen[3].pValue).toBeGreaterThan(0.05);
  });

  it("stop over-rejecting under MA errors once those are allowed for", () => {
    const samples = range(40, (seed) => simulate(400, identity(2), seed, identity(2, -0.6)));
    const rejections = (maLags) =>
      samples.filter((rows) => johansen(rows, { lags: 1, maLags, deterministic: "none" }).rank > 0)
        .length;
    expect(rejections(0)).toBeGreaterThan(25);
    expect(rejections(1)).toBeLessThan(7);
  });
});
