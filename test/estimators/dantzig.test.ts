import { dantzigRegression, dantzigVarPath, fit } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  byEquation,
  centre,
  combine,
  dot,
  invert,
  largest,
  stacked,
  sum,
  times,
  transpose,
} from "./support";

const direct = (data, options) =>
  fit(data, { model: "dantzig-var", standardize: false, ...options });
const size = (values) => sum(values.map(Math.abs));
const over = (matrix, divisor) => matrix.map((row) => row.map((value) => value / divisor));
const rows = simulatedRows(80, 5, 6);

/** S, and a row of S1' for each equation. */
function moments(data, lags) {
  const centred = centre(data);
  const vectors = stacked(centred, lags);
  return {
    s: over(times(transpose(vectors), vectors), vectors.length),
    cross: over(times(transpose(centred.slice(lags)), vectors.slice(0, -1)), vectors.length - 1),
  };
}

/** The worst of primal feasibility, dual feasibility and the duality gap, along a path. */
async function certificate(data, lags, lambda) {
  const { s, cross } = moments(data, lags);
  const path = await dantzigVarPath(data, { lags, lambda, standardize: false });
  const errors = lambda.flatMap((level, at) => {
    const [primal, dual] = [path.coefficients[at], path.duals[at]].map(byEquation);
    return [
      largest(combine(times(primal, s), cross, -1)) - level,
      largest(times(dual, s)) - 1,
      ...primal.map((v, i) => Math.abs(size(v) - dot(cross[i], dual[i]) + level * size(dual[i]))),
    ];
  });
  expect(path.warnings).toEqual([]);
  return Math.max(...errors);
}

describe("the linear programs", () => {
  it.each(fixture("estimators/r.json").dantzig)(
    "have lpSolve's solutions at $lags lags",
    async (peer) => {
      const { coefficients } = await dantzigVarPath(peer.rows, {
        lags: peer.lags,
        lambda: peer.lambdas,
        standardize: false,
      });
      const found = coefficients.map(byEquation);
      expectClose(found.flat().map(size), peer.solutions.flat().map(size), 1e-8);
      expectClose(found, peer.solutions, 1e-7);
    },
  );

  const lambdas = [0.02, 3, 0.5, 0.1, 1e-3, 0];
  it.each([
    ["more rows than regressors", simulatedRows(90, 12), 2],
    ["more regressors than rows", simulatedRows(25, 15, 2), 3],
    [
      "copies and a constant",
      simulatedRows(40, 6, 3).map((row) => [
        ...row,
        row[0],
        -row[1],
        2 * row[2],
        row[3] + row[4],
        5,
      ]),
      2,
    ],
  ])("are certified optimal with %s", async (_, data, lags) => {
    expect(await certificate(data, lags, lambdas)).toBeLessThan(1e-9);
  });

  it("are certified optimal on small binary panels, which are full of ties", async () => {
    for (let seed = 1; seed <= 150; seed++) {
      const { uniform } = random(seed);
      const data = range(6 + (seed % 7), () =>
        range(3 + (seed % 9), () => (uniform() < 0.5 ? -1 : 1)),
      );
      expect(await certificate(data, 1 + (seed % 3), [0.5, 0.25, 0.1, 0.01, 0])).toBeLessThan(1e-9);
    }
  });

  it("run from zero at max |c| to the Yule-Walker solution", async () => {
    const { s, cross } = moments(rows, 2);
    const { lambdas: grid, coefficients } = await dantzigVarPath(rows, {
      lags: 2,
      standardize: false,
    });
    expectClose([grid[0], grid[29]], [largest(cross), largest(cross) / 20], 1e-12);
    expect([largest(coefficients[0]), largest(coefficients[1]) > 0]).toEqual([0, true]);
    expectClose(
      byEquation((await direct(rows, { lags: 2, lambda: 0 })).ar),
      times(cross, invert(s)),
      1e-10,
    );
  });

  it("soft-threshold a regression on orthogonal columns", async () => {
    const x = range(8, (t) => [2 * (-1) ** t, (-1) ** (t >> 1), 3 * (-1) ** (t >> 2)]);
    const table = x.map((row) => [4 + dot(row, [1, -0.3, -2]), ...row]);
    const found = await dantzigRegression(table, {
      responses: ["y1"],
      lambda: 0.5,
      standardize: false,
    });
    expectClose(found.coefficients, [[[3.5 / 4, 0, -17.5 / 9]]], 1e-12);
    expectClose(found.intercept, [[4]], 1e-12);
  });
});

describe("dantzig-var", () => {
  it("chooses lags and lambda by the Euclidean errors of a rolling half", async () => {
    const lambda = [1, 0.3, 0.1];
    const model = await direct(rows, { lags: [1, 2], lambda });
    const curves = [];
    for (const lags of [1, 2]) {
      const curve = [];
      for (const level of lambda) {
        const fits = await Promise.all(
          range(40, (t) => direct(rows.slice(t, t + 40), { lags, lambda: level })),
        );
        const errors = fits.map(
          (own, t) => combine(own.forecast({ horizon: 1 }).mean, [rows[t + 40]], -1)[0],
        );
        curve.push(sum(errors.map((error) => Math.hypot(...error))) / 40);
      }
      curves.push(curve);
    }
    const least = curves.map((curve) => Math.min(...curve));
    expectClose(
      model.lagScores.map(({ loss }) => loss),
      least,
      1e-10,
    );
    expectClose(model.tuning.loss, curves[model.spec.lags - 1], 1e-10);
    expect(model.tuning.loss[lambda.indexOf(model.lambda)]).toBeCloseTo(Math.min(...least), 10);
  });

  it("gives ties to the larger lambda", async () => {
    expect((await direct(rows, { lags: 1, lambda: [500, 900, 700] })).lambda).toBe(900);
  });

  it("thresholds, symmetrises without doubling the diagonal, and lists its links", async () => {
    const options = { lags: 1, lambda: 0.02 };
    const [plain] = (await direct(rows, options)).ar;
    const [symmetric] = (await direct(rows, { ...options, symmetric: true })).ar;
    const smaller = (left, right) => (Math.abs(left) < Math.abs(right) ? left : right);
    expect(symmetric).toEqual(
      plain.map((row, i) => row.map((value, j) => smaller(value, plain[j][i]))),
    );
    const cut = await direct(rows, { ...options, threshold: 0.2 });
    expect(cut.ar[0]).toEqual(
      plain.map((row) => row.map((value) => (Math.abs(value) >= 0.2 ? value : 0))),
    );
    const links = plain.flatMap((row, i) =>
      row.flatMap((estimate, j) =>
        i !== j && Math.abs(estimate) >= 0.2
          ? { from: `y${j + 1}`, to: `y${i + 1}`, lag: 1, estimate }
          : [],
      ),
    );
    expect([cut.links(), links.length > 0]).toEqual([links, true]);
  });

  it("estimates the noise covariance, from a regularised marginal one if asked", async () => {
    const { s } = moments(rows, 2);
    const model = await direct(rows, { lags: 2, lambda: 0.1 });
    const ar = byEquation(model.ar);
    const marginal = s.slice(0, 5).map((row) => row.slice(0, 5));
    expectClose(
      model.noiseCovariance,
      combine(marginal, times(times(ar, s), transpose(ar)), -1),
      1e-10,
    );
    const shares = async (method, width) => {
      const own = await direct(rows, { lags: 2, lambda: 0.1, covariance: { method, size: width } });
      return own.marginalCovariance[0].map((value, at) => value / marginal[0][at]);
    };
    expectClose(await shares("band", 1), [1, 1, 0, 0, 0], 1e-12);
    expectClose(await shares("taper", 4), [1, 1, 1, 0.5, 0], 1e-12);
    expectClose(await shares("threshold", 0.99), [1, 0, 0, 0, 0], 1e-12);
    const crowded = await direct(simulatedRows(12, 10), { lags: 1, lambda: 0.01 });
    expect(crowded.warnings.map(({ code }) => code)).toContain("INDEFINITE_COVARIANCE");
  });

  it("is free of units by default, and exact among unequal ones", async () => {
    const scaled = rows.map((row) => row.with(0, 1e9 * row[0]));
    const [plain, large] = await Promise.all(
      [rows, scaled].map((data) => fit(data, { model: "dantzig-var" })),
    );
    const next = (model) => model.forecast({ horizon: 2 }).mean.map((row) => row.slice(1));
    expectClose(next(large), next(plain), 1e-9);
    expect((await direct(scaled, { lags: 2, lambda: 0.1 })).convergence.converged).toBe(true);
  });

  it("refuses what it cannot do", async () => {
    await expectInputError(() => direct(rows, { lags: 2, symmetric: true }), "INVALID_OPTION");
    await expectInputError(() => direct(rows.slice(0, 4), { lags: 3, lambda: 1 }), "TOO_FEW_ROWS");
    await expectInputError(
      () => direct(rows, { lags: 4, validation: { window: 4 } }),
      "WINDOW_TOO_SHORT",
    );
    await expectInputError(
      () => dantzigRegression(rows, { responses: ["y1"], predictors: ["y1"] }),
      "INVALID_OPTION",
    );
  });
});
