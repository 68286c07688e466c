import { AbortError, chainDiagnostics, fit, Panel, posteriorDraws, simulateVarma } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { bivariate, build } from "../varma/dense";

const average = (values) => values.reduce((total, value) => total + value) / values.length;
const codes = ({ warnings }) => warnings.map(({ code }) => code);

// Its Kronecker indices are 1 and 0.
const echelon = {
  ...bivariate,
  ar: [build(2, 2, (i, j) => (j === 0 ? [0.6, 0.3][i] : 0))],
  ma: [build(2, 2, (i, j) => [0.3, 0.2][j] * [1, 0.5][i])],
};

describe("with weak priors and 2,000 rows, the posterior mean", () => {
  it.each([
    [{ model: "tvp-varma", varying: "none" }, { lags: 1, maLags: 1 }, bivariate],
    [{ model: "bayes-varma", ssvs: "none" }, { kronecker: [1, 0] }, echelon],
  ])("of %j is within a deviation of exact maximum likelihood", async (family, orders, truth) => {
    const rows = simulateVarma(truth, { length: 2000 });
    const exact = await fit(rows, { model: "varma", ...orders });
    const model = await fit(rows, { ...family, ...orders, draws: 1200, chains: 1, keep: 300 });
    const drawn = await posteriorDraws(model);
    for (const name of ["ar", "ma", "sigma", "intercept"]) {
      for (const [at, expected] of exact[name].flat(2).entries()) {
        const centre = model[name].flat(2)[at];
        const squares = drawn[name].map((draw) => (draw.flat(2)[at] - centre) ** 2);
        expect(Math.abs(centre - expected)).toBeLessThan(Math.sqrt(average(squares)) + 1e-12);
      }
    }
  });
});

describe("bayes-varma", () => {
  const rows = simulateVarma(echelon, { length: 300 });
  const spec = { model: "bayes-varma", lags: 2, draws: 1000, keep: 200 };

  it("finds the Kronecker indices, and the coefficients that matter", async () => {
    const ar = [build(2, 2, (i, j) => (i === 0 ? [0.7, 0.2][j] : 0))];
    const model = await fit(simulateVarma({ ...bivariate, ar, ma: [] }, { length: 300 }), spec);
    expect(model.kronecker.mode).toEqual([1, 0]);
    const own = model.inclusion().filter(({ term, equation, predictor }) => {
      return term === "ar" && equation === model.series[0] && predictor === equation;
    });
    expect(own.map(({ positive }) => Math.round(positive))).toEqual([1, 0]);
  });

  it.each([
    ["weighted", 0.5],
    ["uniform", 1],
  ])(
    "draws from the %s prior of the indices if the likelihood is flat",
    async (indexPrior, base) => {
      const priors = { coefficient: 2e-12, spike: 1e-12 };
      const flat = { ...spec, lags: 1, draws: 20_000, keep: 8, priors, indexPrior };
      const [[first], [second]] = (await fit(rows.slice(0, 10), flat)).kronecker.probabilities;
      // The indices (0,0), (0,1), (1,0) and (1,1) force this many zeros.
      const [a, b, c, d] = [1, 2, 1, 1].map((forced) => base ** forced / (3 * base + base ** 2));
      expectClose([first, second, 1 - first], [a + b, a + c, c + d], 0.02);
    },
  );

  it("does not overstate the innovations of series that wander", async () => {
    const { normal } = random(3);
    const walks = [[0, 0]];
    for (let row = 1; row < 300; row++)
      walks.push(walks[row - 1].map((last) => last + 1 + normal()));
    const { sigma } = await fit(walks, { ...spec, lags: 1, draws: 400 });
    expectClose([sigma[0][0], sigma[1][1]], [1, 1], 0.25);
  });

  it("has a DIC from the likelihood, which counts the parameters", async () => {
    const plain = { structure: "none", ssvs: "none", lags: 1, maLags: 0, keep: 1000 };
    const model = await fit(rows, { ...spec, ...plain });
    const { dic, meanDeviance, effectiveParameters } = await model.dic();
    const [[a, b], [, c]] = model.sigma;
    const terms = model.residuals.map(
      ([x, y]) =>
        Math.log(4 * Math.PI ** 2 * (a * c - b * b)) +
        (c * x * x - 2 * b * x * y + a * y * y) / (a * c - b * b),
    );
    expect(2 * meanDeviance - dic).toBeCloseTo(terms.length * average(terms), 7);
    expect(Math.abs(effectiveParameters - 9)).toBeLessThan(0.7);
  });

  it("has the same DIC through the band covariance of all series as by its residuals", async () => {
    const model = await fit(rows, { ...spec, draws: 200, keep: 20 });
    expect((await model.dic({ series: model.series })).dic).toBeCloseTo((await model.dic()).dic, 7);
  });
});

describe("tvp-varma", () => {
  it("follows a drifting slope and volatility", async () => {
    const { normal } = random(2);
    const slope = (row) => 0.8 - row / 300;
    const spread = (row) => (row < 200 ? 1 : 3);
    const rows = [[0]];
    for (let row = 1; row < 400; row++)
      rows.push([slope(row) * rows[row - 1][0] + spread(row) * normal()]);
    const model = await fit(rows, {
      model: "tvp-varma",
      lags: 1,
      maLags: 0,
      draws: 400,
      keep: 100,
    });
    const { ar } = model.coefficientPaths();
    expect(ar[40][0][0][0] - ar[360][0][0][0]).toBeGreaterThan(0.4);
    for (const row of [100, 300]) {
      expect(Math.abs(Math.log(model.volatility[row][0] / spread(row)))).toBeLessThan(0.25);
    }
  });

  it("holds zeros, and estimates exogenous effects in the data's units", async () => {
    const { normal } = random(5);
    const rows = simulatedRows(200, 2).map(([a, b]) => {
      const x = 50 + 10 * normal();
      return [a, b + 0.3 * x, x];
    });
    const model = await fit(Panel.from(rows, { series: ["a", "b", "x"] }), {
      ...{ model: "tvp-varma", varying: "none", lags: 1, draws: 300 },
      exog: { series: ["x"], lags: 1, contemporaneous: true },
      zeros: [
        { term: "ar", equation: "a", predictor: "b" },
        { term: "exog", equation: "a" },
      ],
    });
    expect([model.ar[0][0][1], model.exog[0][0][0], model.exog[1][0][0]]).toEqual([0, 0, 0]);
    expect(Math.abs(model.exog[0][1][0] - 0.3)).toBeLessThan(0.03);
  });
});

describe("chains", () => {
  const rows = simulatedRows(60, 2);
  const spec = { model: "tvp-varma", draws: 40, chains: 4, keep: 16 };

  it("depend on the seed alone, store what keep allows, and warn if unmixed", async () => {
    const [one, two] = [
      await fit(rows, spec, { threads: 1 }),
      await fit(rows, spec, { threads: 2 }),
    ];
    expect(one.toJSON()).toEqual(two.toJSON());
    expect((await fit(rows, { ...spec, seed: 9 })).ar).not.toEqual(one.ar);
    expect((await posteriorDraws(one)).ar).toHaveLength(16);
    expect(codes(one)).toContain("NOT_MIXED");
    const easy = { model: "tvp-varma", maLags: 0, varying: "none", draws: 400 };
    expect(codes(await fit(rows, easy))).toEqual([]);
  });

  it("report their progress, and stop when asked", async () => {
    const control = new AbortController();
    const onProgress = ({ stage, done }) => stage === "sample" && done > 0 && control.abort();
    const long = fit(rows, { ...spec, draws: 1e8 }, { signal: control.signal, onProgress });
    await expect(long).rejects.toBeInstanceOf(AbortError);
  });

  it("have diagnostics that know an autoregression's inefficiency, and a drift", () => {
    const { normal } = random(7);
    let value = 0;
    const chains = build(4, 50_000, () => {
      value = 0.8 * value + normal();
      return value;
    });
    const { rHat, inefficiency, geweke } = chainDiagnostics(chains);
    expectClose([rHat, inefficiency / 9], [1, 1], 0.1);
    expect(Math.abs(geweke)).toBeLessThan(3);
    const drifting = chainDiagnostics([range(1000, (at) => at / 300 + normal())]);
    expect(drifting.rHat).toBeGreaterThan(1.2);
    expect(drifting.geweke).toBeLessThan(-5);
  });

  it.each([
    [{ model: "bayes-varma", kronecker: [1] }, "INVALID_OPTION", /2 series/],
    [{ model: "bayes-varma", ssvs: "none" }, "INVALID_OPTION", /SSVS/],
    [{ model: "bayes-varma", factors: 3 }, "INVALID_OPTION", /at most/],
    [{ model: "bayes-varma", priors: { spike: 2 } }, "INVALID_OPTION", /spike/],
    [{ model: "tvp-varma", chains: 8, keep: 16 }, "INVALID_OPTION", /every chain/],
    [{ model: "tvp-varma", zeros: [{ term: "ar", lag: 3 }] }, "INVALID_OPTION", /ar lag 3/],
    [{ model: "tvp-varma", zeros: [{ term: "exog" }] }, "INVALID_OPTION", /does not have/],
    [{ model: "tvp-varma", lags: 55 }, "TOO_FEW_ROWS", /lower lags/],
  ])("are refused for %j", (options, code, message) =>
    expectInputError(() => fit(rows, options), code, message),
  );
});
