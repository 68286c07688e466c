import * as lagwise from "lagwise";
import { describe, expect, it } from "vitest";
import { recursiveResiduals } from "../../dist/stats/recursive-residuals.js";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { levels, macro, r, relativeErrors, simulate, statsmodels, total } from "./support";

const {
  fit,
  adfTest,
  phillipsPerronTest,
  portmanteauTest,
  breuschGodfreyTest,
  normalityTest,
  archTest,
  stabilityTest,
  grangerTest,
  waldTest,
  crossCorrelations,
  diagnose,
} = lagwise;
const model = await fit(macro, { model: "var", lags: 2 });

describe("tests beside vars", () => {
  const results = {
    portmanteau: () => portmanteauTest(model, { lags: 12, adjusted: false }),
    adjusted: () => portmanteauTest(model, { lags: 12 }),
    breuschGodfrey: () => breuschGodfreyTest(model, { lags: 4 }),
    edgertonShukur: () => breuschGodfreyTest(model, { lags: 4, form: "edgerton-shukur" }),
    normality: () => normalityTest(model),
    skewness: () => normalityTest(model).parts[0],
    arch: () => archTest(model, { lags: 3 }),
    granger: () => grangerTest(model, { cause: "rate", distribution: "F" }),
    robustGranger: () => grangerTest(model, { cause: "rate", distribution: "F", robust: true }),
    instantaneous: () => lagwise.instantaneousCausalityTest(model, { cause: "rate" }),
    cusum: () => stabilityTest(model).parts[1],
    recursiveCusum: () => stabilityTest(model, { form: "recursive-cusum" }).parts[1],
  };

  it.each(Object.keys(results))("%s has vars' statistic, df and p-value", (name) => {
    const result = results[name]();
    const expected = r.var.tests[name];
    expect(relativeErrors(result.statistic, expected.statistic)[0]).toBeLessThan(1e-9);
    expect([result.df, result.denominatorDf].filter(Boolean)).toEqual(expected.df);
    expect(result.pValue).toBeCloseTo(expected.pValue, 9);
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  });

  it("has strucchange's moving sums, and near its tabulated critical value", () => {
    const part = stabilityTest(model, { form: "mosum", draws: 2000 }).parts[2];
    expect(part.statistic).toBeCloseTo(r.var.mosum.statistic, 9);
    // The limit's 5% point is 1.2059; sums over 200 rows stay a little below it.
    expect(part.criticalValues["5%"]).toBeGreaterThan(1.1);
    expect(part.criticalValues["5%"]).toBeLessThan(1.2059);
  });

  it("has R's cross-correlations, and per-lag tests that sum to the portmanteau", () => {
    const { correlation, signs, tests } = crossCorrelations(macro, { lags: 3 });
    expectClose(correlation, r.mts.correlation, 1e-11);
    expect(signs[1][2]).toBe(". + +");
    expect(total(tests.slice(1).map(({ statistic }) => statistic))).toBeCloseTo(
      portmanteauTest(macro, { lags: 3 }).statistic,
      9,
    );
  });

  it("gives Box and Pierce's variances for an AR(1)'s residual correlations", async () => {
    const fitted = await fit(simulate(20_000, [[0.6]], 2), { model: "var", lags: 1 });
    const { covariance, standardError } = lagwise.residualCorrelationCovariance(fitted, {
      lags: 2,
    });
    const scaled = covariance.map((row) => row.map((value) => value * 20_000));
    expectClose(
      scaled,
      [
        [0.36, -0.384],
        [-0.384, 0.7696],
      ],
      0.02,
    );
    expect(standardError[1][0][0]).toBeCloseTo(Math.sqrt(covariance[1][1]), 14);
  });
});

describe("Wald tests", () => {
  const zero = model
    .estimates()
    .filter(({ equation, predictor }) => predictor === "rate" && equation !== "rate");

  it.each([false, true])("equal the Granger block with robust %s", (robust) => {
    expect(waldTest(model, { zero, robust }).statistic).toBeCloseTo(
      grangerTest(model, { cause: "rate", robust }).statistic,
      9,
    );
  });

  it.each(["ols", "gls", "ml"])("square the t ratio in a restricted %s fit", async (method) => {
    const refined = await fit(macro, { model: "var", lags: 2, eliminate: 1.5, method });
    const row = refined.estimates({ nonzero: true }).at(-2);
    expect(waldTest(refined, { zero: [row] }).statistic).toBeCloseTo(row.statistic ** 2, 8);
    const gone = refined.estimates().find(({ value }) => value === 0);
    await expectInputError(() => waldTest(refined, { zero: [gone] }), "RANK_DEFICIENT");
    const own = refined
      .estimates({ nonzero: true })
      .filter(({ equation, predictor }) => predictor === "inflation" && equation !== "inflation");
    expect(grangerTest(refined, { cause: "inflation" }).statistic).toBeCloseTo(
      waldTest(refined, { zero: own }).statistic,
      9,
    );
  });

  it("find nothing against the estimate itself", () => {
    const terms = zero.map((row, at) => ({ ...row, weight: at + 1 }));
    const value = total(terms.map((term) => term.value * term.weight));
    expect(waldTest(model, { constraints: [{ terms, value }] }).statistic).toBeCloseTo(0, 12);
  });

  it("bootstrap a Granger p-value near the asymptotic one on Gaussian data", async () => {
    const fitted = await fit(
      simulate(
        300,
        [
          [0.5, 0.05],
          [0, 0.5],
        ],
        4,
      ),
      { model: "var", lags: 1 },
    );
    const options = { cause: "y2", robust: true };
    expect(
      Math.abs(
        grangerTest(fitted, { ...options, draws: 999 }).pValue -
          grangerTest(fitted, options).pValue,
      ),
    ).toBeLessThan(0.05);
  });

  it("refuse groups and models that make no sense", async () => {
    await expectInputError(
      () => grangerTest(model, { cause: macro.series }),
      "INVALID_OPTION",
      /every series/,
    );
    await expectInputError(
      () => grangerTest(model, { cause: "gdp", effect: "gdp" }),
      "INVALID_OPTION",
      /both/,
    );
    await expectInputError(() => grangerTest(model, { cause: "gpd" }), "UNKNOWN_SERIES", /"gdp"/);
    await expectInputError(
      async () => grangerTest(await fit(macro, { model: "mean" }), { cause: "gdp" }),
      "UNSUPPORTED_MODEL",
    );
  });
});

describe("residual tests", () => {
  it("take any model, and give up a degree of freedom for each coefficient estimated", async () => {
    const sparse = await fit(macro, {
      model: "sparse-var",
      lags: 2,
      penalty: "lasso",
      lambda: 0.1,
    });
    const estimated = sparse.ar.flat(2).filter(Boolean).length;
    expect(portmanteauTest(sparse, { lags: 8 }).df).toBe(72 - estimated);
    expect(portmanteauTest(await fit(macro, { model: "random-walk" }), { lags: 8 }).df).toBe(72);
    expect(diagnose(sparse).map(({ test }) => test)).toEqual([
      "Portmanteau",
      "Edgerton-Shukur",
      "Jarque-Bera",
      "ARCH-LM",
      "OLS-CUSUM",
    ]);
  });

  it("detect a break in the mean", () => {
    const { normal } = random(1);
    const rows = range(200, (time) => [normal(), normal() + Number(time > 100)]);
    const { pValue, parts } = stabilityTest(rows);
    expect([pValue < 0.001, parts[0].pValue > 0.05]).toEqual([true, true]);
  });

  it("take recursive residuals from each equation's own regressors, as they come in", async () => {
    const rows = macro.toRows().map((row, time) => [...row.slice(0, 2), Number(time >= 50)]);
    const _ = null;
    const restricted = await fit(rows, {
      model: "var",
      lags: 1,
      exog: { series: ["y3"], lags: 0 },
      fixed: {
        ar: [
          [
            [_, 0],
            [_, _],
          ],
        ],
      },
    });
    const { parts } = stabilityTest(restricted, { form: "recursive-cusum" });
    expect(parts.map(({ path }) => rows.length - path.length)).toEqual([3, 4]);
    const { values, responses } = restricted.system;
    const squares = recursiveResiduals(values, responses)
      .column(1)
      .map((error) => error ** 2);
    expect(total(squares)).toBeCloseTo(total(restricted.residuals.map((row) => row[1] ** 2)), 8);
  });

  it("refuse a constant series whose mean is not exact", async () => {
    await expectInputError(
      () => stabilityTest(range(84, () => [0.1])),
      "RANK_DEFICIENT",
      /"y1" is constant/,
    );
  });

  it("name the rows needed and the series at fault", async () => {
    await expectInputError(() => archTest(model, { lags: 40 }), "TOO_FEW_ROWS", /282 rows/);
    await expectInputError(
      () => portmanteauTest(model, { lags: 2 }),
      "INVALID_OPTION",
      /at least 3/,
    );
    const doubled = macro.toRows().map((row) => [...row, 2 * row[0]]);
    await expectInputError(
      () => normalityTest(doubled),
      "RANK_DEFICIENT",
      /"y4" is a multiple of centred series "y1"/,
    );
    await expectInputError(() => portmanteauTest([[1], [null], [2]]), "MISSING_VALUE", /row 1/);
  });
});

describe("unit-root tests", () => {
  const rate = levels.column("rate");

  it.each(["none", "constant", "trend"])(
    "ADF with %s has urca's statistic and statsmodels' choice",
    (deterministic) => {
      expect(adfTest(rate, { deterministic, lags: 3 }).statistic).toBeCloseTo(
        r.unitRoot.adf[deterministic],
        10,
      );
      const { statistic, pValue, lags, criticalValues } = adfTest(rate, {
        deterministic,
        maxLags: 10,
      });
      const expected = statsmodels.adf[deterministic];
      expectClose(
        [statistic, pValue, lags, criticalValues["5%"]],
        [expected.statistic, expected.pValue, expected.lags, expected.criticalValues["5%"]],
        1e-9,
      );
    },
  );

  it("Phillips-Perron is R's and urca's, up to their finite-sample variants", () => {
    expect(phillipsPerronTest(rate, { deterministic: "trend" }).statistic).toBeCloseTo(
      r.unitRoot.phillipsPerron,
      5,
    );
    expect(phillipsPerronTest(levels.select(["rate"])).statistic).toBeCloseTo(
      r.unitRoot.urcaPhillipsPerron,
      2,
    );
  });

  it("refuse what cannot be tested", async () => {
    await expectInputError(() => adfTest(range(30)), "RANK_DEFICIENT", /without noise/);
    await expectInputError(() => adfTest([1, 3, 2]), "TOO_FEW_ROWS", /5 rows/);
    await expectInputError(() => adfTest(levels), "INVALID_OPTION", /one series/);
    await expectInputError(
      () => phillipsPerronTest([1, null, 2, 4, 3, 5]),
      "MISSING_VALUE",
      /row 1/,
    );
  });
});
