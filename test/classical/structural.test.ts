import { fit, structural } from "lagwise";
import { describe, expect, it } from "vitest";
import { timesTranspose } from "../../dist/engine/algebra.js";
import { range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { identity, levels, macro, matrix, r } from "./support";

const _ = null;
const model = await fit(macro, { model: "var", lags: 2, covariance: "unbiased" });
const patterns = {
  a: {
    a: [
      [_, 0, 0],
      [0, _, 0],
      [_, _, _],
    ],
  },
  b: {
    b: [
      [_, 0, _],
      [0, _, 0],
      [0, _, _],
    ],
  },
  ab: {
    a: [
      [1, 0, 0],
      [_, 1, 0],
      [0, _, 1],
    ],
    b: [
      [_, 0, 0],
      [0, _, 0],
      [0, 0, _],
    ],
  },
};

describe("structural", () => {
  it.each(Object.keys(patterns))("has vars' %s model", (name) => {
    const result = structural(model, patterns[name]);
    const expected = r.structural[name];
    expectClose([result.a, result.b], [expected.a, expected.b], 1e-7);
    expectClose(
      [result.standardErrors.a, result.standardErrors.b],
      [expected.aErrors, expected.bErrors],
      1e-7,
    );
    expect(result.overidentification).toMatchObject({
      statistic: expect.closeTo(expected.ratio, 6),
      df: 1,
    });
    expectClose(result.irf({ horizon: 4 }).response, expected.irf, 1e-7);
    expect(result.summary()).toContain("Likelihood ratio");
  });

  it("does not count rows added after the estimation", async () => {
    const early = await fit(macro.slice(0, 150), { model: "var", lags: 2 });
    const figures = (source) => ({ ...structural(source, patterns.a) });
    expect(figures(early.update(macro.slice(150)))).toEqual(figures(early));
  });

  it("has vars' Blanchard-Quah, in closed form and by scoring", () => {
    const { b, longRun, fevd } = r.structural.blanchard;
    const closed = structural(model, { longRun: "triangular" });
    expectClose([closed.impact, closed.longRun], [b, longRun], 1e-9);
    expectClose(closed.fevd({ horizon: 4 }).share, fevd, 1e-10);
    const scored = structural(model, {
      longRun: [
        [_, 0, 0],
        [_, _, 0],
        [_, _, _],
      ],
    });
    expectClose(scored.fevd({ horizon: 4 }).share, fevd, 1e-8);
  });

  it("has vars' structural VECM, whose long run is the responses' limit", async () => {
    const vecm = await fit(levels, {
      model: "vecm",
      lags: 2,
      rank: 1,
      deterministic: "restricted-trend",
    });
    const longRun = range(4, (row) => (row === 0 ? [_, 0, 0, 0] : [_, _, _, 0]));
    const result = structural(vecm, {
      longRun,
      b: range(4, (row) => [_, row === 3 ? 0 : _, _, _]),
    });
    expectClose(
      [result.impact, result.longRun],
      [r.structural.svec.b, r.structural.svec.longRun],
      1e-6,
    );
    expectClose(result.irf({ horizon: 2000 }).response.at(-1), result.longRun, 1e-8);
    expect(result.overidentification).toBeNull();
  });

  it("is the Cholesky ordering for a triangular B, with white shocks", async () => {
    const ml = await fit(macro, { model: "var", lags: 2 });
    const result = structural(ml, {
      b: [
        [_, 0, 0],
        [_, _, 0],
        [_, _, _],
      ],
      shocks: ["supply", "demand", "policy"],
    });
    expectClose(
      result.irf({ shocks: ["policy"], unitShock: true }).response,
      ml.irf({ shocks: ["rate"], unitShock: true }).response,
      1e-8,
    );
    const history = matrix(result.shockHistory()).transpose();
    expectClose(timesTranspose(history, history).toRows(), identity(3, 200), 1e-6);
    expect(result.logLikelihood).toBeCloseTo(ml.logLikelihood, 8);
  });

  it.each(Object.keys(patterns))("finds the same %s model whatever the units", async (name) => {
    const scaled = await fit(
      macro.toRows().map(([gdp, prices, rate]) => [gdp * 1e6, prices, rate * 1e-4]),
      model.spec,
    );
    expectClose(
      structural(scaled, patterns[name]).fevd().share,
      structural(model, patterns[name]).fevd().share,
      1e-7,
    );
  });

  it("says which condition for identification fails", async () => {
    const attempt = (options) => () => structural(model, options);
    await expectInputError(
      attempt({ b: range(3, () => [_, _, _]) }),
      "NOT_IDENTIFIED",
      /3 more restrictions/,
    );
    await expectInputError(
      attempt({
        b: [
          [_, _, 0],
          [_, _, 0],
          [0, 0, _],
        ],
      }),
      "NOT_IDENTIFIED",
      /rotated/,
    );
    await expectInputError(
      attempt({
        b: [
          [_, 0, 0],
          [_, _, 0],
          [_, _, 0],
        ],
      }),
      "NOT_IDENTIFIED",
      /singular/,
    );
    await expectInputError(attempt({ b: [[_]] }), "INVALID_OPTION", /3 rows of 3/);
  });
});
