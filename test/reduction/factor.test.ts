import { clusterSeries, factorAnalysis, fit, modelFromJSON } from "lagwise";
import { describe, expect, it } from "vitest";
import { autoregressions, factorDesign } from "../../bench/support/factors.mjs";
import { fixture, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { alignColumns, dot, identity, times, total, transpose } from "./support";

const peer = fixture("reduction/factors.json");
const { rows } = peer;
const expectColumns = (found, expected, tolerance) =>
  expectClose(alignColumns(found, expected), expected, tolerance);

/** Least squares by Gram-Schmidt: the residual sum of squares, and the fit at one more row. */
function regress(design, targets, extra) {
  const inner = (left, right) =>
    dot(
      targets.map((_, t) => left[t]),
      right,
    );
  const columns = [...transpose([...design, extra]), [...targets, 0]];
  for (const [at, pivot] of columns.slice(0, -1).entries()) {
    for (const later of columns.slice(at + 1)) {
      const weight = inner(pivot, later) / inner(pivot, pivot);
      for (const t of later.keys()) later[t] -= weight * pivot[t];
    }
  }
  const errors = columns.at(-1);
  return { squares: inner(errors, errors), forecast: -errors.at(-1) };
}

function regressAhead(
  factors,
  own,
  { rank, lags, ownLags },
  step,
  first = Math.max(lags, ownLags, 1),
) {
  const known = (t) => [
    1,
    ...range(lags, (lag) => factors[t - lag].slice(0, rank)).flat(),
    ...range(ownLags, (lag) => own[t - lag]),
  ];
  const origins = range(own.length - step - first + 1, (at) => first - 1 + at);
  const targets = origins.map((t) => own[t + step]);
  return { ...regress(origins.map(known), targets, known(own.length - 1)), rows: origins.length };
}

describe("factorAnalysis", () => {
  it("has princomp's eigenvalues and axes, and factors of unit covariance", async () => {
    const { eigenvalues, loadings, factors, explained } = await factorAnalysis(rows, { rank: 3 });
    expectClose(eigenvalues, peer.eigenvalues, 1e-10);
    const axes = loadings.map((row) => row.map((value, at) => value / Math.sqrt(eigenvalues[at])));
    expectColumns(axes, peer.axes, 1e-9);
    const covariance = times(transpose(factors), factors).map((row) => row.map((x) => x / 129));
    expectClose(covariance, identity(3), 1e-10);
    expect(explained[0]).toBeCloseTo(peer.eigenvalues[0] / 10, 10);
  });

  it("has factanal's uniquenesses, varimax loadings and test", async () => {
    const found = await factorAnalysis(rows, { rank: 3, method: "ml", rotation: "varimax" });
    expectClose(found.uniquenesses, peer.uniquenesses, 1e-5);
    // R stops its rotation at a relative gain of 1e-5.
    expectClose(found.loadings, peer.varimax, 2e-3);
    expectClose([found.test.statistic, found.test.pValue], [peer.statistic, peer.pValue], 1e-6);
    expect([found.convergence.converged, found.warnings]).toEqual([true, []]);
  });

  it("warns of a uniqueness at its bound, and of a search cut short", async () => {
    const twins = rows.map((row) => [...row, row[0] + 1e-3 * row[9]]);
    const codes = async (options) =>
      (await factorAnalysis(twins, { rank: 2, method: "ml", ...options })).warnings.map(
        ({ code }) => code,
      );
    expect(await codes({})).toEqual(["HEYWOOD_CASE"]);
    expect(await codes({ maxIterations: 1 })).toContain("NOT_CONVERGED");
  });

  it("has MTS's constrained factors", async () => {
    const found = await factorAnalysis(rows, { rank: 2, constraints: peer.sectors });
    // MTS divides by the rows where least squares on its own factors divides by one fewer.
    const omega = peer.omega.map((row) => row.map((value) => (value * 130) / 129));
    expectColumns(found.constraintLoadings, omega, 1e-9);
    expectColumns(found.factors, peer.constrainedFactors, 1e-9);
    expectClose(found.loadings, times(peer.sectors, found.constraintLoadings), 1e-12);
  });

  it("has MTS's asymptotic principal components", async () => {
    const options = { rank: 2, method: "asymptotic", center: false, standardize: false };
    const { factors, eigenvalues } = await factorAnalysis(peer.wide, options);
    const unit = factors.map((row) => row.map((value) => value / Math.sqrt(11)));
    expectColumns(unit, peer.asymptoticFactors, 1e-9);
    const spreads = eigenvalues.slice(0, 3).map((value) => Math.sqrt((value * 11) / 30));
    expectClose(spreads, peer.asymptoticSpreads, 1e-9);
  });

  it("finds the planted number of factors, also with more series than rows", async () => {
    const wide = factorDesign(300, 150, 1);
    for (const rankRule of ["icp1", "icp2", "pcp1", "pcp2", "ratio"])
      expect([rankRule, (await factorAnalysis(wide, { rankRule })).rank]).toEqual([rankRule, 3]);
    expect((await factorAnalysis(wide, { method: "ml" })).convergence.converged).toBe(true);
  });

  it("scores ranks as Bai and Ng do", async () => {
    const { criteria } = await factorAnalysis(rows);
    const left = (rank) => (total(peer.eigenvalues.slice(rank)) * 129) / 1300;
    expect(criteria).toHaveLength(5);
    expect(criteria[1].icp3).toBeCloseTo(Math.log(left(2)) + (2 * Math.log(10)) / 10, 9);
    expect(criteria[1].pcp2).toBeCloseTo(left(2) + 2 * left(5) * (140 / 1300) * Math.log(10), 9);
  });

  it("decomposes a model's residuals", async () => {
    const model = await fit(rows, { model: "var", lags: 1 });
    expect((await factorAnalysis(model)).factors).toEqual(
      (await factorAnalysis(model.residuals)).factors,
    );
  });

  it.each([
    [rows, { rank: 11 }, "INVALID_OPTION", /at most 10/],
    [rows, { rank: 7, method: "ml" }, "INVALID_OPTION", /at most 6/],
    [rows, { constraints: [[1]] }, "INVALID_OPTION", /10 rows/],
    [rows, { constraints: peer.sectors, method: "ml" }, "INVALID_OPTION", /pca/],
    [rows.map((row) => [...row, 1]), { method: "ml" }, "RANK_DEFICIENT", /vary/],
    [rows.map(() => [1, 2]), {}, "RANK_DEFICIENT", /no variation/],
  ])("refuses bad input %#", (data, options, code, message) =>
    expectInputError(() => factorAnalysis(data, options), code, message),
  );
});

describe("factor", () => {
  const column = (at) => rows.map((row) => row[at]);

  it("gives the diffusion-index forecasts of MTS's indexes, before and after a new row", async () => {
    const spec = { model: "factor", rank: 3, lags: 1, ownLags: 0, strategy: "direct" };
    const model = await fit(rows.slice(0, 120), spec);
    const found = [model, model.update([rows[120]])].map((seen) =>
      seen.forecast({ horizon: 2 }).mean.map((row) => row[0]),
    );
    expectClose(found, peer.diffusion, 1e-9);
    expect(model.forecast({ horizon: 1 }).strategy).toBe("direct");
  });

  it("is the least-squares VAR at full rank", async () => {
    const full = await fit(rows, { model: "factor", rank: 10, lags: 2 });
    expectClose(full.ar, (await fit(rows, { model: "var", lags: 2 })).ar, 1e-8);
  });

  it("chooses each step's factors and lags as a search of every regression does", async () => {
    const spec = { model: "factor", rankRule: "criterion", maxRank: 3, lags: 2, ownLags: 3 };
    const model = await fit(rows, { ...spec, strategy: "direct" });
    const { mean } = model.forecast({ horizon: 2 });
    const factors = model.factors();
    const candidates = range(36, (at) => ({
      rank: 1 + (at % 3),
      lags: Math.floor(at / 12),
      ownLags: at % 4,
    }));
    for (const [series, step] of range(20, (at) => [at >> 1, 1 + (at % 2)])) {
      const scores = candidates.map((terms) => {
        const { squares, rows: n } = regressAhead(factors, column(series), terms, step, 3);
        return n * Math.log(squares) + Math.log(n) * (terms.rank * terms.lags + terms.ownLags);
      });
      const best = candidates[scores.indexOf(Math.min(...scores))];
      const { forecast } = regressAhead(factors, column(series), best, step);
      expect(mean[step - 1][series]).toBeCloseTo(forecast, 8);
    }
    expectClose((await fit(rows, spec)).forecast({ horizon: 1 }).mean, mean.slice(0, 1), 1e-9);
  });

  it("takes each series' factors from the others when asked, and saves them", async () => {
    const terms = { rank: 2, lags: 2, ownLags: 1 };
    const { factors } = await factorAnalysis(
      rows.map((row) => row.toSpliced(4, 1)),
      { rank: 2 },
    );
    for (const [strategy, step] of [
      ["iterated", 1],
      ["direct", 3],
    ]) {
      const model = await fit(rows, { model: "factor", ...terms, leaveOut: true, strategy });
      const { mean } = modelFromJSON(JSON.parse(JSON.stringify(model))).forecast({ horizon: step });
      expect(mean.at(-1)[4]).toBeCloseTo(regressAhead(factors, column(4), terms, step).forecast, 8);
    }
  });

  it("gives direct intervals close to iterated ones, through a difference too", async () => {
    const levels = [[0, 0]];
    for (const row of autoregressions([0.6, -0.3], 3000, 1, 0))
      levels.push(row.map((value, at) => value + levels.at(-1)[at]));
    const widths = async (strategy) => {
      const model = await fit(levels, { model: "factor", transform: "diff", lags: 1, strategy });
      const { upper, mean } = model.forecast({ horizon: 4 });
      return upper.map((row, step) => row.map((value, at) => Math.log(value - mean[step][at])));
    };
    expectClose(await widths("direct"), await widths("iterated"), 0.04);
  });

  it("fits one series, and a panel with a constant and a duplicate", async () => {
    const alone = column(0).map((value) => [value]);
    const expected = (await fit(alone, { model: "ar", lags: 2 })).ar;
    expectClose((await fit(alone, { model: "factor", lags: 2 })).ar, expected, 1e-9);
    const odd = await fit(
      rows.map((row) => [0.1, row[0], ...row]),
      { model: "factor" },
    );
    const [[constant, first, second]] = odd.forecast({ horizon: 1 }).mean;
    expectClose([constant, first], [0.1, second], 1e-10);
  });

  it("refuses regressions that the rows cannot hold", async () => {
    await expectInputError(() => fit(rows, { model: "factor", rank: 9, lags: 12 }), "TOO_FEW_ROWS");
    const model = await fit(rows, { model: "factor", strategy: "direct" });
    await expectInputError(() => model.forecast({ horizon: 125 }), "TOO_FEW_ROWS", /iterated/);
  });
});

describe("clusterSeries", () => {
  const planted = range(24, (at) => [0, 0, 0, 1, 1, 2][at % 6]);
  const persistence = [0.8, 0.2, -0.5];
  const panel = autoregressions(
    planted.map((label) => persistence[label]),
    200,
    1,
    0,
  ).map((row) => row.map((value) => 10 + 3 * value));
  const options = { lags: 1, draws: 200, burnIn: 50 };

  it("finds the planted clusters, their number and their autoregressions", async () => {
    const { labels, clusters, evidence } = await clusterSeries(panel, options);
    const places = [0, 3, 5].map((series) => labels[series]);
    expect(labels).toEqual(planted.map((label) => places[label]));
    expect([clusters.length, evidence.length]).toEqual([3, 5]);
    for (const [label, place] of places.entries()) {
      const members = transpose(panel).filter((_, at) => planted[at] === label);
      const design = members.flatMap((own) => own.slice(0, -1).map((value) => [1, value]));
      const pooled = regress(
        design,
        members.flatMap((own) => own.slice(1)),
        [0, 1],
      );
      const { ar, variance, intercept } = clusters[place];
      expect(ar[0]).toBeCloseTo(pooled.forecast, 4);
      expect(variance / (pooled.squares / design.length)).toBeCloseTo(1, 2);
      expect(Math.abs(intercept / (1 - ar[0]) - 10)).toBeLessThan(1);
    }
  });

  it("has the marginal likelihood and probabilities that enumeration gives", async () => {
    // Without lags each cluster is a normal sample, whose evidence has a closed form.
    const small = autoregressions([0, 0, 0, 0], 12, 3, 0).map((row) =>
      row.map((x, at) => x + [0, 0, 3, 1.6][at]),
    );
    const all = small.flat();
    const level = total(all) / 48;
    const spread = Math.sqrt(total(all.map((x) => (x - level) ** 2)) / 47);
    const series = transpose(small).map((own) => own.map((x) => (x - level) / spread));
    const squares = (x) => dot(x, x) - total(x) ** 2 / (x.length + 1e-4);
    const scale = Math.min(...series.map(squares)) / 24;
    const logFactorial = (n) => total(range(n, (at) => Math.log(at + 1)));
    const evidenceOf = (x) =>
      Math.log(1e-4 / (x.length + 1e-4)) / 2 -
      (x.length / 2) * Math.log(2 * Math.PI * spread ** 2) +
      2 * Math.log(scale) +
      logFactorial(1 + x.length / 2) -
      (2 + x.length / 2) * Math.log(scale + squares(x) / 2);
    const weights = range(16, (bits) => {
      const sides = [0, 1].map((side) => series.filter((_, at) => ((bits >> at) & 1) === side));
      const logs = sides.map((side) => evidenceOf(side.flat()) + logFactorial(side.length));
      return Math.exp(total(logs) - logFactorial(5));
    });
    const { evidence, probabilities, labels } = await clusterSeries(small, {
      lags: 0,
      clusters: 2,
      draws: 4000,
    });
    expect(Math.abs(evidence[0].logMarginalLikelihood - Math.log(total(weights)))).toBeLessThan(
      0.1,
    );
    const together = total(weights.filter((_, bits) => (bits & 1) === bits >> 3)) / total(weights);
    expect(Math.abs(probabilities[3][labels[0]] - together)).toBeLessThan(0.05);
  });

  it("repeats for one seed, and refuses more clusters than series", async () => {
    const again = () => clusterSeries(panel, { ...options, clusters: 4 });
    expect(await again()).toEqual(await again());
    await expectInputError(() => clusterSeries(panel, { clusters: 25 }), "INVALID_OPTION", /24/);
  });
});
