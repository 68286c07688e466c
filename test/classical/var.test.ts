import { autocovariances, fit, Panel, piWeights, psiWeights, roots, selectLags } from "lagwise";
import { describe, expect, it } from "vitest";
import { inverse, leastSquares, product, transposeTimes } from "../../dist/engine/algebra.js";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  forecastErrors,
  macro,
  macroWithInput,
  matrix,
  r,
  relativeErrors,
  simulate,
  statsmodels,
  total,
} from "./support";

const fullSpec = {
  model: "var",
  lags: 2,
  trend: true,
  season: 4,
  exog: { series: ["government"], lags: 0 },
  covariance: "unbiased",
};
const future = range(5, (step) => [step + 1]);

function expectTables(model, tables) {
  const nameInVars = ({ term, predictor, lag }) =>
    ({ intercept: "const", trend: "trend", season: `sd${predictor}`, exog: predictor })[term] ??
    `${predictor}.l${lag}`;
  for (const [index, { names, rows }] of tables.entries()) {
    const own = model
      .coefficients({ nonzero: true })
      .filter(({ equation }) => equation === model.series[index]);
    expect(own.map(nameInVars).sort()).toEqual([names].flat().toSorted());
    const found = own.map(({ value, standardError, statistic, pValue }) => [
      value,
      standardError,
      statistic,
      pValue,
    ]);
    const expected = own.map((row) => rows[[names].flat().indexOf(nameInVars(row))]);
    expect(Math.max(...relativeErrors(found, expected))).toBeLessThan(1e-8);
  }
}

describe("var beside its peers", () => {
  it("has vars' estimates and forecasts with a trend, seasons and an input", async () => {
    const model = await fit(macroWithInput, fullSpec);
    expectTables(model, r.var.full.tables);
    const { mean, upper } = model.forecast({ horizon: 5, exog: future });
    expectClose([mean, upper], [r.var.full.mean, r.var.full.upper], 1e-9);
    expect(model.logLikelihood).toBeCloseTo(r.var.full.logLikelihood, 7);
  });

  it("has vars' responses, variance shares and roots, and statsmodels' autocovariances", async () => {
    const model = await fit(macro, { model: "var", lags: 2, covariance: "unbiased" });
    expectClose(model.irf({ horizon: 4 }).response, r.var.irf, 1e-10);
    expectClose(model.fevd({ horizon: 4 }).share, r.var.fevd, 1e-10);
    expectClose(
      roots(model).ar.map(({ modulus }) => modulus),
      r.var.roots,
      1e-10,
    );
    expectClose(autocovariances(model, { lags: 3 }), statsmodels.autocovariances, 1e-9);
    expectClose(piWeights(model, { lags: 2 }), model.ar, 1e-14);
    expectClose(psiWeights(model, { lags: 1 })[1], model.ar[0], 1e-14);
  });

  it("eliminates the terms that vars does, and keeps them out when refitted", async () => {
    const model = await fit(macro, { model: "var", lags: 2, eliminate: 2 });
    expectTables(model, r.var.eliminated);
    expect(model.spec.eliminate).toBeUndefined();
    const later = await fit(macro.slice(100), model.spec);
    expect(later.maxLags()).toEqual(model.maxLags());
  });

  it("fits a subset of lags as MTS does", async () => {
    const model = await fit(macro, { model: "var", lags: [1, 4] });
    const rows = range(3, (at) => [model.intercept[at], ...model.ar[0][at], ...model.ar[3][at]]);
    expectClose(matrix(rows).transpose().toRows(), r.mts.subset, 1e-10);
    expect(model.ar.slice(1, 3).flat(2)).toEqual(range(18, () => 0));
  });

  it("scores orders as vars and MTS do", () => {
    const { orders } = selectLags(macro, { maxLags: 6, trend: true, season: 4 });
    expectClose(
      orders.slice(1).map(({ aic, hq, bic, fpe }) => [aic, hq, bic, fpe]),
      r.var.criteria,
      1e-9,
    );
    const tsay = (sample) =>
      selectLags(macro, { maxLags: 5, convention: "tsay", sample }).orders.slice(1);
    const criteria = ({ aic, bic, hq }) => [aic, bic, hq];
    expectClose(tsay("common").map(criteria), r.mts.criteria.slice(1), 1e-9);
    expectClose(tsay("own").map(criteria), r.mts.ownCriteria.slice(1), 1e-9);
    expectClose(
      tsay("common").map(({ test }) => test.statistic),
      r.mts.m,
      1e-8,
    );
  });

  it("adds estimation error as statsmodels does", async () => {
    const model = await fit(macro, {
      model: "var",
      lags: 2,
      covariance: "unbiased",
      parameterUncertainty: true,
    });
    const variances = forecastErrors(model, { horizon: 4 }).map((row) =>
      row.map((error) => error ** 2),
    );
    expectClose(variances, statsmodels.forecastVariance, 1e-9);
  });
});

describe("var's orders", () => {
  const { normal } = random(5);
  const input = range(400, normal);
  const driven = simulate(
    400,
    [
      [0.5, 0],
      [0, 0.5],
    ],
    6,
  ).map(([first, second], time) => ({
    first,
    second: second + (input[time - 1] ?? 0) - 0.5 * (input[time - 2] ?? 0),
    input: input[time],
  }));

  it("chooses own and exogenous lags together", async () => {
    const { spec } = await fit(driven, {
      model: "var",
      criterion: "bic",
      exog: { series: ["input"] },
    });
    expect([spec.lags, spec.exog.lags]).toEqual([1, 3]);
    const { selected, selectedExogLags } = selectLags(driven, { exog: { series: ["input"] } });
    expect([selected.bic, selectedExogLags.bic]).toEqual([1, 3]);
  });

  it("drops an input that does not help, and then asks for none of its future", async () => {
    const noise = driven.map(({ first }, time) => ({ first, input: input[time] }));
    const model = await fit(noise, { model: "var", criterion: "bic", exog: { series: ["input"] } });
    expect(model.exog).toEqual([]);
    expect((await fit(noise, model.spec)).forecast({ horizon: 3 })).toEqual(
      model.forecast({ horizon: 3 }),
    );
  });

  it("gives the mean at order zero", async () => {
    const model = await fit(macro, { model: "var", lags: 0 });
    expectClose(
      model.forecast({ horizon: 1 }).mean,
      (await fit(macro, { model: "mean" })).forecast({ horizon: 1 }).mean,
      1e-12,
    );
  });

  it("lowers the default limit on short data", async () => {
    expect((await fit(macro.slice(0, 14), { model: "var" })).spec.lags).toBeLessThanOrEqual(1);
  });
});

describe("var's restrictions", () => {
  const free = () => range(3, () => [null, null, null]);
  const masked = () => {
    const ar = free();
    [ar[0][1], ar[1][2], ar[2][0]] = [0, 0.25, 0];
    return { ar: [ar] };
  };
  const tie = {
    terms: [
      { equation: "gdp", predictor: "gdp", lag: 1 },
      { equation: "inflation", predictor: "inflation", lag: 1, weight: -2 },
    ],
    value: -0.5,
  };

  /** Tsay's (2.68), with vec(B) = J g + offset and the design written out in full. */
  function explicitGls(sigma) {
    const rows = macro.toRows();
    const whitener = inverse(matrix(sigma));
    const names = range(12).filter((at) => ![1, 2, 7, 9].includes(at));
    const offset = range(12, (at) => ({ 1: -0.5, 7: 0.25 })[at] ?? 0);
    const jacobian = matrix(
      range(12, (at) =>
        names.map((name) => Number(at === name) + 2 * Number(at === 1 && name === 6)),
      ),
    );
    const pieces = rows.slice(1).map((response, time) => {
      const design = matrix(
        range(3, (equation) =>
          range(12, (at) => (at >> 2 === equation ? [1, ...rows[time]][at % 4] : 0)),
        ),
      );
      const shifted = response.map((value, equation) => [
        value - total(offset.map((held, at) => held * design.get(equation, at))),
      ]);
      const reduced = product(design, jacobian);
      return [
        transposeTimes(reduced, product(whitener, reduced)),
        transposeTimes(reduced, product(whitener, matrix(shifted))),
      ];
    });
    const [information, score] = [0, 1].map((part) =>
      pieces[0][part].map((_, row, column) =>
        total(pieces.map((piece) => piece[part].get(row, column))),
      ),
    );
    const covariance = product(jacobian, inverse(information), jacobian.transpose());
    return {
      values: Array.from(
        product(jacobian, inverse(information), score).values,
        (value, at) => value + offset[at],
      ),
      errors: range(12, (at) => Math.sqrt(covariance.get(at, at))),
    };
  }

  it("equals explicit GLS under a mask and a constraint across equations", async () => {
    const { sigmaUnbiased } = await fit(macro, { model: "var", lags: 1 });
    const model = await fit(macro, { model: "var", lags: 1, fixed: masked(), constraints: [tie] });
    const { values, errors } = explicitGls(sigmaUnbiased);
    expectClose(
      model.estimates().map(({ value }) => value),
      values,
      1e-10,
    );
    expectClose(
      model.estimates().map(({ standardError }) => standardError ?? 0),
      errors,
      1e-10,
    );
    expect(model.freeParameters).toBe(8);
  });

  it("reaches a fixed point of GLS, and the greatest likelihood, with method ml", async () => {
    const spec = { model: "var", lags: 1, fixed: masked() };
    const [ols, gls, ml] = await Promise.all(
      ["ols", "gls", "ml"].map((method) => fit(macro, { ...spec, method })),
    );
    expect(ml.logLikelihood).toBeGreaterThan(Math.max(ols.logLikelihood, gls.logLikelihood));
    expect(ols.ar[0][1][2]).toBe(0.25);
    const tied = await fit(macro, { ...spec, method: "ml", constraints: [tie] });
    expectClose(
      tied.estimates().map(({ value }) => value),
      explicitGls(tied.sigmaMl).values,
      1e-9,
    );
    expect(tied.convergence.converged).toBe(true);
  });

  it("can eliminate every term", async () => {
    const model = await fit(macro, { model: "var", lags: 1, eliminate: 1000 });
    expect(model.coefficients({ nonzero: true })).toEqual([]);
    expect(model.residuals).toEqual(macro.slice(1).toRows());
  });

  it("explains restrictions that it cannot use", async () => {
    const attempt = (options) => () => fit(macro, { model: "var", lags: 1, ...options });
    await expectInputError(
      attempt({ fixed: { ar: [free(), free()] } }),
      "INVALID_OPTION",
      /fixed\.ar must have the shape \[1\]\[3\]\[3\], but has \[2\]/,
    );
    await expectInputError(
      attempt({ fixed: { trend: [0, 0, 0] } }),
      "INVALID_OPTION",
      /no such term/,
    );
    await expectInputError(
      attempt({ constraints: [tie, tie] }),
      "INVALID_OPTION",
      /constraints\[1\] repeats/,
    );
    await expectInputError(
      attempt({ constraints: [{ terms: [{ equation: "gdp", predictor: "gdp", lag: 3 }] }] }),
      "INVALID_OPTION",
      /lag 3/,
    );
  });
});

describe("var's parameter uncertainty", () => {
  it("gives the regression's prediction variance one step ahead, where a trend rules out the average", async () => {
    const model = await fit(macro, {
      model: "var",
      lags: 1,
      trend: true,
      parameterUncertainty: true,
    });
    const rows = macro.toRows().map((row, time) => [1, time + 2, ...row]);
    const [design, next] = [matrix(rows.slice(0, -1)), matrix(rows.slice(-1))];
    const [leverage] = product(
      next,
      inverse(transposeTimes(design, design)),
      next.transpose(),
    ).values;
    expectClose(
      forecastErrors(model, { horizon: 1 })[0],
      range(3, (at) => Math.sqrt(model.sigma[at][at] * (1 + leverage))),
      1e-10,
    );
  });

  it("is the delta method for a sum of forecasts when differences are undone", async () => {
    const growth = macro.column("gdp");
    const walk = growth.map((_, time) => [total(growth.slice(0, time + 1))]);
    const model = await fit(walk, {
      model: "var",
      lags: 0,
      transform: "diff",
      parameterUncertainty: true,
    });
    const expected = range(4, (at) => [
      Math.sqrt(model.sigma[0][0] * (at + 1 + (at + 1) ** 2 / model.observations)),
    ]);
    expectClose(forecastErrors(model, { horizon: 4 }), expected, 1e-10);
  });
});

describe("var's data", () => {
  const withColumn = (name, make) =>
    Panel.from(
      macro.toRows().map((row, time) => [...row, make(row, time)]),
      { series: [...macro.series, name] },
    );

  it.each([{ lags: 2 }, {}])("names dependent series with %j", async (options) => {
    const attempt = (panel) => () => fit(panel, { model: "var", ...options });
    await expectInputError(
      attempt(withColumn("real", (row) => row[2] - row[1])),
      "RANK_DEFICIENT",
      /Lag 1 of "real" is a linear combination of lag 1 of "inflation", lag 1 of "rate"\./,
    );
    await expectInputError(
      attempt(withColumn("flat", () => 7)),
      "RANK_DEFICIENT",
      /"flat" is a multiple of the intercept/,
    );
  });

  it("says how many rows it needs", async () => {
    await expectInputError(
      () => fit(macro.slice(0, 17), { model: "var", lags: 4 }),
      "TOO_FEW_ROWS",
      /at least 18 rows, but has 17/,
    );
    await expectInputError(() => fit(macro, { model: "var", lags: 1e9 }), "TOO_FEW_ROWS");
    await expectInputError(
      () => fit(macro, { model: "var", maxLags: 60 }),
      "TOO_FEW_ROWS",
      /at least 244 rows/,
    );
    const model = await fit(macro.slice(0, 18), { model: "var", lags: 4 });
    expect(model.warnings.map(({ code }) => code)).toContain("SINGULAR_COVARIANCE");
    expect(model.summary()).toContain("Equation rate");
  });

  it("is unmoved by a series a billion times larger", async () => {
    const scaled = macro.toRows().map(([gdp, ...rest]) => [gdp * 1e9, ...rest]);
    const [plain, large] = await Promise.all(
      [macro, scaled].map((data) => fit(data, { model: "var", eliminate: 1.5 })),
    );
    const ratios = (model) => model.estimates().map(({ statistic }) => statistic ?? 0);
    expectClose(ratios(large), ratios(plain), 1e-9);
  });

  it("keeps its digits on levels far from zero", async () => {
    const shifted = macro.toRows().map((row) => row.map((value) => value + 1e7));
    const [plain, far] = await Promise.all(
      [macro, shifted].map((data) => fit(data, { model: "var", lags: 2 })),
    );
    expectClose(far.ar, plain.ar, 1e-7);
  });

  it("solves a wide system as the general routine does", async () => {
    const { normal } = random(9);
    const rows = range(260, () => range(60, normal));
    const model = await fit(rows, { model: "var", lags: 1, intercept: false });
    const [design, responses] = [matrix(rows.slice(0, -1)), matrix(rows.slice(1))];
    expectClose(
      model.ar[0],
      leastSquares(design, responses).coefficients.transpose().toRows(),
      1e-12,
    );
    expect(
      Math.max(...transposeTimes(design, matrix(model.residuals)).values.map(Math.abs)),
    ).toBeLessThan(1e-10);
  });
});
