import {
  backtest,
  componentPattern,
  diagnose,
  echelonPattern,
  fit,
  modelFromJSON,
  Panel,
  portmanteauTest,
  simulateVarma,
  varmaLogLikelihood,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { asMts, logDeterminant } from "../../bench/support/conditional.mjs";
import { designs, simulateDesign } from "../../bench/support/iols-designs.mjs";
import { macro, macroWithInput } from "../classical/support";
import { fixture, random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { bivariate, times, withGaps } from "./dense";

const mts = fixture("varma/mts.json");
const _ = null;
const lagZero = [
  [1, 0],
  [-0.6, 1],
];
/** Indices (2, 1), with A_0^-1 applied. */
const structural = {
  ar: [
    [
      [0.5, 0],
      [0.2, -0.4],
    ],
    [
      [-0.7, 0.3],
      [0, 0],
    ],
  ],
  ma: [
    [
      [0.4, 0.2],
      [-0.3, -0.3],
    ],
    [
      [0.5, -0.2],
      [0, 0],
    ],
  ],
};
const reduce = (blocks, [, [below]]) =>
  blocks.map((block) =>
    times(
      [
        [1, 0],
        [-below, 1],
      ],
      block,
    ),
  );
const truth = {
  mean: [1, 2],
  ar: reduce(structural.ar, lagZero),
  ma: reduce(structural.ma, lagZero),
  sigma: bivariate.sigma,
};
const rows = simulateVarma(truth, { length: 1500 });
const echelon = (data, spec?) => fit(data, { model: "varma", kronecker: [2, 1], ...spec });
const lagTerms = ({ lagZero, ar, ma }) => [lagZero, ...ar, ...ma];

describe("patterns", () => {
  it("are MTS's for the echelon form", () => {
    for (const { indices, ar, ma } of mts.patterns) {
      const found = echelonPattern(indices);
      expect([[found.lagZero, ...found.ar], found.ma]).toEqual([ar, ma]);
    }
  });

  it("drop what nested components could change, as in Tsay's section 4.2.4", () => {
    const orders = [
      [0, 0],
      [0, 1],
      [1, 0],
      [2, 1],
    ].map(([lags, maLags]) => ({ lags, maLags }));
    const { lagZero: free, ma, parameters } = componentPattern(orders);
    expect(free.map((row) => row.map(Number))).toEqual([
      [0, 1, 1, 1],
      [0, 0, 1, 1],
      [0, 1, 0, 1],
      [0, 0, 0, 0],
    ]);
    expect([ma[0][3].map(Number), parameters]).toEqual([[0, 1, 0, 1], 18 + 7]);
  });
});

describe("the echelon form", () => {
  it.each([
    "exact",
    "conditional",
    "em",
    "iols",
    "hannan-rissanen",
    "dufour-jouini",
    "hannan-kavalieris",
    "koreisha-pukkila",
  ])("is recovered by method %s, with its zeros", async (method) => {
    const model = await echelon(rows, { method, ...(method === "em" && { tolerance: 0.01 }) });
    const { estimates } = model;
    expectClose(lagTerms(estimates), lagTerms({ lagZero, ...structural }), 0.3);
    expect([
      estimates.ar[0][0][1],
      estimates.ar[1][1],
      estimates.ma[1][1],
      estimates.lagZero[0],
    ]).toEqual([0, [0, 0], [0, 0], [1, 0]]);
    expectClose(
      [model.ar, model.ma],
      [estimates.ar, estimates.ma].map((part) => reduce(part, estimates.lagZero)),
      1e-12,
    );
    expect(model.logLikelihood).toBeCloseTo(varmaLogLikelihood(rows, model).logLikelihood, 7);
    expect(model.logLikelihood).toBeGreaterThan(varmaLogLikelihood(rows, truth).logLikelihood - 5);
    expect(modelFromJSON(JSON.parse(JSON.stringify(model))).summary()).toBe(model.summary());
  });

  it("has one maximum for EM and the search, with gaps and an input, and its curvature is the error", async () => {
    const { normal } = random(3);
    const data = withGaps(rows.slice(0, 500), 0.05).map((row) => [...row, normal()]);
    const spec = { exog: { series: ["y3"], lags: 0 } };
    const best = await echelon(data, spec);
    const em = await echelon(data, { ...spec, method: "em", tolerance: 1e-3 });
    expect(best.logLikelihood - em.logLikelihood).toBeLessThan(0.01);
    expect(
      em.convergence.history.every((value, at, all) => at === 0 || value > all[at - 1] - 1e-6),
    ).toBe(true);
    expectClose(best.exog, reduce(best.estimates.exog, best.estimates.lagZero), 1e-12);

    const [value, error] = [best.estimates, best.standardErrors].map((part) => part.lagZero[1][0]);
    const drops = [];
    for (const step of [-0.2, 0.2]) {
      const held = await echelon(data, {
        ...spec,
        fixed: {
          lagZero: [
            [_, _],
            [value + step * error, _],
          ],
        },
      });
      drops.push(best.logLikelihood - held.logLikelihood);
    }
    expectClose(drops, [0.02, 0.02], 0.003);
  });

  it("forecasts with an input as its reduced form does", async () => {
    const model = await fit(macroWithInput, {
      model: "varma",
      kronecker: [1, 1, 0],
      exog: { series: ["government"], lags: 0 },
    });
    const last = macro.toRows().at(-1);
    const terms = [
      times(
        model.ar[0],
        last.map((value) => [value]),
      ),
      times(
        model.ma[0],
        model.residuals.at(-1).map((value) => [value]),
      ),
      times(model.exog[0], [[3]]),
    ];
    const byHand = model.intercept.map((value, at) =>
      terms.reduce((sum, term) => sum + term[at][0], value),
    );
    expectClose(model.forecast({ horizon: 1, exog: [[3]] }).mean[0], byHand, 1e-5);
  });

  it("is at least as likely as MTS's fits, in any units", async () => {
    const model = await fit(macro, { ...asMts, kronecker: [1, 1, 0] });
    expect(logDeterminant(model)).toBeLessThan(mts.echelon + 1e-6);
    const units = [1e-7, 1e5, 1];
    const rescaled = await fit(
      macro.toRows().map((row) => row.map((value, at) => value * units[at])),
      { ...asMts, kronecker: [1, 1, 0] },
    );
    expectClose(
      rescaled.estimates.lagZero[2].map((value, at) => value * units[at]),
      model.estimates.lagZero[2],
      1e-5,
    );
    const components = [0, 1, 0].map((maLags) => ({ lags: 1, maLags }));
    expect(logDeterminant(await fit(macro, { ...asMts, components }))).toBeLessThan(
      mts.components + 1e-6,
    );
  });

  it("starts the recursion from zeros when asked to", async () => {
    const short = rows.slice(0, 200);
    const model = await echelon(short, asMts);
    const shocks = [];
    for (const [time, row] of short.entries()) {
      const past = (blocks, source, at) =>
        blocks.reduce(
          (sum, block, lag) =>
            sum +
            (time > lag
              ? times(
                  [block[at]],
                  source[time - 1 - lag].map((value) => [value]),
                )[0][0]
              : 0),
          0,
        );
      shocks.push(
        row.map(
          (value, at) =>
            value - model.intercept[at] - past(model.ar, short, at) - past(model.ma, shocks, at),
        ),
      );
    }
    const moment = (i, j) => shocks.slice(2).reduce((sum, row) => sum + row[i] * row[j], 0) / 198;
    expect(logDeterminant(model)).toBeCloseTo(
      Math.log(moment(0, 0) * moment(1, 1) - moment(0, 1) ** 2),
      7,
    );
  });

  it("is found from the data, and kept through a backtest", async () => {
    for (const kronecker of ["canonical", "hannan-kavalieris"]) {
      expect((await echelon(rows, { kronecker, method: "iols" })).spec.kronecker).toEqual([2, 1]);
    }
    const data = simulateDesign(designs.III, 400, 1);
    const { models } = await backtest(
      data,
      [
        { model: "varma", kronecker: "auto" },
        { model: "varma", kronecker: { rank: 1 } },
      ],
      { start: 398 },
    );
    expect(models[0].spec.kronecker).toEqual([1, 0, 0]);
    expect(models[0].forecasts).toEqual(models[1].forecasts);
  });

  it("covers white noise, one series, and equal indices", async () => {
    const short = rows.slice(0, 300);
    for (const method of ["exact", "iols", "koreisha-pukkila"]) {
      expect((await echelon(short, { kronecker: 0, method })).ar).toEqual([]);
      expect(
        (
          await echelon(
            short.map(([first]) => [first]),
            { kronecker: "auto", method },
          )
        ).series,
      ).toHaveLength(1);
    }
    const plain = await fit(short, { model: "varma", lags: 1, maLags: 1 });
    expect((await echelon(short, { kronecker: 1 })).logLikelihood).toBeCloseTo(
      plain.logLikelihood,
      6,
    );
  });

  it("charges the portmanteau test for its free coefficients", async () => {
    expect(portmanteauTest(await echelon(rows), { lags: 10 }).df).toBe(40 - 12);
  });

  it.each([
    [{ kronecker: [1, 1, 1] }, /one for each of the 2/],
    [{ lags: 1 }, /implies lags = 2/],
    [{ kronecker: { rank: 3 } }, /only 2 series/],
    [{ components: "auto" }, /Give one/],
    [{ seasonal: { period: 4 } }, /neither seasonal/],
    [
      {
        fixed: {
          lagZero: [
            [1, 0.5],
            [_, 1],
          ],
        },
      },
      /structure holds at 0/,
    ],
    [{ presample: "zero" }, /no effect/],
    [
      {
        kronecker: undefined,
        components: [
          { lags: 0, maLags: 0 },
          { lags: 1, maLags: 1 },
        ],
        method: "em",
      },
      /single MA entries/,
    ],
    [{ eliminate: 2, method: "hannan-rissanen" }, /needs standard errors/],
  ])("refuses %j", (spec, message) =>
    expectInputError(() => echelon(rows, spec), "INVALID_OPTION", message),
  );
});

describe("elimination", () => {
  it.each(["exact", "iols"])(
    "finds a true zero under %s, and leaves a spec that repeats the fit",
    async (method) => {
      const data = simulateVarma(bivariate, { length: 2000 });
      const model = await fit(data, { model: "varma", lags: 1, maLags: 1, eliminate: 2.5, method });
      const lags = model.coefficients().filter(({ lag, standardError }) => lag && standardError);
      expect(lags.every(({ value, standardError }) => Math.abs(value) >= 2.5 * standardError)).toBe(
        true,
      );
      expect([model.spec.fixed.ma[0][0], model.dynamicParameters]).toEqual([[_, 0], lags.length]);
      expect((await fit(data, model.spec)).estimates).toEqual(model.estimates);
    },
  );
});

describe("seasonal factors", () => {
  it("stand on the side that is asked for, where MTS puts them", async () => {
    const values = macro.select(["gdp", "inflation"]);
    const means = values.series.map(
      (name) => values.column(name).reduce((a, b) => a + b) / values.length,
    );
    const centred = values.toRows().map((row) => row.map((value, at) => value - means[at]));
    for (const side of ["right", "left"]) {
      const model = await fit(centred, {
        ...asMts,
        lags: 1,
        maLags: 0,
        intercept: false,
        seasonal: { period: 4, lags: 1, side },
      });
      const factors = [model.estimates.ar[0], model.estimates.seasonalAr[0]];
      const product = times(...(side === "right" ? factors : factors.toReversed()));
      expectClose(
        model.ar[4],
        product.map((row) => row.map((value) => -value)),
        1e-12,
      );
      expectClose(factors, [mts.seasonal[side].ar, mts.seasonal[side].seasonalAr], 1e-3);
    }
  });
});

describe("a regression with VAR errors", () => {
  it("has MTS's slopes, and at least its likelihood", async () => {
    const model = await fit(macroWithInput, {
      model: "varma",
      method: "conditional",
      lags: 1,
      maLags: 0,
      exog: { series: ["government"] },
      exogEffect: "level",
    });
    expectClose(
      model.estimates.exog[0],
      mts.regression.beta.map(([, slope]) => [slope]),
      1e-4,
    );
    expect(logDeterminant(model)).toBeLessThan(mts.regression.logDeterminant + 1e-6);
  });
});

describe("residual tests through gaps", () => {
  it("hold their size, and still see a model that is too small", async () => {
    const spec = { model: "varma", lags: 1, maLags: 1, starts: 1, information: "none" };
    const pValues = [];
    for (const seed of range(100)) {
      const data = withGaps(simulateVarma(bivariate, { length: 200, seed }), 0.2, seed);
      pValues.push(portmanteauTest(await fit(data, { ...spec, seed })).pValue);
    }
    expect(pValues.filter((value) => value < 0.05).length).toBeLessThan(12);
    expect(Math.abs(pValues.reduce((a, b) => a + b) / 100 - 0.5)).toBeLessThan(0.1);
    const small = await fit(Panel.from(withGaps(rows, 0.1)), { ...spec, maLags: 0 });
    const results = diagnose(small);
    expect(results).toHaveLength(5);
    expect(results.slice(0, 2).every(({ pValue }) => pValue < 1e-3)).toBe(true);
    expect(small.residuals.flat().some(Number.isNaN)).toBe(true);
  });
});
