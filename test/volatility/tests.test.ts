import {
  fit,
  groupedCorrelation,
  lingLiTest,
  simulateGarch,
  tseTests,
  volatilityComponents,
  volatilityTests,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { asRows, average, column, expectNear, peers, returns, total, transpose } from "./support";

describe("volatilityTests", () => {
  it("has MTS's statistics for data and for a fitted model", async () => {
    const found = volatilityTests(returns);
    expectNear(column(found, "statistic"), peers.arch, 1e-6);
    expect(column(found, "df")).toEqual([10, 10, 90, 90]);
    const model = await fit(returns, { model: "ewma" });
    expectNear(column(volatilityTests(model), "statistic"), peers.ewma.tests, 1e-6);
  });

  it("finds ARCH in one series, and none after its GARCH", async () => {
    const rows = asRows(column(returns, 0));
    expect(volatilityTests(rows)[0].pValue).toBeLessThan(1e-6);
    expect(volatilityTests(await fit(rows, { model: "garch" }))[0].pValue).toBeGreaterThan(0.05);
    await expectInputError(() => volatilityTests(rows.slice(0, 12)), "TOO_FEW_ROWS", /lags = 10/);
  });
});

describe("tests that allow for estimation", () => {
  it("keep their mean of `lags`, where the plain test falls short", async () => {
    const found = [];
    for (let seed = 1; seed <= 150; seed++) {
      const { values } = simulateGarch(
        { omega: 0.5, alpha: [0.3], beta: [] },
        { length: 400, seed },
      );
      const model = await fit(asRows(values), { model: "garch", garchLags: 0 });
      const tests = [lingLiTest(model, { lags: 2 }), volatilityTests(model, { lags: 2 })[0]];
      found.push(column(tests, "statistic"));
    }
    const [allowing, plain] = transpose(found).map(average);
    expectClose(allowing, 2, 0.45);
    expect(plain).toBeLessThan(1.4);
  });

  it("accept the right model, and reject an EWMA and missing covariances", async () => {
    const right = await fit(returns, { model: "dcc" });
    expect(Math.min(...column(tseTests(right), "pValue"))).toBeGreaterThan(0.01);
    expect(lingLiTest(await fit(returns, { model: "ewma" })).pValue).toBeLessThan(1e-4);
    const [, across] = tseTests(await fit(returns, { model: "garch" }));
    expect([across.nullHypothesis, across.pValue < 0.01]).toEqual([
      "the covariance of y1 and y2 is right",
      true,
    ]);
    const plain = await fit(returns, { model: "var" });
    await expectInputError(() => lingLiTest(plain), "INVALID_OPTION", /volatility model/);
  });
});

describe("volatilityComponents", () => {
  it("has MTS's eigenvalues and portfolios", () => {
    const { eigenvalues, weights } = volatilityComponents(returns);
    expectNear(eigenvalues, peers.components.values, 1e-8);
    const sizes = (rows) => rows.map((row) => row.map(Math.abs));
    expectClose(sizes(weights), sizes(transpose(peers.components.weights)), 1e-8);
  });

  it("finds the portfolio without ARCH", () => {
    const { normal } = random(1);
    const { values } = simulateGarch({ omega: 0.1, alpha: [0.2], beta: [0.7] }, { length: 3000 });
    const { weights, tests } = volatilityComponents(
      values.map((own) => [own + 0.3 * normal(), 2 * own + normal()]),
    );
    expectClose(weights[1][0] / weights[1][1], -2, 0.15);
    expect([tests[0].pValue < 1e-10, tests[1].pValue > 0.01]).toEqual([true, true]);
  });

  it("has the trace of the definition when there are more pairs than rows", () => {
    const { normal } = random(2);
    const raw = range(8, () => range(30, normal));
    // Orthogonal centred series of unit variance are their own whitening.
    const white = [];
    for (let own of raw) {
      for (const other of [range(30, () => Math.sqrt(29 / 30)), ...white]) {
        const weight = total(own.map((value, at) => value * other[at])) / 29;
        own = own.map((value, at) => value - weight * other[at]);
      }
      white.push(own.map((value) => (value * Math.sqrt(29)) / Math.hypot(...own)));
    }
    const products = (first, end) =>
      white.map((one) =>
        white.map((other) => one.map((own, at) => own * other[at]).slice(first, end)),
      );
    const earlier = products(0, -1).flatMap((row, at) => row.slice(at));
    const squares = earlier.flatMap((past) =>
      products(1)
        .flat()
        .map((now) => total(now.map((own, at) => own * (past[at] - average(past)))) ** 2),
    );
    const { eigenvalues } = volatilityComponents(transpose(white), { lags: 1 });
    expectNear(total(eigenvalues), (total(squares) * ((29 / 30) ** 2 / 28) ** 2) / 36, 1e-9);
  });
});

it("averages correlations by group as MTS does", () => {
  expectClose(groupedCorrelation(returns, { groups: ["a", "a", "b"] }), peers.grouped, 1e-9);
});
