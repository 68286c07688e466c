import { autocovariances, fit, modelFromJSON, piWeights, roots } from "lagwise";
import { describe, expect, it } from "vitest";
import {
  beside,
  inverse,
  kronecker,
  leastSquares,
  product,
  solve,
  transposeTimes,
} from "../../dist/engine/algebra.js";
import { shocksOf } from "../../dist/families/cointegrated-varma/estimate.js";
import { makeInvertible } from "../../dist/families/cointegrated-varma/moving-average.js";
import { range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { cointegrated, identity, matrix, simulate, transpose } from "./support";

const rows = simulate(400, cointegrated, 1, identity(3, 0.5));
const base = { model: "cointegrated-varma", rank: 2, intercept: false };
const blocks = (nested) => beside([matrix(range(3, () => [])), ...nested.map(matrix)]);
const estimateOf = ({ alpha, beta, gamma, ma }) => ({
  alpha: matrix(alpha),
  beta: matrix(beta),
  gamma: blocks(gamma),
  ma: blocks(ma),
});

/** GLS of stacked 3-vectors, with the Kronecker product written out. */
function gls(design, target, errors) {
  const weight = kronecker(matrix(identity(errors.rows)), inverse(transposeTimes(errors, errors)));
  const weighted = product(weight, design);
  return solve(transposeTimes(weighted, design), transposeTimes(weighted, target)).values;
}

describe("cointegrated-varma's steps", () => {
  const short = rows.slice(0, 120);
  const spec = { ...base, lags: 2, maLags: 2, longLags: 5, standardize: false };

  it("start from explicit Kronecker GLS", async () => {
    const long = await fit(short, { model: "var", lags: 5, intercept: false });
    const shock = (time) => long.residuals[time - 5];
    const change = (time) => short[time].map((value, at) => value - short[time - 1][at]);
    const times = range(113, (at) => at + 7);
    const design = matrix(
      times.flatMap((time) =>
        range(3, (equation) => [
          ...range(3).flatMap((other) =>
            [...short[time - 1], ...change(time - 1)].map(
              (value) => value * Number(other === equation),
            ),
          ),
          shock(time - 1)[equation],
          shock(time - 2)[equation],
        ]),
      ),
    );
    const target = matrix(times.flatMap(change).map((value) => [value]));
    const errors = leastSquares(design, target).residuals.values;
    const expected = gls(
      design,
      target,
      matrix(times.map((_, at) => errors.subarray(3 * at, 3 * at + 3))),
    );
    const model = await fit(short, { ...spec, method: "poskitt" });
    expectClose(
      model.alpha,
      range(3, (row) => [...expected.subarray(6 * row, 6 * row + 2)]),
      1e-9,
    );
    expectClose(
      model.gamma[0],
      range(3, (row) => [...expected.subarray(6 * row + 3, 6 * row + 6)]),
      1e-9,
    );
    expectClose(
      model.ma.map((block) => block[0][0]),
      [...expected.subarray(18)],
      1e-9,
    );
  });

  it.each(["final", "diagonal", "full"])(
    "update the %s form, and give its standard errors, by GLS on the numerical Jacobian",
    async (maForm) => {
      const own = { ...spec, maForm, maLags: maForm === "final" ? 2 : 1 };
      const [start, updated] = await Promise.all(
        ["poskitt", "yap-reinsel"].map((method) => fit(short, { ...own, method })),
      );
      const [from, to] = [start, updated].map(estimateOf);
      const cells = (part, keep = () => true) =>
        [...from[part].values.keys()].filter(keep).map((at) => [part, [at]]);
      const maCells = {
        final: range(2, (lag) => ["ma", range(3, (row) => 7 * row + 3 * lag)]),
        diagonal: cells("ma", (at) => at % 4 === 0),
        full: cells("ma"),
      };
      const parameters = [
        ...cells("beta", (at) => at >= 4),
        ...cells("alpha"),
        ...cells("gamma"),
        ...maCells[maForm],
      ];
      const shifted = ([part, places], by) => {
        const moved = from[part].copy();
        for (const at of places) moved.values[at] += by;
        return shocksOf({ ...from, [part]: moved }, matrix(short)).values;
      };
      const derivative = (parameter) => {
        const [far, near, back, farBack] = [2e-4, 1e-4, -1e-4, -2e-4].map((by) =>
          shifted(parameter, by),
        );
        return [
          ...far.map((value, at) => (value - farBack[at] - 8 * (near[at] - back[at])) / 12e-4),
        ];
      };
      const shocks = shocksOf(from, matrix(short));
      const jacobian = matrix(transpose(parameters.map(derivative)));
      const step = gls(jacobian, matrix([[...shocks.values]]).transpose(), shocks);
      const weight = kronecker(matrix(identity(shocks.rows)), inverse(matrix(start.sigma)));
      const covariance = inverse(transposeTimes(jacobian, product(weight, jacobian)));
      const errors = estimateOf({ ...start.standardErrors, beta: start.betaStandardErrors });
      expectClose(
        parameters.map(([part, [at]]) => errors[part].values[at]),
        parameters.map((_, at) => Math.sqrt(covariance.get(at, at))),
        1e-9,
      );
      const share = 2 ** -updated.convergence.halvings;
      expectClose(
        parameters.map(([part, [at]]) => to[part].values[at] - from[part].values[at]),
        [...step.map((value) => value * share)],
        1e-9,
      );
    },
  );

  it("converge to Johansen's estimates without MA terms", async () => {
    const model = await fit(rows, {
      ...base,
      lags: 2,
      maLags: 0,
      method: "iterated",
      tolerance: 1e-12,
    });
    const vecm = await fit(rows, { model: "vecm", lags: 2, rank: 2, deterministic: "none" });
    expectClose([model.alpha, model.beta], [vecm.alpha, vecm.beta], 1e-10);
    expect(model.logLikelihood).toBeCloseTo(vecm.logLikelihood, 8);
    expect(model.convergence.converged).toBe(true);
    expectClose(model.betaStandardErrors, vecm.betaStandardErrors, 1e-4);
  });
});

describe("cointegrated-varma", () => {
  it.each(["rule", "aic", "bic"])(
    "finds the orders, the rank and the parameters with longLags by %s",
    async (longLags) => {
      const model = await fit(rows, { model: "cointegrated-varma", longLags });
      expect(model.spec).toMatchObject({ lags: 1, maLags: 1, rank: 2 });
      expectClose(model.ma[0], identity(3, 0.5), 0.08);
      expectClose(model.beta[2], [-1, -0.5], 0.05);
      expect(model.selection.length).toBe(20);
      expect(model.warnings).toEqual([]);
    },
  );

  it.each(["final", "diagonal", "full"])("fits the %s form alike in any units", async (maForm) => {
    const units = [1e9, 1e-9, 1];
    const spec = { model: "cointegrated-varma", rank: 2, maForm, maxLags: 2, maxMaLags: 2 };
    const plain = await fit(rows, spec);
    const scaled = await fit(
      rows.map((row) => row.map((value, at) => value * units[at])),
      spec,
    );
    const scores = ({ selection }) => selection.map(({ score }) => score);
    expectClose(scores(scaled), scores(plain), 1e-8);
    expectClose(
      scaled.forecast({ horizon: 3 }).upper.map((row) => row.map((value, at) => value / units[at])),
      plain.forecast({ horizon: 3 }).upper,
      1e-8,
    );
  });

  it.each([0, 2, 3])(
    "keeps its standard errors at rank %i through saving and new rows",
    async (rank) => {
      const model = await fit(rows.slice(0, 300), {
        ...base,
        intercept: true,
        rank,
        lags: 1,
        maLags: 1,
      });
      const later = modelFromJSON(JSON.parse(JSON.stringify(model))).update(rows.slice(300));
      expect(later.standardErrors).toEqual(model.standardErrors);
      // That of a scalar MA(1) coefficient, from three series' rows.
      expect(model.standardErrors.ma[0][0][0]).toBeGreaterThan(0.5 * Math.sqrt(0.75 / 900));
      expect(model.standardErrors.ma[0][0][0]).toBeLessThan(2 * Math.sqrt(0.75 / 900));
      expect(model.summary()).toMatch(/estimate +std. error\nlag 1/);
    },
  );

  it("names a number of rows that is enough", async () => {
    const spec = { model: "cointegrated-varma", rank: 1 };
    await expectInputError(() => fit(rows.slice(0, 1), spec), "TOO_FEW_ROWS", /at least 11 rows/);
    expect((await fit(rows.slice(0, 11), spec)).spec.lags).toBe(1);
  });

  it("moves its forecasts with the mean", async () => {
    const ahead = async (data) =>
      (await fit(data, { model: "cointegrated-varma", rank: 2 })).forecast({ horizon: 3 }).mean;
    const shift = (table) => table.map((row) => row.map((value, at) => value + 100 * at));
    expectClose(await ahead(shift(rows)), shift(await ahead(rows)), 1e-9);
  });

  it("gives each series its own polynomial in diagonal form", async () => {
    const ma = [
      [0.6, 0, 0],
      [0, -0.4, 0],
      [0, 0, 0.2],
    ];
    const model = await fit(simulate(1500, cointegrated, 2, ma), {
      ...base,
      maForm: "diagonal",
      method: "iterated",
    });
    expectClose(model.ma, [ma], 0.07);
  });

  it("is exponential smoothing at rank zero in full form", async () => {
    const ma = [
      [-0.3, -0.3],
      [0.2, -0.7],
    ];
    const model = await fit(simulate(2000, identity(2), 3, ma), {
      ...base,
      rank: 0,
      lags: 1,
      maLags: 1,
      maForm: "full",
    });
    expectClose(model.ma[0], ma, 0.05);
    const [first, second] = piWeights(model, { lags: 2 });
    expectClose(
      first,
      model.ma[0].map((row, at) => row.map((value, other) => value + Number(at === other))),
      1e-14,
    );
    expectClose(
      second,
      product(matrix(model.ma[0]), matrix(first))
        .map((value) => -value)
        .toRows(),
      1e-14,
    );
    await expectInputError(() => autocovariances(model), "NOT_STATIONARY");
  });

  it("is an ARMA(1, 1) for one series of full rank", async () => {
    const model = await fit(simulate(300, [[0.5]], 4, [[0.4]]), {
      ...base,
      rank: 1,
      lags: 1,
      maLags: 1,
    });
    const [[[[a]]], [[[m]]], [[variance]]] = [model.ar, model.ma, model.sigma];
    const lagOne = (variance * (1 + a * m) * (a + m)) / (1 - a * a);
    expectClose(
      autocovariances(model, { lags: 2 }).flat(2),
      [(variance * (1 + 2 * a * m + m * m)) / (1 - a * a), lagOne, a * lagOne],
      1e-12,
    );
  });

  it("reflects only the offending roots", () => {
    // (1 + 2z)(1 - z/4), and 1 + 4z^2.
    expectClose(makeInvertible(matrix([[1.75, -0.5]]), "final").toRows(), [[0.25, -0.125]], 1e-14);
    expectClose(makeInvertible(matrix([[0, 4]]), "final").toRows(), [[0, 0.25]], 1e-14);
  });

  it("stays invertible on over-differenced data, and says when it stepped in", async () => {
    const spec = { ...base, rank: 0, lags: 1, maLags: 1 };
    const models = await Promise.all(
      range(30, (seed) => fit(simulate(40, [[1]], seed, [[-1]]), spec)),
    );
    expect(Math.max(...models.map((model) => roots(model).ma[0].modulus))).toBeLessThan(1);
    expect(models.flatMap(({ warnings }) => warnings.map(({ code }) => code))).toEqual(
      expect.arrayContaining(["MA_REPAIRED", "STEP_HALVED"]),
    );
  });

  it("names the series' order when the first is in no relation", async () => {
    const apart = simulate(
      600,
      [
        [1, 0, 0],
        [0, 0.5, 0.5],
        [0, 0, 1],
      ],
      5,
    );
    const { warnings } = await fit(apart, {
      ...base,
      rank: 1,
      lags: 1,
      maLags: 0,
      method: "iterated",
    });
    expect(warnings).toContainEqual({
      code: "WEAK_NORMALIZATION",
      message: expect.stringMatching(/"y1".*Reorder/),
    });
  });

  it("explains what it cannot fit", async () => {
    await expectInputError(() => fit(rows.slice(0, 9), base), "TOO_FEW_ROWS", /at least 11 rows/);
    await expectInputError(
      () => fit(rows, { ...base, longLags: 3 }),
      "INVALID_OPTION",
      /at least 5/,
    );
    await expectInputError(
      () =>
        fit(
          rows.map((row) => [...row, row[0]]),
          base,
        ),
      "RANK_DEFICIENT",
      /"y4".*"y1"/,
    );
  });
});
