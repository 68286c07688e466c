import {
  backtestTensorRegression,
  cpDecomposition,
  cpInteractions,
  cpToTucker,
  expandTensor,
  fit,
  foldSeries,
  predictTensor,
  tensorRegression,
  tuckerDecomposition,
  tuckerToCp,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { cpDesign, distance, nest, normals } from "../../bench/support/low-rank.mjs";
import { companionRoots } from "../../dist/model/companion.js";
import { fixture, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { expectDescent, sumOfSquares } from "./support";

const peer = fixture("low-rank/multiway.json");
const { responses, predictors } = peer;
const dense = await tensorRegression(responses, predictors, { rank: 2, intercept: false });

describe("tensorRegression", () => {
  it("agrees with MultiwayRegression, from either pilot", async () => {
    const lasso = await tensorRegression(responses, predictors, {
      ...dense.options,
      pilot: "lasso",
      starts: 1,
    });
    for (const found of [dense, lasso]) {
      const rss = distance(predictTensor(found, predictors), responses) ** 2;
      expect(rss).toBeLessThanOrEqual(peer.rss * (1 + 1e-7));
      expect(found.loss * 60).toBeCloseTo(rss, 7);
      expectClose(expandTensor(found), peer.coefficients, 1e-4);
      expectDescent(found.convergence);
    }
    expect([dense.unique, dense.kruskalRanks]).toEqual([true, [2, 2, 2, 2]]);
  });

  it("is reduced-rank regression between vectors, by closed form and by sweeps", async () => {
    const rows = simulatedRows(150, 5);
    const [now, past] = [rows.slice(1), rows.slice(0, -1)];
    const options = { rank: 2, ridge: 0.3 };
    const { ar } = await fit(rows, {
      model: "reduced-rank-var",
      lags: 1,
      ...options,
      standardize: false,
    });
    expectClose(expandTensor(await tensorRegression(now, past, options)), ar[0], 1e-9);
    const swept = await tensorRegression(
      now,
      past.map((row) => [row]),
      { ...options, tolerance: 1e-15 },
    );
    expectClose(
      expandTensor(swept).map(([row]) => row),
      ar[0],
      1e-6,
    );
  });

  it("recovers noiseless data, and predicts after a trip through JSON", async () => {
    const exact = predictTensor(JSON.parse(JSON.stringify(dense)), predictors);
    expectClose(
      expandTensor(await tensorRegression(exact, predictors, { rank: 2 })),
      expandTensor(dense),
      1e-6,
    );
  });

  it.each([2, 9])(
    "finds strong lagged components from its default starts, seed %i",
    async (seed) => {
      const { truth, responses: now, predictors: past } = cpDesign([5, 5, 5], 120, true, seed);
      const fold = (rows) => rows.map((row) => nest(row, [5, 5, 5]));
      const found = await tensorRegression(fold(now), fold(past), { rank: 2, intercept: false });
      expect(distance(expandTensor(found), expandTensor(truth))).toBeLessThan(0.8);
    },
  );

  it("keeps to its limits without raising the loss, on fewer rows than a mode's size", async () => {
    const wide = normals(10, 36, 1, 0).map((row) => nest(row, [12, 3]));
    const found = await tensorRegression(responses.slice(0, 10), wide, {
      rank: 2,
      sparsity: [2, 2, 3, 1],
    });
    expectDescent(found.convergence);
    const counts = found.loadings.map((rows) => rows.filter((row) => row[0] !== 0).length);
    expect(counts).toEqual([2, 2, 3, 1]);
  });

  it("chooses a planted rank and sparsity", async () => {
    const column = (shift) => range(8, (at) => Number(at >> 1 === shift) * Math.SQRT1_2);
    const loadings = range(3, (mode) => range(8, (at) => [column(mode)[at], column(mode + 1)[at]]));
    const zeros = (length) => range(length, () => 0);
    const truth = { weights: [3, 2], loadings, responseModes: 1, responseCenters: zeros(8) };
    const inputs = normals(200, 64, 2, 0).map((row) => nest(row, [8, 8]));
    const noise = normals(200, 8, 2, 1);
    const outputs = predictTensor(
      { ...truth, predictorCenters: zeros(64), predictorScales: range(64, () => 1) },
      inputs,
    ).map((row, time) => row.map((value, at) => value + noise[time][at]));
    const found = await tensorRegression(outputs, inputs, { sparsity: "auto" });
    expect([found.options.rank, found.options.sparsity]).toEqual([2, [2, 2, 2]]);
    expectClose(found.loadings, loadings, 0.1);
  });

  it("backtests on the past alone, overall and by group", async () => {
    const options = { rank: 2, start: 58, groups: { corner: [5] } };
    const found = await backtestTensorRegression(responses, predictors, options);
    const last = await tensorRegression(responses.slice(0, 59), predictors.slice(0, 59), {
      rank: 2,
    });
    expectClose(found.predictions.slice(1), predictTensor(last, predictors.slice(59)), 1e-12);
    const errors = found.predictions.map((value, at) => distance(value, responses[58 + at]));
    const corner = found.predictions.map((value, at) =>
      Math.abs(value[2][1] - responses[58 + at][2][1]),
    );
    expectClose(
      [found.meanErrorNorm, found.groups.corner],
      [errors, corner].map(([a, b]) => (a + b) / 2),
      1e-12,
    );
  });

  it.each([
    [
      responses.with(3, [
        [1, 2],
        [3, null],
        [5, 6],
      ]),
      {},
      "INVALID_DATA",
      /responses\[3\]\[1\]\[1\]/,
    ],
    [responses.slice(1), {}, "INVALID_DATA", /59 responses but 60/],
    [responses, { sparsity: [1, 1] }, "INVALID_OPTION", /sizes 3, 2, 4, 3/],
    [responses, { rank: 19 }, "INVALID_OPTION", /allow 18/],
  ])("refuses bad input %#", (data, options, code, message) =>
    expectInputError(() => tensorRegression(data, predictors, options), code, message),
  );
});

describe("cp-ar", () => {
  it("finds a matrix series' rank and coefficients", async () => {
    const { responses: rows, truth } = cpDesign([4, 3], 600, true, 3);
    const model = await fit(rows, { model: "cp-ar", shape: [4, 3] });
    expect(model.rank).toBe(2);
    const [found, expected] = [model.tensor, truth].map(expandTensor);
    expect(distance(found, expected)).toBeLessThan(0.15 * Math.sqrt(sumOfSquares(expected)));
    expect(model.ar[0][1 + 4 * 2][3 + 4 * 1]).toBeCloseTo(found[1][2][3][1], 12);
  });

  it("has the roots and residuals of its dense form", async () => {
    const rows = simulatedRows(150, 6);
    const model = await fit(rows, {
      model: "cp-ar",
      shape: [3, 2],
      lags: 2,
      rank: 3,
      standardize: true,
    });
    expect(model.spectralRadius).toBeCloseTo(companionRoots(model.process.ar)[0].modulus, 9);
    const next = model.update([rows[0]]).fitted.at(-1);
    expectClose(next, model.forecast({ horizon: 1 }).mean[0], 1e-10);
    await expectInputError(
      () => fit(rows, { model: "cp-ar", shape: [2, 2] }),
      "INVALID_OPTION",
      /6 series/,
    );
  });
});

describe("the tensor toolkit", () => {
  const tensor = expandTensor(dense);

  it("decomposes and converts without changing the tensor", async () => {
    const tucker = await tuckerDecomposition(tensor, { ranks: [2, 2, 2, 2] });
    const forms = [
      tucker,
      tuckerToCp(tucker),
      cpToTucker(dense),
      await cpDecomposition(tensor, { rank: 2 }),
    ];
    for (const form of forms) expectClose(expandTensor(form), tensor, 1e-7);
    expect(sumOfSquares(tucker.singularValues[2])).toBeCloseTo(sumOfSquares(tensor), 9);
    expect(cpInteractions(dense, 0, 2)[1][2][3]).toBe(
      dense.loadings[0][2][1] * dense.loadings[2][3][1],
    );
  });

  it("refuses a vector, and entries whose squares would be lost", async () => {
    await expectInputError(() => cpDecomposition([1, 2], { rank: 1 }), "INVALID_DATA", /two modes/);
    await expectInputError(() => cpDecomposition([[1e200]], { rank: 1 }), "VALUE_TOO_LARGE");
    await expectInputError(() => tuckerDecomposition([[1e-200]]), "INVALID_DATA", /Rescale/);
  });

  it("folds months into quarters, with lags", async () => {
    const months = range(9, (month) => [month, 100 + month]);
    expect(foldSeries(months, { period: 3 })[1]).toEqual([
      [3, 4, 5],
      [103, 104, 105],
    ]);
    expect(foldSeries(months, { period: 3, lags: [0, 2] }).map(([first]) => first)).toEqual([
      [
        [6, 0],
        [7, 1],
        [8, 2],
      ],
    ]);
    await expectInputError(() => foldSeries(months, { period: 4 }), "INVALID_DATA", /1 left over/);
  });
});
