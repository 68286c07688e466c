import { curveCorrelations, fit, modelFromJSON, segmentCurves } from "lagwise";
import { describe, expect, it } from "vitest";
import { autoregressions } from "../../bench/support/factors.mjs";
import { curveDesign, fourier, scoreSegments } from "../../bench/support/segments.mjs";
import { fixture, random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  alignColumns,
  centred,
  diagonalOf,
  dot,
  identity,
  times,
  total,
  transpose,
} from "./support";

const split = (row, points) =>
  range(row.length / points, (at) => row.slice(at * points, (at + 1) * points));
const mix = (rows, points, weights) => rows.map((row) => times(weights, split(row, points)).flat());
const inner = (left, right) => dot(left.flat(), right.flat());
const norm = (block) => Math.sqrt(inner(block, block));
const ahead = async (rows, options, horizon = 3) =>
  (await fit(rows, { model: "functional", ...options })).forecast({ horizon }).mean;

/** The blocks `[i][j][u][v]` of one lag over the given earlier times, with integrals as sums. */
function blocks(rows, points, lag, origins = range(rows.length - lag)) {
  const sums = times(
    transpose(origins.map((t) => rows[t])),
    origins.map((t) => rows[t + lag]),
  );
  const scaled = sums.map((row) =>
    split(
      row.map((sum) => sum / origins.length / points),
      points,
    ),
  );
  return split(scaled, points).map((own) => transpose(own));
}

/** The symmetric root's inverse of V, recovered from a transformation by Newton's polar iteration. */
function normalizer({ transform, inverse }) {
  const size = norm(transform);
  let turn = transform.map((row) => row.map((value) => value / size));
  for (let step = 0; step < 80; step++) {
    const cube = times(times(turn, transpose(turn)), turn);
    turn = turn.map((row, i) => row.map((value, j) => 1.5 * value - 0.5 * cube[i][j]));
  }
  expectClose(times(transform, inverse), identity(turn.length), 1e-9);
  return { turn, root: times(transpose(turn), transform) };
}

describe("segmentCurves", () => {
  // Many points take the routes through Gram matrices, and few the direct ones.
  it.each([
    [30, 9, false],
    [60, 3, false],
    [60, 3, 0.15],
  ])(
    "has the literal statistics with %i rows, %i points and threshold %s",
    async (length, points, threshold) => {
      const rows = simulatedRows(length, 4 * points, 2);
      const found = await segmentCurves(rows, { points, threshold, lags: 2, correlationLags: 3 });
      const { turn, root } = normalizer(found);
      const white = mix(centred(rows), points, root);
      const lagged = range(4, (lag) =>
        blocks(white, points, lag).map((row) =>
          row.map((block) => block.map((line) => line.map((x) => x * (norm(block) >= threshold)))),
        ),
      );
      const traces = blocks(white, points, 0).map((row) =>
        row.map((block) => total(block.map((line, u) => line[u]))),
      );
      expectClose(traces, identity(4), 1e-10);
      const statistic = range(4, (i) =>
        range(4, (j) =>
          total(lagged.slice(0, 3).map((lag) => range(4, (l) => inner(lag[i][l], lag[j][l])))),
        ),
      );
      expectClose(
        times(times(turn, statistic), transpose(turn)),
        diagonalOf(found.eigenvalues),
        1e-10,
      );
      const turned = (lag, a, b) =>
        range(points, (u) =>
          range(points, (v) =>
            total(
              lag.map((row, i) => row.map((block, j) => turn[a][i] * turn[b][j] * block[u][v])),
            ),
          ),
        );
      for (const { first, second, strength } of found.merges) {
        const norms = lagged.flatMap((lag) =>
          [turned(lag, first, second), turned(lag, second, first)].map(norm),
        );
        expect(strength).toBeCloseTo(Math.max(...norms), 10);
      }
      expectClose(found.components, mix(centred(rows), points, found.transform), 1e-10);
    },
  );

  it("validates each lag's threshold as a search of every level does", async () => {
    const rows = simulatedRows(62, 6, 3);
    const found = await segmentCurves(rows, {
      points: 2,
      threshold: true,
      lags: 2,
      correlationLags: 1,
      folds: 3,
    });
    const white = mix(centred(rows), 2, normalizer(found).root);
    for (const lag of [0, 1, 2]) {
      const pairs = [
        [0, 20],
        [20, 41],
        [41, 62],
      ].flatMap(([first, end]) => {
        const origins = range(62 - lag);
        const own = blocks(
          white,
          2,
          lag,
          origins.filter((t) => t >= first && t + lag < end),
        );
        const rest = blocks(
          white,
          2,
          lag,
          origins.filter((t) => t + lag < first || t >= end),
        );
        return own.flat().map((block, at) => [block.flat(), rest.flat()[at].flat()]);
      });
      const error = (level) =>
        total(
          pairs.map(([own, rest]) =>
            own.map((x, at) => (x * (norm(own) >= level - 1e-9) - rest[at]) ** 2),
          ),
        );
      const least = Math.min(error(Infinity), ...pairs.map(([own]) => error(norm(own))));
      expect(error(found.thresholds[lag])).toBeCloseTo(least, 10);
    }
  });

  it("recovers planted groups, and in many curves needs thresholds for it", async () => {
    // The ratio rule finds exactly these groups in about two samples of three.
    const recovered = range(6, async (seed) => {
      const small = curveDesign({ sizes: [1, 2, 3], points: 10 }, 1600, seed + 1);
      const found = await segmentCurves(small.coefficients, { points: 10 });
      return Number(scoreSegments(found, small, true).complete);
    });
    expect(total(await Promise.all(recovered))).toBeGreaterThanOrEqual(3);
    const large = curveDesign({ sizes: range(10, () => 3), sparse: true }, 400, 1);
    const segmentLarge = (options) => segmentCurves(large.coefficients, { points: 10, ...options });
    const [plain, once, again] = await Promise.all(
      [{ threshold: false }, {}, { rounds: 2 }].map(segmentLarge),
    );
    expect([plain, once].map((own) => scoreSegments(own, large, true).effective)).toEqual([
      false,
      true,
    ]);
    expect(again.groups.length).toBeGreaterThan(once.groups.length);
    expect(
      again.groups.every((part) =>
        once.groups.some((group) => part.every((at) => group.includes(at))),
      ),
    ).toBe(true);
    expectClose(times(again.transform, again.inverse), identity(30), 1e-9);
  });

  it("groups as told, and leaves curves apart when every autocovariance vanishes", async () => {
    const rows = simulatedRows(80, 15);
    const count = async (options) =>
      (await segmentCurves(rows, { points: 3, ...options })).groups.length;
    const ways = [
      { grouping: "apart" },
      { grouping: "together" },
      { grouping: "apart", merges: 2 },
      { pairShare: 0.1, rotate: false },
      { groups: [[0, 1, 2]] },
      { threshold: 100 },
    ];
    expect(await Promise.all(ways.map(count))).toEqual([5, 1, 3, 4, 3, 5]);
  });

  it("takes more curves than rows", async () => {
    const { transform } = await segmentCurves(simulatedRows(12, 80), { points: 4 });
    expect(transform).toHaveLength(20);
  });
});

describe("curveCorrelations", () => {
  it("has the literal norms whatever the units, and a bound that noise seldom passes", async () => {
    const { normal } = random(1);
    const noise = range(151, () => range(24, normal));
    const rows = range(150, (t) => [...noise[t + 1], ...noise[t].slice(0, 3).map((x) => 1000 * x)]);
    const { correlation, bound } = await curveCorrelations(rows, { points: 3, lags: 2 });
    const size = (curve) =>
      total(blocks(centred(rows), 3, 0)[curve][curve].map((line, u) => line[u]));
    const expected = norm(blocks(centred(rows), 3, 1)[0][8]) / Math.sqrt(size(0) * size(8));
    expect(correlation[1][8][0]).toBeCloseTo(expected, 10);
    expect(correlation[1][8][0]).toBeGreaterThan(4 * bound[8][0]);
    const passed = total(
      correlation[2].map((row, i) => row.map((value, j) => Number(value > bound[i][j]))),
    );
    expect(passed).toBeLessThan(12);
  });
});

describe("functional", () => {
  const design = curveDesign({ sizes: [1, 2, 3], points: 12 }, 300, 4);
  const { rows, coefficients } = design;

  it("has the eigenvectors of R's autocovariances where curves are points", async () => {
    const peer = fixture("reduction/segments.json");
    const options = { points: 1, rotate: false, grouping: "together", segmentLags: 3, rank: 6 };
    const [functions] = (
      await fit(peer.rows, { model: "functional", ...options })
    ).eigenfunctions();
    const found = transpose(functions.map((members) => members.flat()));
    expectClose(alignColumns(found, peer.dynamicAxes), peer.dynamicAxes, 1e-8);
  });

  it("finds the eigenfunctions of a group wider than its rows", async () => {
    const wide = simulatedRows(14, 20);
    const model = await fit(wide, { model: "functional", segmentLags: 2, rank: 2, rotate: false });
    const lagged = [1, 2].map((lag) => blocks(centred(wide), 20, lag)[0][0]);
    for (const [shape] of model.eigenfunctions()[0]) {
      const images = lagged.map((block) => times(times([shape], block), transpose(block))[0]);
      const image = shape.map((_, at) => images[0][at] + images[1][at]);
      expect(dot(shape, shape)).toBeCloseTo(20, 9);
      expectClose(
        image,
        shape.map((value) => (value * dot(image, shape)) / 20),
        1e-9,
      );
    }
  });

  it("is the least-squares VAR with every score, intervals included", async () => {
    const data = simulatedRows(150, 6);
    const plain = (await fit(data, { model: "var", lags: 2 })).update(data.slice(0, 3));
    const ways = [
      { grouping: "together", rank: 6 },
      { grouping: "together", rotate: false, scores: "static", rank: 3 },
    ];
    for (const way of ways) {
      const model = (await fit(data, { model: "functional", points: 3, lags: 2, ...way })).update(
        data.slice(0, 3),
      );
      const [found, expected] = [model, plain].map((own) => own.forecast({ horizon: 4 }));
      expectClose(found.mean, expected.mean, 1e-9);
      expectClose(model.residuals, plain.residuals, 1e-9);
      expectClose(found.upper, expected.upper, 1e-9);
    }
  });

  it("forecasts alike from grid values and from coefficients, and with a threshold of zero", async () => {
    const onGrid = await ahead(rows, { points: 12 });
    const rebuilt = (await ahead(coefficients, { points: 10 })).map((row) =>
      times(split(row, 10), fourier(12)).flat(),
    );
    expectClose(rebuilt, onGrid, 1e-7);
    expectClose(await ahead(rows, { points: 12, threshold: 0 }), onGrid, 1e-7);
  });

  it.each([
    ["a mixture", curveDesign({ sizes: [6] }, 1, 9).mixing],
    ["unequal units", diagonalOf([1e9, 1, 1, 1e-6, 1, 1])],
  ])("forecasts %s of curves by the same mixture of forecasts", async (_, weights) => {
    const mixed = await ahead(mix(rows, 12, weights), { points: 12 });
    const expected = mix(await ahead(rows, { points: 12 }), 12, weights);
    const ratios = mixed.flat().map((value, at) => value / expected.flat()[at]);
    expectClose(
      ratios,
      range(216, () => 1),
      1e-6,
    );
  });

  it("forecasts each curve as it would alone, without a transformation", async () => {
    const apart = await ahead(rows, { points: 12, rotate: false, grouping: "apart" });
    const alone = await ahead(
      rows.map((row) => row.slice(12, 24)),
      {},
    );
    expectClose(
      apart.map((row) => row.slice(12, 24)),
      alone,
      1e-8,
    );
  });

  it("finds a curve's five dynamic dimensions, or keeps a share", async () => {
    const single = curveDesign({ sizes: [1] }, 2000, 2).rows;
    const rank = async (options) =>
      (await fit(single, { model: "functional", ...options })).ranks[0];
    expect([
      await rank({}),
      await rank({ rankOffset: 1e-9 }),
      await rank({ explained: 1 }),
    ]).toEqual([5, 5, 10]);
  });

  it("refines to a weak score that the ratio rule misses, unless the rank is given", async () => {
    const series = autoregressions([0.97, 0.6], 600, 1, 0);
    const noise = autoregressions([0, 0, 0, 0], 600, 1, 1);
    const data = series.map((row, t) => [...row, ...noise[t]]);
    const rank = async (options) => (await fit(data, { model: "functional", ...options })).ranks[0];
    expect([await rank({ refine: false }), await rank({ rank: 1 })]).toEqual([1, 1]);
    expect(await rank({})).toBeGreaterThan(1);
  });

  it("smooths away rough noise, and weights an uneven grid", async () => {
    const { normal } = random(2);
    const clean = curveDesign({ sizes: [1], points: 60 }, 200, 3).rows;
    const noisy = clean.map((row) => row.map((value) => value + 3 * normal()));
    const roughness = async (options) => {
      const [[[shape]]] = (await fit(noisy, { model: "functional", ...options })).eigenfunctions();
      return total(shape.slice(2).map((value, at) => (value - 2 * shape[at + 1] + shape[at]) ** 2));
    };
    const raw = await roughness({});
    expect(await roughness({ fourier: 7 })).toBeLessThan(raw / 5);
    expect(await roughness({ spline: true })).toBeLessThan(raw / 5);
    expectClose(await ahead(clean, { fourier: 11 }), await ahead(clean, {}), 1e-8);
    const uneven = await fit(simulatedRows(60, 3), { model: "functional", grid: [2, 3, 6] });
    const [[[shape]]] = uneven.eigenfunctions();
    expect(
      dot(
        shape.map((value) => value ** 2),
        [0.125, 0.5, 0.375],
      ),
    ).toBeCloseTo(1, 12);
  });

  it("comes back from JSON with several groups, and refuses damage", async () => {
    const model = await fit(rows, { model: "functional", points: 12, refine: false });
    const saved = JSON.parse(JSON.stringify(model));
    expect(modelFromJSON(saved).forecast({ horizon: 3 })).toEqual(model.forecast({ horizon: 3 }));
    expect(model.summary()).toMatch(/Curves +6, of 12 points.*Group 2/s);
    saved.parameters.groups.pop();
    await expectInputError(() => modelFromJSON(saved), "DAMAGED_MODEL");
  });

  it.each([
    [rows, { points: 7 }, "INVALID_OPTION", /72 columns/],
    [rows, { grid: [0, 2, 1] }, "INVALID_OPTION", /rising/],
    [rows, { points: 12, pairs: 1, grouping: "apart" }, "INVALID_OPTION", /Give one/],
    [rows, { rank: 2, explained: 0.9 }, "INVALID_OPTION", /only one/],
    [rows.slice(0, 15), { points: 12, threshold: true }, "TOO_FEW_ROWS", /folds/],
    [
      rows.slice(0, 25),
      { points: 12, grouping: "together", scores: "static", rank: 5, lags: 1 },
      "TOO_FEW_ROWS",
      /30 components/,
    ],
    [
      rows.map((row) => [...row, ...row.slice(0, 12)]),
      { points: 12 },
      "RANK_DEFICIENT",
      /multiple/,
    ],
    [rows.map(() => [1, 2]), {}, "RANK_DEFICIENT", /never change/],
  ])("refuses bad input %#", (data, options, code, message) =>
    expectInputError(() => ahead(data, options), code, message),
  );
});
