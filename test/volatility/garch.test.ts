import { fit, garchEfficiency, modelFromJSON, simulateGarch } from "lagwise";
import { describe, expect, it } from "vitest";
import { normalQuantile } from "../../dist/base/distributions";
import { studentQuantile } from "../../dist/base/student";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  asRows,
  average,
  column,
  directVariances,
  expectNear,
  peers,
  returns,
  total,
} from "./support";

const flat = ({ omega, alpha, gamma, beta }) => [omega, ...alpha, ...gamma, ...beta];
const garch = (values, options = {}, run = {}) =>
  fit(asRows(values), { model: "garch", mean: "zero", ...options }, run);
const truth = { omega: 0.1, alpha: [0.15], beta: [0.75] };
const long = simulateGarch({ ...truth, df: 6 }, { length: 6000 }).values;
const points = range(401, (at) => (at - 200) / 10);
const logistic = { points, values: points.map((point) => Math.cosh(point / 2) ** -2) };

const byRank = (score) => (errors) =>
  total(errors.toSorted((a, b) => a - b).map((e, at) => e * score((at + 1) / (errors.length + 1))));
const byRow = (loss) => (errors) => total(errors.map((error) => loss(Math.abs(error))));
const estimators = [
  [{ method: "gaussian", presample: "zero" }, byRow((e) => (e * e) / 2)],
  [{ method: "t", df: 6, presample: "zero" }, byRow((e) => 3.5 * Math.log(1 + (e * e) / 4))],
  [{ method: "lad" }, byRow((e) => e)],
  [{ method: "huber" }, byRow((e) => (e < 1.5 ? (e * e) / 2 : 1.5 * e - 1.125))],
  [{ method: "mu" }, byRow((e) => 3 * Math.log(1 + e))],
  [{ method: "cauchy" }, byRow((e) => Math.log(1 + e * e))],
  [{ method: "exponential", power: 1.3, factor: 2 }, byRow((e) => (2 * e ** 1.3) / 1.3)],
  [{ method: "density", density: logistic }, byRow((e) => 2 * Math.log(Math.cosh(e / 2)))],
  [{ method: "rank", score: "sign" }, byRank((u) => Math.sign(u - 0.5))],
  [{ method: "rank", score: "wilcoxon" }, byRank((u) => u - 0.5)],
  [{ method: "rank" }, byRank(normalQuantile)],
  [{ method: "rank", score: [-1, 0, 1, 1, 1] }, byRank((u) => Math.min(4 * u - 1, 1))],
].map(([options, loss]) => [`${options.method} ${options.score ?? ""}`, options, loss]);

describe("beside fGarch", () => {
  it("has its Gaussian estimates, likelihood and variance forecasts", async () => {
    const model = await fit(returns, { model: "garch" });
    expectClose(model.estimates.map(flat), column(peers.gaussian, "estimates"), 2e-5);
    expect(model.logLikelihood).toBeCloseTo(total(column(peers.gaussian, "logLikelihood")), 6);
    const { variance, covariance } = model.forecast({ horizon: 5 });
    expectNear(
      range(3, (at) => column(variance, at)),
      column(peers.gaussian, "forecast"),
      1e-4,
    );
    expect(covariance[4][1]).toEqual([0, variance[4][1], 0]);
  });

  it("has its t estimates, and a higher likelihood where it stops at 10 degrees of freedom", async () => {
    for (const [at, peer] of peers.student.entries()) {
      const model = await garch(column(returns, at), { method: "t", mean: "constant" });
      const [found] = model.estimates;
      expect(model.logLikelihood).toBeGreaterThan(peer.logLikelihood - 1e-6);
      if (peer.estimates[3] === 10) expect(found.df).toBeGreaterThan(10);
      else expectNear([...flat(found), found.df], peer.estimates, 1e-3);
    }
  });

  it("has its GARCH(2,1)", async () => {
    const model = await garch(column(returns, 0), { archLags: 2, mean: "constant" });
    expectClose(flat(model.estimates[0]), peers.secondOrder.estimates, 1e-4);
    expectNear(model.forecast({ horizon: 5 }).variance, peers.secondOrder.forecast, 1e-4);
  });
});

describe.each(estimators)("%s", (_, options, loss) => {
  it("minimises its criterion, for a GJR(2,2) too", async () => {
    const process = { omega: 0.1, alpha: [0.05, 0.1], gamma: [0.2, 0.1], beta: [0.3, 0.3] };
    const { values } = simulateGarch({ ...process, df: 7 }, { length: 300, seed: 3 });
    for (const orders of [{}, { archLags: 2, garchLags: 2, asymmetric: true }]) {
      const model = await garch(values, { ...options, ...orders });
      const [estimate] = model.estimates;
      const criterion = (coefficients) => {
        const variances = directVariances(values, coefficients);
        const errors = values.map((value, at) => value / Math.sqrt(variances[at]));
        return loss(errors) + total(variances.map(Math.log)) / 2;
      };
      const { raw } = estimate;
      const neighbours = [-1, 1].flatMap((sign) => [
        { ...raw, omega: raw.omega * (1 + 0.01 * sign) },
        ...["alpha", "gamma", "beta"].flatMap((term) =>
          raw[term].map((own, at) => ({
            ...raw,
            [term]: raw[term].with(at, Math.max(0, own + sign * (0.005 * own + 1e-4))),
          })),
        ),
      ]);
      expect(Math.min(...neighbours.map(criterion)) - criterion(raw)).toBeGreaterThan(-2e-5);
      expectNear(model.variances(), directVariances(values, estimate), 1e-10);
      expect(model.convergence.converged).toBe(true);
    }
  });

  it("finds the scaled parameters, and forecasts on the data's scale", async () => {
    const model = await garch(long, options);
    const [estimate] = model.estimates;
    const { presample: _, ...estimator } = options;
    const { scale } = garchEfficiency({ ...estimator, errors: 6 });
    const errors = model.coefficients().map(({ standardError }) => standardError);
    const expected = [0.1 * scale, 0.15 * scale, 0.75];
    for (const [at, value] of flat(estimate.raw).entries()) {
      const error = errors[at] * (at < 2 ? estimate.scale : 1);
      expect(Math.abs(value - expected[at])).toBeLessThan(3 * error);
      expect(error).toBeLessThan(0.2 * value);
    }
    expectNear(
      model.forecast({ horizon: 300 }).variance[299],
      average(long.map((x) => x * x)),
      0.15,
    );
  });

  it("follows a change of units with omega alone", async () => {
    const values = long.slice(0, 500);
    const [plain, small] = await Promise.all(
      [1, 2 ** -30].map((unit) =>
        garch(
          values.map((value) => value * unit),
          options,
        ),
      ),
    );
    const [omega, ...rest] = flat(plain.estimates[0]);
    expectNear(flat(small.estimates[0]), [omega * 2 ** -60, ...rest], 1e-9);
  });
});

describe("garchEfficiency", () => {
  it.each([
    ["gaussian", [0.8276, 1.6885, 0.3745]],
    ["laplace", [0.6713, 1.0563, 0.2097]],
    ["logistic", [0.7606, 1.4494, 0.3108]],
    [3, [0.5271, 0.8489, 0.1716]],
    [2.2, [0.2036, 0.2732, 0.0527]],
  ])("has the scales of Huber's, the mu and Cauchy's scores for %s errors", (errors, expected) => {
    const found = ["huber", "mu", "cauchy"].map(
      (method) => garchEfficiency({ method, errors }).scale,
    );
    expectClose(found, expected, 1e-4);
  });

  it("has the closed forms under Gaussian errors", () => {
    const of = (score) => Object.values(garchEfficiency({ method: "rank", score }));
    const lad = 1 / (Math.PI - 2);
    expectClose(of("sign"), [2 / Math.PI, lad, lad, 0], 1e-5);
    expectClose(of("wilcoxon"), [1 / (4 * Math.PI), 1.125 / 1.2019, 0.5 / 0.5113, 0.5], 1e-4);
    expectClose(of("van-der-waerden"), [1, 1, 1, 1], 1e-5);
    expect(garchEfficiency({ method: "lad" }).efficiency).toBeCloseTo(lad, 5);
  });
});

describe("uncertainty", () => {
  const { values } = simulateGarch(truth, { length: 3000, seed: 5 });
  const errorsOf = (rows) => rows.slice(0, 3).map(({ standardError }) => standardError);

  it("gives normal scores the likelihood's standard errors under Gaussian errors", async () => {
    const ranks = await garch(values, { method: "rank" });
    const plain = await garch(values, { presample: "zero" });
    expect(ranks.rho[0]).toBeCloseTo(1, 1);
    expectNear(ranks.coefficientCovariance, plain.coefficientCovariance, 0.2);
    const [{ value, lower, standardError }] = plain.intervals({ level: 0.9 });
    expect((value - lower) / standardError).toBeCloseTo(1.644854, 5);
  });

  it.each([
    ["huber", "uniform"],
    ["t", "exponential"],
    ["lad", "multinomial"],
    ["rank", "uniform"],
  ])("bootstraps %s with %s weights to about the asymptotic spread", async (method, weights) => {
    const model = await garch(values, { method });
    const { coefficients } = await model.bootstrap({ weights, draws: 150 });
    expectNear(errorsOf(coefficients), errorsOf(model.coefficients()), 0.3);
    for (const { lower, value, upper, replicates } of coefficients) {
      expect([lower < value && value < upper, replicates.length]).toEqual([true, 150]);
    }
  });

  it("spreads the level too widely with unweighted ranks, whatever the threads", async () => {
    const model = await garch(values.slice(0, 800), { method: "rank", garchLags: 0 });
    const options = { draws: 100, weightedRanks: false };
    const printed = await model.bootstrap(options);
    const { coefficients } = await model.bootstrap({ draws: 100 });
    expect(errorsOf(printed.coefficients)[0]).toBeGreaterThan(1.15 * errorsOf(coefficients)[0]);
    expect(await model.bootstrap(options, { threads: 1 })).toEqual(printed);
  });

  it("takes one step most of the way from the LAD estimate to the rank estimate", async () => {
    const beta = async (options) => (await garch(values, options)).estimates[0].beta[0];
    const [start, step, end] = await Promise.all(
      [{ method: "lad" }, { method: "rank", oneStep: true }, { method: "rank" }].map(beta),
    );
    expect(Math.abs(step - end)).toBeLessThan(0.4 * Math.abs(start - end));
  });
});

describe("risk", () => {
  it("has Student's quantiles", () => {
    const unscaled = (probability, df) => studentQuantile(probability, df) / Math.sqrt(1 - 2 / df);
    // With four degrees of freedom the quantile has a closed form.
    for (const probability of [1e-12, 0.01, 0.3, 0.49999]) {
      const root = Math.sqrt(4 * probability * (1 - probability));
      const expected = -2 * Math.sqrt(Math.cos(Math.acos(root) / 3) / root - 1);
      expectNear(unscaled(probability, 4), expected, 1e-6);
    }
    expect(unscaled(0.975, 10)).toBeCloseTo(2.228138852, 8);
  });

  it.each(["t", "cauchy", "rank"])("gives %s the true value at risk", async (method) => {
    const { values, variances } = simulateGarch({ ...truth, df: 6 }, { length: 6001 });
    const model = await garch(values.slice(0, -1), { method });
    const { loss, time } = model.valueAtRisk({ level: 0.95 });
    expectNear(loss, -studentQuantile(0.05, 6) * Math.sqrt(variances[6000]), 0.07);
    expect(time).toBe(6000);
    const { paths } = model.simulate({ horizon: 1, draws: 3000 });
    expectClose(average(paths.map(([[value]]) => Number(value < -loss[0]))), 0.05, 0.012);
  });

  it("has normalised variances and quantiles to plot", async () => {
    const model = await garch(long, { method: "mu" });
    expect(total(model.normalizedVariances().flat())).toBeCloseTo(1, 10);
    const { expected, observed } = model.residualQuantiles({ df: 6 });
    expectClose(observed[0].slice(300, -300), expected.slice(300, -300), 0.1);
  });
});

describe("awkward input", () => {
  it("averages the scores of tied residuals, so that mirrored data give one fit", async () => {
    const values = long.slice(0, 600).map((value, at) => (at % 4 === 0 ? 0 : value));
    const [one, other] = await Promise.all(
      [1, -1].map((sign) =>
        garch(
          values.map((value) => sign * value),
          { method: "rank" },
        ),
      ),
    );
    expectNear(flat(one.estimates[0]), flat(other.estimates[0]), 1e-6);
  });

  it("converges without ARCH, and says when there is none", async () => {
    const { normal } = random(2);
    const model = await fit(
      range(300, () => range(40, normal)),
      { model: "garch" },
    );
    expect(model.convergence.converged).toBe(true);
    expect(model.warnings.map(({ code }) => code)).toContain("NO_ARCH_EFFECT");
    expectClose(
      model.forecast({ horizon: 1 }).variance[0],
      range(40, () => 1),
      0.6,
    );
  });

  it.each([
    [{ threshold: 2 }, "INVALID_OPTION", /belongs to "huber"/],
    [{ method: "density" }, "INVALID_OPTION", /needs density/],
    [{ method: "lad", presample: "variance" }, "INVALID_OPTION", /presample "zero"/],
    [{ method: "rank", score: [1, -1] }, "INVALID_OPTION", /rise/],
    [{ archLags: 30 }, "TOO_FEW_ROWS", /160 rows/],
    [{ method: "cauchy" }, "TOO_MANY_ZEROS", /33% of "y1"/],
  ])("refuses %j", async (options, code, message) => {
    const sparse = long.slice(0, 120).map((value, at) => (at % 3 === 0 ? value : 0));
    await expectInputError(() => garch(sparse, options), code, message);
  });

  it("refuses a saved model whose coefficients do not fit its orders", async () => {
    const saved = (await garch(long.slice(0, 100))).toJSON();
    saved.parameters.dynamics.margins.archLags = 2;
    await expectInputError(() => modelFromJSON(saved), "DAMAGED_MODEL", /orders/);
  });
});
