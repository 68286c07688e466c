import {
  backtest,
  centerOutwardRanks,
  fit,
  modelFromJSON,
  rankPortmanteauTest,
  simulateVarma,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { assignPoints } from "../../dist/engine/assignment";
import { Matrix } from "../../dist/engine/matrix";
import { RankEquations } from "../../dist/families/varma/rank/equations";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { average, times, total, transpose } from "../volatility/support";

const square = (a, b, c, d) => [
  [a, b],
  [c, d],
];
const thesis = square(0.2, 0.3, -0.6, 1.1);
const spec = { model: "varma", lags: 1, maLags: 0, method: "rank" };
const dot = (left, right) => total(left.map((value, at) => value * right[at]));

/** Rows of a spherical t with this many degrees of freedom, or Gaussian ones. */
function shocks(length, size, seed, df = 0) {
  const { normal } = random(seed);
  return range(length, () => {
    const spread = df === 0 ? 1 : Math.sqrt(df) / Math.hypot(...range(df, normal));
    return range(size, () => spread * normal());
  });
}

function autoregression(length, seed, df) {
  let last = [0, 0];
  const rows = shocks(length + 50, 2, seed, df).map((shock) => {
    last = thesis.map((row, at) => dot(row, last) + shock[at]);
    return last;
  });
  return rows.slice(50);
}

const rows = autoregression(300, 1, 3);

describe("the coupling", () => {
  const assign = async (points, sites, prices = new Float64Array(0)) =>
    (await assignPoints([Matrix.fromRows(points)], Matrix.fromRows(sites), prices, {}))[0];
  const gain = (points, sites, found) =>
    total(points.map((point, at) => dot(point, sites[found.sites[at]])));

  it("is the best of all pairings of up to 8 points", async () => {
    const best = ([point, ...rest], sites) =>
      point === undefined
        ? 0
        : Math.max(
            ...sites.map((site, at) => dot(point, site) + best(rest, sites.toSpliced(at, 1))),
          );
    for (let count = 2; count <= 8; count++) {
      const [points, sites] = [1, 2].map((df) => shocks(count, 2 + (count % 2), count + df, df));
      expectClose(gain(points, sites, await assign(points, sites)), best(points, sites), 1e-10);
    }
  });

  it("meets the dual bound on 1,000 points, from a warm start as from a cold one", async () => {
    const points = shocks(1000, 2, 3, 3);
    const sites = (await centerOutwardRanks(points)).points;
    const cold = await assign(points, sites);
    // No pairing gains more than the prices, and each point's best surplus at those prices.
    const surplus = (point) =>
      Math.max(...sites.map((site, at) => dot(point, site) - cold.prices[at]));
    expectClose(gain(points, sites, cold), total(cold.prices) + total(points.map(surplus)), 1e-8);
    expect(Array.from(cold.sites)).toHaveLength(new Set(cold.sites).size);
    const moved = points.map(([first, second]) => [first + 0.05 * second, second]);
    expect((await assign(moved, sites, cold.prices)).sites).toEqual(
      (await assign(moved, sites)).sites,
    );
  });
});

describe("centerOutwardRanks", () => {
  it.each([1, 2, 3, 5])(
    "fills a balanced grid in %i dimensions, whatever the units",
    async (size) => {
      const points = shocks(203, size, size, 3);
      const { ranks, radii, signs } = await centerOutwardRanks(points);
      const counts = range(radii + 1, (rank) => ranks.filter((own) => own === rank).length);
      expect(new Set(counts.slice(1)).size).toBe(1);
      expect(counts[0]).toBeLessThan(counts[1]);
      expectClose(
        transpose(signs).map(total),
        range(size, () => 0),
        1e-9,
      );
      const changed = points.map((row) => row.map((value, at) => 1e4 ** at * (value + 7)));
      expect((await centerOutwardRanks(changed)).ranks).toEqual(ranks);
    },
  );

  it("ignores a shift and a common scale without sphericising, but not one series' scale", async () => {
    const rank = async (change) =>
      (await centerOutwardRanks(rows.map(change), { sphericize: false })).ranks;
    const ranks = await rank((row) => row);
    expect(await rank(([first, second]) => [9 * first + 100, 9 * second])).toEqual(ranks);
    expect(await rank(([first, second]) => [9 * first, second])).not.toEqual(ranks);
  });

  it("takes given directions, and gives Mahalanobis ranks that no linear map changes", async () => {
    const directions = [...square(2, 0, 0, 1), ...square(-1, 0, 0, -1)];
    const { radii, signs } = await centerOutwardRanks(rows, { directions });
    expect([radii, new Set(signs.map(String)).size]).toEqual([75, 4]);
    const rank = async (data) => (await centerOutwardRanks(data, { kind: "mahalanobis" })).ranks;
    expect(await rank(times(rows, square(3, 1, -2, 5)))).toEqual(await rank(rows));
  });
});

describe("rankPortmanteauTest", () => {
  it.each([
    ["Cauchy rows", (seed) => shocks(100, 2, seed, 1)],
    ["rows that are mostly ties", (seed) => shocks(100, 2, seed).map((row) => row.map(Math.trunc))],
  ])("has its null mean for %s", async (_, draw) => {
    const tests = await Promise.all(
      range(100, (seed) => rankPortmanteauTest(draw(seed), { lags: 3 })),
    );
    expectClose(average(tests.map(({ statistic }) => statistic)), tests[0].df, 1.5);
  });

  it("rejects an autoregression, and refuses residuals", async () => {
    expect((await rankPortmanteauTest(rows)).pValue).toBeLessThan(1e-9);
    const model = await fit(rows, { model: "var", lags: 1 });
    await expectInputError(() => rankPortmanteauTest(model), "INVALID_OPTION", /residuals/);
  });
});

describe("the central sequence", () => {
  it("is the gradient of least squares when the scores are the residuals, in a VARMA(2,1)", () => {
    const blocks = [
      square(0.5, 0.2, -0.3, 0.4),
      square(0.1, -0.2, 0.1, 0),
      square(0.3, 0.4, -0.1, 0.2),
    ];
    const point = Matrix.fromBlocks(blocks, 2);
    const settings = { lags: 2, seed: 1 };
    const equations = new RankEquations(
      Matrix.fromRows(rows),
      point,
      Matrix.identity(12),
      settings,
      [],
    );
    const responses = equations.responses(point, Matrix.identity(2)).toRows();
    const errors = equations.residuals(point).toRows();
    const products = range(responses[0].length / 4, (at) =>
      times(transpose(errors.slice(0, -at - 1)), errors.slice(at + 1)),
    ).flat(2);
    const loss = (entry, step) => {
      const moved = point.copy();
      moved.values[entry] += step;
      return total(equations.residuals(moved).values.map((value) => value * value)) / 2;
    };
    const slopes = range(12, (entry) => (loss(entry, -1e-6) - loss(entry, 1e-6)) / 2e-6);
    expectClose(
      responses.map((row, at) => dot(row, products) / slopes[at]),
      range(12, () => 1),
      1e-6,
    );
  });

  it.each([
    ["van-der-waerden", (radius) => Math.sqrt(-2 * Math.log(1 - radius))],
    ["spearman", (radius) => radius],
    ["sign", () => 1],
    [[1, 3], (radius) => 1 + 2 * radius],
  ])("is Liu's sum over every lag of a VAR(1), for the score %j", async (score, size) => {
    const ranking = { sphericize: false, directions: 20 };
    const point = Matrix.fromRows(thesis);
    const settings = { lags: 1, seed: 1, score, ranking };
    const equations = new RankEquations(
      Matrix.fromRows(rows),
      point,
      Matrix.identity(4),
      settings,
      [],
    );
    const errors = rows.map((row, time) =>
      row.map((value, at) => value - dot(thesis[at], rows[time - 1] ?? [0, 0])),
    );
    const { ranks, signs } = await centerOutwardRanks(errors, ranking);
    const scores = signs.map((sign, time) => sign.map((value) => value * size(ranks[time] / 16)));
    const variance = average(scores.flat().map((value) => value * value));
    const expected = [0, 0, 0, 0];
    for (let lag = 1, power = square(1, 0, 0, 1); lag < 300; lag++, power = times(power, thesis)) {
      const products = times(transpose(scores.slice(lag)), scores.slice(0, -lag));
      for (const [at, term] of times(products, transpose(power)).flat().entries()) {
        expected[at] += term / Math.sqrt(300 - lag) / variance;
      }
    }
    const found = await equations.evaluate(equations.responses(point), [point], {});
    expectClose(Array.from(found.values), expected, 1e-9);
  });
});

describe('method "rank"', () => {
  const error = ({ ar }) => total(ar.flat(2).map((value, at) => (value - thesis.flat()[at]) ** 2));

  it("beats the Gaussian estimate under outliers", async () => {
    const losses = [0, 0];
    for (let seed = 0; seed < 8; seed++) {
      const spoilt = autoregression(200, seed, 0).map((row, time) =>
        row.map((value) => value + (time % 20 === 19 ? 4 : 0)),
      );
      losses[0] += error(await fit(spoilt, spec));
      losses[1] += error(await fit(spoilt, { ...spec, method: "exact" }));
    }
    expect(losses[0]).toBeLessThan(losses[1] / 2);
  });

  it.each(["center-outward", "mahalanobis"])(
    "shrugs off one wild value, with %s ranks",
    async (kind) => {
      const clean = await fit(rows, { ...spec, ranking: { kind } });
      const model = await fit(rows.with(150, [1e4, rows[150][1]]), { ...spec, ranking: { kind } });
      expectClose(model.ar, clean.ar, 0.05);
      expectClose(model.standardErrors.ar, clean.standardErrors.ar, 0.015);
      expect(model.convergence.converged).toBe(true);
    },
  );

  it.each([{}, { slopes: "differences" }, { kind: "mahalanobis" }, { safeguard: false }])(
    "is near the likelihood, errors and all, in a Gaussian VARMA, with %j",
    async (ranking) => {
      const truth = { ar: [square(0.7, 0.2, -0.1, 0.5)], ma: [square(0.4, 0, 0.2, 0.3)] };
      const data = simulateVarma({ ...truth, sigma: square(1, 8, 8, 100) }, { length: 400 });
      const exact = await fit(data, { ...spec, maLags: 1, method: "exact" });
      const model = await fit(data, { ...spec, maLags: 1, ranking });
      const lags = ({ ar, ma }) => [ar, ma].flat(3);
      const errors = lags(exact.standardErrors);
      const gaps = lags(model).map((value, at) => (value - lags(exact)[at]) / errors[at]);
      expect(Math.max(...gaps.map(Math.abs))).toBeLessThan(1);
      expectClose(
        lags(model.standardErrors).map((own, at) => own / errors[at]),
        range(8, () => 1),
        0.25,
      );
      expect([model.warnings, model.dynamicParameters]).toEqual([[], 8]);
    },
  );

  it("follows a change of units, and gives the same bits on any threads and when reloaded", async () => {
    const model = await fit(rows, spec, { threads: 1 });
    expect((await fit(rows, model.spec)).toJSON()).toEqual(model.toJSON());
    const loaded = modelFromJSON(JSON.parse(JSON.stringify(model)));
    expect([loaded.convergence, loaded.summary()]).toEqual([model.convergence, model.summary()]);
    const scaled = await fit(
      rows.map(([first, second]) => [1e9 * first, second + 50]),
      spec,
    );
    expectClose(scaled.ar[0][0][1] / 1e9, model.ar[0][0][1], 1e-6);
  });

  it("reaches the same root from a given start, and says when it stops short", async () => {
    const start = { ar: [square(0, 0.3, null, 0.7)] };
    const [usual, far] = [await fit(rows, spec), await fit(rows, { ...spec, start })];
    expectClose(far.ar, usual.ar, 0.02);
    const short = await fit(rows, { ...spec, start, maxIterations: 1 });
    expect([short.convergence.reason, short.warnings[0].code]).toEqual([
      "iteration-limit",
      "NOT_CONVERGED",
    ]);
  });

  it("keeps fixed entries and restrictions", async () => {
    const term = (equation, predictor, weight) => ({
      equation,
      predictor,
      weight,
      term: "ar",
      lag: 1,
    });
    const { series } = await fit(rows, { model: "mean" });
    const [x, y] = series;
    const { ar, standardErrors } = await fit(rows, {
      ...spec,
      fixed: { ar: [square(0.2, null, null, null)] },
      restrictions: [{ terms: [term(x, y, 2), term(y, x, 1)] }],
    });
    expect([ar[0][0][0], standardErrors.ar[0][0][0]]).toEqual([0.2, 0]);
    expectClose(
      [2 * ar[0][0][1], 2 * standardErrors.ar[0][0][1]],
      [-ar[0][1][0], standardErrors.ar[0][1][0]],
      1e-12,
    );
    expectClose(ar, [thesis], 0.05);
  });

  it("chooses orders, eliminates and backtests", async () => {
    const chosen = await fit(rows, { model: "varma", method: "rank", maxLags: 2 });
    expect([chosen.spec.lags, chosen.spec.maLags]).toEqual([1, 0]);
    const thinned = await fit(rows, { ...spec, lags: 2, eliminate: 3 });
    expect(thinned.ar[1]).toEqual(square(0, 0, 0, 0));
    const { models } = await backtest(rows, [spec], { start: 298 });
    expectClose(
      models[0].forecasts[1],
      (await fit(rows.slice(0, 299), spec)).forecast({ horizon: 1 }).mean,
      1e-12,
    );
  });

  it.each([
    [{ trend: true }, "INVALID_OPTION", /takes no kronecker/],
    [{ method: "exact", score: "sign" }, "INVALID_OPTION", /no effect/],
    [{ start: { ar: [square(2, 0, 0, 0)] } }, "INVALID_OPTION", /stationary/],
    [{ ranking: { directions: 2 } }, "INVALID_OPTION", /do not surround/],
    [{ ranking: { directions: 301 } }, "INVALID_OPTION", /at most 300/],
    [{ ranking: { directions: [[1], [2]] } }, "INVALID_OPTION", /2 numbers/],
    [{ ranking: { kind: "mahalanobis", sphericize: false } }, "INVALID_OPTION", /always/],
    [{ lags: 51 }, "MODEL_TOO_LARGE", /204/],
  ])("refuses %j", (options, code, message) =>
    expectInputError(() => fit(rows, { ...spec, ...options }), code, message),
  );
});
