import { expandTensor, fit, modelFromJSON, renderReport, tuckerDecomposition } from "lagwise";
import { describe, expect, it } from "vitest";
import { identity, simulate, toLags, tuckerDesign } from "../../bench/support/low-rank.mjs";
import * as algebra from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { expectDescent, raw, sumOfSquares, transpose } from "./support";

const { inverse, kronecker, leastSquares, product, scale, svd, transposeTimes } = algebra;
const rows = simulatedRows(200, 5, 3);
const regression = (data, lags) => ({
  past: Matrix.fromRows(
    data.slice(lags).map((_, t) => range(lags, (l) => data[t + lags - 1 - l]).flat()),
  ),
  now: Matrix.fromRows(data.slice(lags)),
});
const design = tuckerDesign(6, 3, [1.2, 0.8], 2);
const planted = simulate(
  { ar: design.ar, sigma: identity(6).map((row, i) => row.map((x) => x * (0.3 + i))) },
  600,
  1,
);
const spec = { model: "tucker-var", lags: 3, ranks: [2, 2, 2], ...raw };
const model = await fit(planted, spec);

/** The unfolded coefficients' derivative in each entry of the core and loadings, as columns. */
function jacobian(fitted) {
  const form = { core: fitted.core, loadings: fitted.loadings.map(({ values }) => values) };
  const stacked = () => toLags(expandTensor(form)).flatMap((block) => transpose(block).flat());
  const base = stacked();
  const columns = [...form.core.flat(), ...form.loadings.flat()].flatMap((row) =>
    row.map((value, at) => {
      row[at] = value + 1;
      const change = stacked().map((moved, entry) => moved - base[entry]);
      row[at] = value;
      return change;
    }),
  );
  return Matrix.fromRows(columns).transpose();
}

describe("reduced-rank-var", () => {
  it("is least squares at full rank, as tucker-var is, with the same standard errors", async () => {
    const plain = await fit(rows, { model: "var", lags: 3 });
    const full = [
      await fit(rows, { model: "reduced-rank-var", lags: 3, rank: 5 }),
      await fit(rows, { model: "tucker-var", lags: 3, ranks: [5, 5, 3] }),
    ];
    for (const found of full) {
      expectClose(
        [found.ar, [[found.intercept]]].flat(9),
        [plain.ar, plain.intercept].flat(9),
        1e-8,
      );
      expect(found.spectralRadius).toBeCloseTo(plain.spectralRadius, 8);
    }
    expectClose(full[0].standardErrors().ar, full[1].standardErrors().ar, 1e-8);
  });

  it("projects least squares on its fitted values' leading directions", async () => {
    const { past, now } = regression(rows, 3);
    const { coefficients } = leastSquares(past, now);
    const axes = svd(product(past, coefficients)).right.columnRange(0, 2);
    const expected = product(axes, axes.transpose(), coefficients.transpose()).toBlocks(5);
    const direct = await fit(rows, { model: "reduced-rank-var", lags: 3, rank: 2, ...raw });
    const tucker = await fit(rows, { ...spec, ranks: [2, 5, 3] });
    expectClose([direct.ar, tucker.ar], [expected, expected], 1e-8);
    expectClose(direct.coefficientCovariance(), tucker.coefficientCovariance(), 1e-9);
  });

  it.each([200, 14])(
    "meets the nuclear norm's optimality conditions on %i rows",
    async (length) => {
      const data = planted.slice(0, length);
      const lambda = length > 100 ? 2 : 9;
      const found = await fit(data, { model: "reduced-rank-var", lags: 3, lambda, ...raw });
      const { past } = regression(data, 3);
      const slope = scale(
        transposeTimes(Matrix.fromRows(found.residuals), past),
        2 / past.rows / lambda,
      );
      const [left, right] = found.loadings.map(({ values }) => Matrix.fromRows(values));
      expect([found.rank > 0, found.rank < 6]).toEqual([true, true]);
      expectClose(product(slope, right).toRows(), left.toRows(), 1e-4);
      expect(svd(slope).values[0]).toBeLessThan(1 + 1e-4);
    },
  );

  it("deepens its grid for persistent series", async () => {
    const waves = range(150, (t) => range(3, (at) => Math.sin(t / 9 + at) + 0.002 * rows[t][at]));
    const found = await fit(waves, { model: "reduced-rank-var", lags: 2, penalty: "nuclear" });
    expect(found.tuning.chosen).toBeGreaterThan(9);
  });

  it("validates lambda at any horizon, and is the mean at a huge one", async () => {
    const nuclear = { model: "reduced-rank-var", lags: 3, penalty: "nuclear" };
    const validation = { start: 590, horizon: 2, refitEvery: 1 };
    const tuned = await fit(planted, {
      ...nuclear,
      lambda: [0.2, 50],
      validation,
      standardize: false,
    });
    const errors = [];
    for (let target = 590; target < 600; target++) {
      const zero = await fit(planted.slice(0, target - 1), {
        ...nuclear,
        lambda: 50,
        standardize: false,
      });
      errors.push(
        zero.forecast({ horizon: 2 }).mean[1].map((value, at) => value - planted[target][at]),
      );
      expect(modelFromJSON(zero.toJSON()).rank).toBe(0);
    }
    expect(tuned.tuning.loss[0]).toBeCloseTo(sumOfSquares(errors) / 60, 8);
  });
});

describe("tucker-var", () => {
  it("descends to a stationary point, in HOSVD form", () => {
    expectDescent(model.convergence);
    const { past } = regression(planted, 3);
    const slope = transposeTimes(past, Matrix.fromRows(model.residuals)).values;
    const gradient = transposeTimes(jacobian(model), new Matrix(slope.length, 1, slope));
    expect(Math.max(...gradient.values.map(Math.abs)) / past.rows).toBeLessThan(1e-4);
    const loadings = model.loadings.map(({ values }) => values);
    expectClose(toLags(expandTensor({ core: model.core, loadings })), model.ar, 1e-12);
    for (const values of loadings) {
      expectClose(
        transposeTimes(Matrix.fromRows(values), Matrix.fromRows(values)).toRows(),
        identity(2),
        1e-12,
      );
      expect(Math.min(...values[0])).toBeGreaterThan(0);
    }
    const [first, second] = model.core.map((slice) => slice.flat());
    expect(first.reduce((sum, value, at) => sum + value * second[at], 0)).toBeCloseTo(0, 10);
  });

  it("has the sandwich covariance, on a tangent space of its parameter count", () => {
    const { left, values } = svd(jacobian(model));
    expect(values.filter((value) => value > 1e-8)).toHaveLength(model.dynamicParameters);
    const basis = left.columnRange(0, model.dynamicParameters);
    const { past } = regression(planted, 3);
    const gram = transposeTimes(past, past);
    const curvature = product(basis.transpose(), kronecker(gram, Matrix.identity(6)), basis);
    const bread = product(basis, inverse(curvature), basis.transpose());
    const expected = product(bread, kronecker(gram, Matrix.fromRows(model.sigma)), bread);
    expectClose(model.coefficientCovariance(), expected.toRows(), 1e-10);
    const errors = model.standardErrors().ar.flatMap((block) => transpose(block).flat());
    expectClose(errors, algebra.diagonal(expected).map(Math.sqrt), 1e-9);
  });

  it("gives the loadings and core the delta method's standard errors", async () => {
    const sizes = async (stacked) => {
      const tensor = range(6, (i) => range(6, (j) => range(3, (l) => stacked[i + 6 * j + 36 * l])));
      const { core, loadings } = await tuckerDecomposition(tensor, { ranks: [2, 2, 2] });
      return [loadings, core].flat(9).map(Math.abs);
    };
    const point = model.ar.flatMap((block) => transpose(block).flat());
    const base = await sizes(point);
    const slopes = [];
    for (const at of point.keys()) {
      const moved = await sizes(point.with(at, point[at] + 1e-7));
      slopes.push(moved.map((value, entry) => (value - base[entry]) / 1e-7));
    }
    const map = Matrix.fromRows(slopes);
    const covariance = product(
      map.transpose(),
      Matrix.fromRows(model.coefficientCovariance()),
      map,
    );
    const { response, predictor, lag, core } = model.standardErrors();
    expectClose(
      [response, predictor, lag, core].flat(9),
      algebra.diagonal(covariance).map(Math.sqrt),
      1e-5,
    );
  });

  it("writes its fitted values as a static factor model", () => {
    const { loadings, factors } = model.staticForm();
    const series = Matrix.fromRows(factors);
    expectClose(
      product(series, Matrix.fromRows(loadings).transpose()).toRows(),
      model.fitted,
      1e-9,
    );
    expectClose(
      scale(transposeTimes(series, series), 1 / series.rows).toRows(),
      identity(2),
      1e-10,
    );
    const { response, lag } = model.factors();
    expect([response.length, lag.length, lag[0].length, lag[0][0].length]).toEqual([
      600, 597, 6, 2,
    ]);
  });

  it("minimises the ridge objective", async () => {
    const ridged = await fit(planted, { ...spec, ridge: 0.5 });
    const objective = (found) => sumOfSquares(found.residuals) / 597 + 0.5 * sumOfSquares(found.ar);
    expect(ridged.convergence.losses.at(-1)).toBeCloseTo(objective(ridged), 8);
    const { past } = regression(planted, 3);
    const slope = transposeTimes(past, Matrix.fromRows(ridged.residuals)).values;
    const weights = ridged.ar.flatMap((block) => transpose(block).flat());
    const whole = Matrix.build(108, 1, (at) => slope[at] / 597 - 0.5 * weights[at]);
    expect(Math.max(...transposeTimes(jacobian(ridged), whole).values.map(Math.abs))).toBeLessThan(
      1e-4,
    );
    await expectInputError(() => ridged.standardErrors(), "INVALID_OPTION", /ridge/);
  });

  it("finds planted ranks, and shows the loadings", async () => {
    const data = simulate({ ar: tuckerDesign(10, 5, [2, 2, 2], 1).ar }, 400, 1);
    const found = await fit(data, { model: "tucker-var", lags: 5 });
    expect(found.ranks).toEqual([3, 3, 3]);
    expect((await fit(data, { model: "reduced-rank-var", lags: 5 })).rank).toBe(3);
    expect(found.summary()).toMatch(/Loadings: predictor.*lag 5.*response rank/s);
    expect(await renderReport(found)).toMatch(/<h2>Loadings.*<figcaption>lag</s);
  });

  it("validates its way to a weak factor that the ratio misses", async () => {
    const data = simulate({ ar: tuckerDesign(10, 3, [2, 0.6], 1).ar }, 500, 1);
    const open = { model: "tucker-var", lags: 3, ...raw };
    expect((await fit(data, { ...open, rankRule: "ratio" })).ranks).toEqual([1, 1, 1]);
    expect((await fit(data, open)).ranks).toEqual([2, 2, 2]);
    expect((await fit(data, { ...open, model: "reduced-rank-var" })).rank).toBe(2);
  });

  it.each([
    [{ ranks: [6, 2, 2] }, /at most 5, 5, 3/],
    [{ ranks: [3, 1, 2] }, /product of the other two/],
    [{ method: "multilinear", lambda: 1 }, /only with method/],
  ])("refuses %j", (options, message) =>
    expectInputError(() => fit(rows, { ...spec, ...options }), "INVALID_OPTION", message),
  );
});

describe("shorr", () => {
  const blocks = (size, rank) =>
    range(size, (i) => range(rank, (a) => (i >> 1 === a ? Math.SQRT1_2 : 0)));
  const sparse = tuckerDesign(10, 4, [0.65, -0.5], 1, blocks);
  const data = simulate({ ar: sparse.ar }, 1500, 2);

  it("is the multilinear fit at lambda zero", async () => {
    expectClose((await fit(planted, { ...spec, lambda: 0, sparseStarts: 2 })).ar, model.ar, 1e-3);
  });

  it("keeps planted loadings, zeroes most others and meets its constraints", async () => {
    const found = await fit(data, { ...spec, lags: 4, method: "shorr" });
    expect([found.warnings, found.constraintViolation < 1e-3]).toEqual([[], true]);
    const pairs = found.loadings.flatMap(({ values }, mode) =>
      values.flat().map((value, at) => [value, sparse.loadings[mode].flat()[at]]),
    );
    expect(pairs.every(([value, truth]) => truth === 0 || Math.abs(value) > 0.4)).toBe(true);
    expect(pairs.filter(([value]) => value === 0).length).toBeGreaterThan(26);
    expectClose((await fit(data, found.spec)).ar, found.ar, 1e-12);
  });

  it("gives the same bits on one thread as on all", async () => {
    const options = { ...spec, lags: 4, method: "shorr" };
    expect((await fit(data, options, { threads: 1 })).ar).toEqual((await fit(data, options)).ar);
  });

  it("penalises only the modes that it is asked to", async () => {
    const found = await fit(data, { ...spec, lags: 4, modeLambdas: [0.08, 0, 0] });
    expect(found.loadings.map(({ values }) => values.flat().includes(0))).toEqual([
      true,
      false,
      false,
    ]);
    const free = await fit(data, { ...spec, lags: 4, lambda: 0.02, penalizeLags: false });
    expect(free.loadings.map(({ values }) => values.flat().includes(0))).toEqual([
      true,
      true,
      false,
    ]);
  });
});

describe.each(["reduced-rank-var", "tucker-var", "cp-ar", "sarma"])("%s", (name) => {
  const short = rows.slice(0, 60);
  it.each([
    ["one series", short.map(([value]) => [value])],
    ["a constant and a duplicate", short.map(([a, b]) => [a, b, 3, a])],
    ["only constants", short.map(() => [1, 2, 3])],
    ["more series than rows", simulatedRows(20, 25)],
  ])("fits %s", async (_, data) => {
    const found = modelFromJSON((await fit(data, { model: name })).toJSON());
    expect(found.forecast({ horizon: 2 }).upper.flat().every(Number.isFinite)).toBe(true);
    expect(found.summary()).toContain("Loadings");
  });

  it("does not depend on a series' units", async () => {
    const forecast = async (factor) => {
      const found = await fit(
        short.map(([a, ...rest]) => [a * factor, ...rest]),
        { model: name },
      );
      return found.forecast({ horizon: 2 }).mean.map(([a, ...rest]) => [a / factor, ...rest]);
    };
    expectClose(await forecast(1e9), await forecast(1), 1e-3);
  });
});
