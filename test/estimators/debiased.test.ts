import { readFileSync } from "node:fs";
import { join } from "node:path";
import { AbortError, debiasedLasso, fit, nodewiseInverse, renderReport } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, macroFile, random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli, scratchFolder } from "../support/process";
import { byEquation, centre, dot, largest, stacked, sum, times, transpose } from "./support";

const { debiased: peer, bootstrap } = fixture("estimators/r.json");
const fixed = { lags: 2, lambda: 0.2, nodewiseLambda: 0.15, equations: ["y1"] };
const first = (ar) => byEquation(ar)[0];
const rows = simulatedRows(150, 6, 2);

/** Each series follows itself, and the first two drive the next two. */
function chain(length, series, seed) {
  const { normal } = random(seed);
  const made = [range(series, normal)];
  while (made.length < length) {
    const last = made.at(-1);
    made.push(
      last.map((own, i) => 0.4 * own + (i === 2 || i === 3 ? 0.6 * last[i - 2] : 0) + normal()),
    );
  }
  return made;
}

describe("beside the paper's formulas in R, on glmnet's lassos", () => {
  it("has their estimates, standard errors and p-values, with more regressors than rows", async () => {
    const found = await debiasedLasso(peer.rows, fixed);
    expectClose(first(found.lasso), peer.lasso, 1e-6);
    expectClose(first(found.estimate), peer.estimate, 1e-10);
    expectClose(first(found.standardError), peer.standardError, 1e-10);
    expectClose(first(found.pValue), peer.pValue, 1e-9);
    const robust = await debiasedLasso(peer.rows, { ...fixed, variance: "robust" });
    expectClose(first(robust.standardError), peer.robust, 1e-10);
  });

  it.each(["bonferroni", "holm", "benjamini-hochberg"])(
    "adjusts by %s as R does",
    async (adjust) => {
      const found = await debiasedLasso(peer.rows, { ...fixed, adjust });
      expectClose(first(found.adjustedPValue), peer[adjust], 1e-8);
    },
  );

  it.each(["min", "one-se"])("chooses cv.glmnet's lambda by the %s rule", async (rule) => {
    const options = { ...fixed, lambda: undefined, folds: peer.folds, rule };
    expectClose((await debiasedLasso(peer.rows, options)).lambda, [peer[rule]], 1e-12);
  });

  it.each(bootstrap.cases)("has their $intervals of $method", async (expected) => {
    const { method, intervals, adjusted } = expected;
    const options = { method, intervals, lambda: 0.15, draws: 3000, equations: ["y1"] };
    const found = await debiasedLasso(bootstrap.rows, {
      ...options,
      ...(adjusted && { nodewiseLambda: 0.05 }),
    });
    const errors = first((await debiasedLasso(bootstrap.rows)).standardError);
    const inErrors = (values) => values.map((value, at) => value / errors[at]);
    // Two such quantiles of 3000 draws differ by about 0.07 standard errors.
    expectClose(inErrors(first(found.lower)), inErrors(expected.lower), 0.25);
    expectClose(inErrors(first(found.upper)), inErrors(expected.upper), 0.25);
    if (adjusted) expectClose(first(found.adjustedPValue), adjusted, 0.04);
  });
});

describe("the nodewise inverse", () => {
  it("has a unit diagonal, bounded off-diagonals and one tau by either formula", async () => {
    const { theta, lambda } = await nodewiseInverse(peer.rows, { lags: 2 });
    const columns = transpose(centre(stacked(peer.rows, 2).slice(0, -1))).map((column) =>
      column.map((value) => value / Math.sqrt(dot(column, column) / 39)),
    );
    const scores = times(theta, columns);
    for (const [j, row] of times(scores, transpose(columns)).entries()) {
      const tau = 1 / theta[j][j];
      const gammaSize = tau * sum(theta[j].map(Math.abs)) - 1;
      expect(row[j] / 40).toBeCloseTo(1, 8);
      expect(largest(row.with(j, 0)) / 40).toBeLessThan(lambda / tau + 1e-8);
      expect((tau ** 2 * dot(scores[j], scores[j])) / 40 + lambda * gammaSize).toBeCloseTo(tau, 8);
    }
  });

  it("gives least squares at lambda zero, whatever the lasso's own", async () => {
    const { ar } = await fit(rows, { model: "var", lags: 2 });
    for (const lambda of [0.01, 0.3, 100]) {
      const found = await debiasedLasso(rows, { lags: 2, lambda, nodewiseLambda: 0 });
      expectClose(found.estimate, ar, 1e-10);
    }
    const exact = await debiasedLasso(rows, { lags: 2, method: "javanmard-montanari" });
    expectClose(exact.estimate, ar, 1e-10);
  });

  it("can be kept as JSON and reused, but only on its own data", async () => {
    const whole = await debiasedLasso(rows);
    const nodewise = JSON.parse(JSON.stringify(await nodewiseInverse(rows)));
    expect(await debiasedLasso(rows, { nodewise })).toEqual(whole);
    const intervals = "wild-bootstrap";
    const all = await debiasedLasso(rows, { nodewise, intervals });
    const one = { nodewise, intervals, equations: ["y3"], predictors: ["y5"] };
    expectClose((await debiasedLasso(rows, one)).upper, [[[all.upper[0][2][4]]]], 1e-10);
    await expectInputError(
      () => debiasedLasso(rows.slice(30), { nodewise }),
      "INVALID_OPTION",
      /other data/,
    );
    await expectInputError(() => debiasedLasso(rows, { nodewise, lags: 2 }), "INVALID_OPTION");
  });
});

describe("inference", () => {
  it.each([
    {},
    { adjust: "holm", shuffle: false },
    { intervals: "residual-bootstrap", level: 0.995 },
    { intervals: "wild-bootstrap", variance: "robust", level: 0.995 },
    { method: "javanmard-montanari", adjust: "holm" },
  ])("finds just the true links with %o", async (options) => {
    const { edges } = await debiasedLasso(chain(120, 64, 3), {
      level: 0.99,
      ...options,
      equations: ["y1", "y3", "y4", "y9"],
    });
    expect(edges.map(({ from, to, lag }) => `${from}>${to}@${lag}`).sort()).toEqual([
      "y1>y3@1",
      "y2>y4@1",
    ]);
  });

  it("does not let many true own lags bring false links in", async () => {
    let found = 0;
    for (let seed = 1; seed <= 5; seed++) {
      const { normal } = random(seed);
      const made = [range(60, normal)];
      while (made.length < 200) made.push(made.at(-1).map((own) => 0.5 * own + normal()));
      found += (await debiasedLasso(made, { lambda: 0.15, nodewiseLambda: 0.1 })).edges.length;
    }
    // Adjusted together with the own lags, about 3 links a panel would pass.
    expect(found).toBeLessThanOrEqual(2);
  });

  it("covers nonzero coefficients by the bootstrap, as the pivot in print would not", async () => {
    const options = { intervals: "residual-bootstrap", adjust: "none", draws: 200 };
    const { lower, upper } = await debiasedLasso(chain(200, 60, 5), options);
    const covered = range(60).filter((i) => lower[0][i][i] < 0.4 && 0.4 < upper[0][i][i]);
    expect(covered.length).toBeGreaterThanOrEqual(51);
  });

  it("refits the lasso's support by least squares, and bootstraps either", async () => {
    const options = { lambda: 0.15, equations: ["y1"] };
    const plain = await debiasedLasso(rows, { ...options, method: "lasso" });
    const refitted = await debiasedLasso(rows, { ...options, method: "lasso-ols" });
    const support = range(6).filter((at) => first(plain.estimate)[at] !== 0);
    const x = centre(rows.slice(0, -1));
    const errors = centre(rows.slice(1)).map(
      (row, t) => row[0] - dot(x[t], first(refitted.estimate)),
    );
    expect(range(6).filter((at) => first(refitted.estimate)[at] !== 0)).toEqual(support);
    expect(largest(support.map((at) => dot(transpose(x)[at], errors)))).toBeLessThan(1e-9);
    for (const { lower, upper } of [plain, refitted]) {
      expect(support.map((at) => first(upper)[at] > first(lower)[at])).toEqual(
        support.map(() => true),
      );
    }
  });

  it("pools the squared residuals of all equations", async () => {
    const { errorVariance, lasso } = await debiasedLasso(rows, { variance: "pooled" });
    const fitted = times(centre(rows.slice(0, -1)), transpose(lasso[0])).flat();
    const errors = centre(rows.slice(1))
      .flat()
      .map((value, at) => value - fitted[at]);
    expectClose(
      errorVariance,
      range(6, () => dot(errors, errors) / errors.length),
      1e-10,
    );
  });

  it("is the same on one thread, in any units, and for one series", async () => {
    const options = { lags: 2, intervals: "residual-bootstrap", draws: 99 };
    const found = await debiasedLasso(rows, options);
    expect(await debiasedLasso(rows, options, { threads: 1 })).toEqual(found);
    expect(JSON.parse(JSON.stringify(found))).toEqual(found);
    const scaled = rows.map((row) => row.with(0, 1e9 * row[0]).with(1, 1e-9 * row[1]));
    expectClose((await debiasedLasso(scaled)).pValue, (await debiasedLasso(rows)).pValue, 1e-7);
    const tiny = rows.map((row) => row.map((value) => 1e-100 * value));
    expectClose((await debiasedLasso(tiny)).pValue, (await debiasedLasso(rows)).pValue, 1e-7);
    const alone = rows.map((row) => [row[0]]);
    expectClose(
      (await debiasedLasso(alone)).estimate,
      (await fit(alone, { model: "var", lags: 1 })).ar,
      1e-10,
    );
  });

  it("says what cannot be tested, and stops for a signal", async () => {
    const refuses = (data, options, ...rest) =>
      expectInputError(() => debiasedLasso(data, options), ...rest);
    await refuses(
      rows.map((row) => [...row, 1]),
      {},
      "CONSTANT_SERIES",
      /y7/,
    );
    await refuses(
      rows.map((row) => [...row, row[0]]),
      { nodewiseLambda: 0 },
      "COLLINEAR_SERIES",
      /y1/,
    );
    await refuses(peer.rows, { ...fixed, lambda: 1e-7 }, "TOO_FEW_ROWS", /Raise lambda/);
    await refuses(rows.slice(0, 8), {}, "TOO_FEW_ROWS", /10 folds/);
    await refuses(rows, { adjust: "westfall-young" }, "INVALID_OPTION", /bootstrap/);
    await refuses(rows, { equations: ["z"] }, "UNKNOWN_SERIES");
    await refuses(rows, { folds: [1, 2] }, "INVALID_OPTION", /149 rows/);
    for (const adjust of ["holm", "benjamini-hochberg"]) {
      const options = { intervals: "wild-bootstrap", adjust, draws: 50 };
      const { warnings } = await debiasedLasso(chain(120, 20, 3), options);
      expect(warnings.map(({ code }) => code)).toEqual(["TOO_FEW_DRAWS"]);
    }
    const controller = new AbortController();
    const running = debiasedLasso(rows, {}, { signal: controller.signal });
    controller.abort();
    await expect(running).rejects.toBeInstanceOf(AbortError);
  });
});

describe("the network", () => {
  it("is an edge list on the command line, and a picture in the report", () => {
    const report = join(scratchFolder(), "network.html");
    const { status, stdout } = runCli([
      "network",
      macroFile,
      "--lags",
      "2",
      "--format",
      "csv",
      "--report",
      report,
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^from,to,lag,estimate,lower,upper,pValue,adjustedPValue\n/);
    expect(stdout).toMatch(/\nconsumption,investment,1,/);
    expect(readFileSync(report, "utf8")).toMatch(
      /<h2>Network.*aria-label="arrow".*<td>investment/s,
    );
    expect(
      runCli(["network", macroFile, "--method", "lasso", "--intervals", "normal"]).status,
    ).toBe(2);
  });

  it("is drawn beside a model, even with no link", async () => {
    const network = await debiasedLasso(chain(60, 2, 1));
    const page = await renderReport(await fit(rows, { model: "mean" }), { network });
    expect(page).toMatch(/<h2>Forecasts.*<h2>Network.*0 of 2 possible links/s);
  });
});
