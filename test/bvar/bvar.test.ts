import { backtest, fit, readPanel } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, macroFile, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { dot } from "../varma/dense";
import { equation } from "./oracle";

const model = "bvar";
const given = { model, lags: 2, tightness: 0.3, interceptTightness: 10 };
const minnesota = { ...given, otherTightness: 0.1 };
const priors = {
  conjugate: { ...given, prior: "conjugate" },
  minnesota,
  "own lags alone": { ...given, otherTightness: 0 },
  "long own lags": { ...minnesota, ownLags: 5, ownDecay: 0.5, decay: 2 },
  "sum of coefficients": { ...minnesota, sumOfCoefficients: 2, target: "random-walk" },
  seasonal: { ...minnesota, season: 5.5, seasonTightness: 0.4 },
  drifting: { ...minnesota, persistence: 0.95, season: 4, seasonTightness: 0.4 },
  volatile: { ...minnesota, volatilityDecay: 0.7 },
  forgetful: { ...minnesota, forgetting: 0.95 },
};
const z95 = 1.959963984540054;

// 150 rows of 3 series are filtered in short blocks, and 20 rows of 15 in the kernel form.
describe.each([
  [150, 3],
  [20, 15],
])("bvar on %i rows of %i series", (length, size) => {
  const rows = simulatedRows(length + 6, size, 3);
  const past = rows.slice(0, length);

  it.each(Object.keys(priors))(
    "forecasts as the %s prior's Gaussian process does",
    async (name) => {
      const fitted = await fit(past, priors[name]);
      const { mean, upper } = fitted.forecast({ horizon: 1 });
      const { scales, forgetting = 1 } = fitted.spec;
      for (const series of [0, size - 1]) {
        const expected = equation(past, fitted.spec, series);
        expect(mean[0][series]).toBeCloseTo(expected.mean, 8);
        const { white, factor } = expected;
        const count = white.reduce((total) => total * forgetting + 1, 0);
        const variance = (factor * (1 + dot(white, white))) / (1 + count);
        expect((upper[0][series] - mean[0][series]) / z95).toBeCloseTo(
          scales[series] * Math.sqrt(variance),
          8,
        );
      }
    },
  );

  it.each(Object.keys(priors))("rolls the %s prior as refits would", async (name) => {
    const { spec } = await fit(past, priors[name]);
    for (const options of [
      { horizon: 1 },
      { horizon: 3, level: false },
      { horizon: 2, window: 18 },
    ]) {
      const [rolled] = (await backtest(rows, spec, { start: length, ...options })).models;
      for (const [at, forecasts] of rolled.forecasts.entries()) {
        const seen = rows.slice(0, length + at).slice(-(options.window ?? 0));
        const { mean, upper } = (await fit(seen, spec)).forecast({ horizon: options.horizon });
        expectClose(forecasts, mean, 1e-8);
        if (options.level !== false) expectClose(rolled.upper[at], upper, 1e-8);
      }
    }
  });
});

describe("bvar's marginal likelihood", () => {
  const rows = simulatedRows(62, 3, 5);

  it("is each equation's Student t density", async () => {
    const { spec, logMarginalLikelihood } = await fit(rows, minnesota);
    // With 60 rows and 3 degrees of freedom, the gamma functions' ratio is 1.5 x 2.5 x ... x 30.5.
    const gammas = range(30, (at) => Math.log(at + 1.5)).reduce((total, term) => total + term);
    const expected = range(3, (series) => {
      const { white, logDeterminant } = equation(rows, spec, series);
      const units = 60 * Math.log(Math.sqrt(Math.PI) * spec.scales[series]);
      return gammas - units - logDeterminant / 2 - 31.5 * Math.log(1 + dot(white, white));
    });
    expect(logMarginalLikelihood).toBeCloseTo(expected[0] + expected[1] + expected[2], 7);
  });

  it("integrates to one over a further row, under the conjugate prior with dummy rows", async () => {
    const two = rows.map((row) => row.slice(0, 2));
    const before = await fit(two, { ...priors.conjugate, sumOfCoefficients: 1 });
    const [[centre], [upper]] = ["mean", "upper"].map(
      (name) => before.forecast({ horizon: 1 })[name],
    );
    const steps = upper.map((bound, at) => (0.75 * (bound - centre[at])) / z95);
    let total = 0;
    for (let cell = 0; cell < 17 * 17; cell++) {
      const row = [cell % 17, Math.floor(cell / 17)].map(
        (at, series) => centre[series] + (at - 8) * steps[series],
      );
      const after = await fit([...two, row], before.spec);
      total += Math.exp(after.logMarginalLikelihood - before.logMarginalLikelihood);
    }
    expect(total * steps[0] * steps[1]).toBeCloseTo(1, 4);
  });

  it.each(["conjugate", "minnesota"])("is highest at the %s tightness chosen", async (prior) => {
    const best = await fit(rows, { model, prior, lags: 2 });
    for (const name of prior === "conjugate" ? ["tightness"] : ["tightness", "otherTightness"]) {
      for (const factor of [0.9, 1.1]) {
        const other = await fit(rows, { ...best.spec, [name]: factor * best.spec[name] });
        expect(other.logMarginalLikelihood).toBeLessThan(best.logMarginalLikelihood + 1e-6);
      }
    }
  });
});

describe("bvar", () => {
  const rows = simulatedRows(120, 3, 6);

  it("agrees with MTS::BVAR", async () => {
    const panel = (await readPanel(macroFile)).select(["gdp", "inflation", "rate"]);
    const loose = { tightness: Math.sqrt(10), interceptTightness: Math.sqrt(10), decay: 0 };
    const units = { centers: [0, 0, 0], scales: [1, 1, 1], target: "white-noise", df: 5 };
    const { intercept, ar, sigma } = await fit(panel, { ...priors.conjugate, ...loose, ...units });
    const expected = fixture("bvar/mts.json");
    expectClose(intercept, expected.intercept, 1e-8);
    expectClose(
      range(3, (row) => ar.flatMap((block) => block[row])),
      expected.ar,
      1e-8,
    );
    expectClose(sigma, expected.sigma, 1e-8);
  });

  it("is least squares under a loose prior", async () => {
    const loose = await fit(rows, {
      ...priors.conjugate,
      tightness: 300,
      interceptTightness: 1000,
    });
    expectClose(loose.ar, (await fit(rows, { model: "var", lags: 2 })).ar, 1e-5);
  });

  it("chooses by validation the listed tightness that a backtest prefers", async () => {
    const tightness = [0.01, 0.1, 1];
    const { spec } = await fit(rows, { ...priors.conjugate, tightness, validation: { start: 60 } });
    const specs = tightness.map((value) => ({ ...spec, tightness: value }));
    const errors = (await backtest(rows, specs, { start: 60 })).models.map((m) => m.scaledMsfe[0]);
    expect(spec.tightness).toBe(tightness[errors.indexOf(Math.min(...errors))]);
  });

  it("does not depend on the series' units, and takes a constant one", async () => {
    const units = [1e-9, 1, 1e9];
    const plain = rows.map((row) => [...row, 5]);
    const scaled = plain.map((row) => row.map((value, at) => value * (units[at] ?? 1)));
    const [expected, found] = await Promise.all(
      [plain, scaled].map(
        async (data) => (await fit(data, { model })).forecast({ horizon: 2 }).mean[1],
      ),
    );
    expectClose(
      found.map((value, at) => value / (units[at] ?? 1)),
      expected,
      1e-6,
    );
    expect(found[3]).toBeCloseTo(5, 9);
  });

  it.each([
    [{ prior: "conjugate", otherTightness: 0.1 }, "INVALID_OPTION", /alike/],
    [{ lags: 3, ownLags: 2 }, "INVALID_OPTION", /ownLags/],
    [{ scales: [1, 1] }, "INVALID_OPTION", /3 series/],
    [{ df: 4 }, "INVALID_OPTION", /df/],
    [{ seasonTightness: 1 }, "INVALID_OPTION", /needs season/],
    [{ lags: 119 }, "TOO_FEW_ROWS", /121 rows/],
  ])("refuses %j", (options, code, message) =>
    expectInputError(() => fit(rows, { model, ...options }), code, message),
  );
});
