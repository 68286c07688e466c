import { bootstrapFevd, bootstrapIrf, fit, structural } from "lagwise";
import { describe, expect, it } from "vitest";
import { refitDraws, resampledPanel } from "../../dist/bootstrap/resample.js";
import { range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { levels, macro, macroWithInput, simulate } from "./support";

const model = await fit(macro, { model: "var", lags: 2 });
const scheme = { wild: false, blockLength: 1, seed: 1 };

/** The 5% and 95% points of 21 arrays, entry by entry: their second smallest and second largest. */
function percentiles(draws) {
  const sorted = draws[0]
    .flat(2)
    .map((_, at) => draws.map((draw) => draw.flat(2)[at]).sort((a, b) => a - b));
  return [1, 19].map((place) => sorted.map((values) => values[place]));
}
const flatBands = ({ lower, upper }) => [lower.flat(2), upper.flat(2)];

describe("the bootstrap", () => {
  it("rebuilds data whose shocks are draws of the residuals", async () => {
    const fitted = await fit(macroWithInput, {
      model: "var",
      lags: 2,
      trend: true,
      exog: { series: ["government"] },
    });
    const panel = resampledPanel(fitted, scheme, 0);
    expect(panel.column("government")).toEqual(macroWithInput.column("government"));
    const held = await fit(panel, {
      ...fitted.spec,
      fixed: { intercept: fitted.intercept, trend: fitted.trend, ar: fitted.ar, exog: fitted.exog },
    });
    const isResidual = (row) =>
      fitted.residuals.some((other) =>
        other.every((value, at) => Math.abs(value - row[at]) < 1e-9),
      );
    expect(held.residuals.every(isResidual)).toBe(true);
    expect(new Set(held.residuals.map(([value]) => value.toFixed(6))).size).toBeLessThan(150);
  });

  it.each([
    [
      "an unrestricted VAR",
      macroWithInput,
      {
        model: "var",
        lags: [1, 3],
        season: 4,
        exog: { series: ["government"], lags: 4 },
        covariance: "unbiased",
      },
    ],
    ["a transformed VAR", levels, { model: "var", lags: 1, transform: "diff" }],
    ["a refined VAR", macro, { model: "var", lags: 2, eliminate: 2 }],
    ["a penalised VAR", macro, { model: "sparse-var", lags: 2, lambda: 0.05 }],
    ["a VARMA", macro, { model: "varma", lags: 1, maLags: 1, method: "hannan-rissanen" }],
    ["a VECM", levels, { model: "vecm", lags: 2, rank: 1 }],
    ["a cointegrated VARMA", levels, { model: "cointegrated-varma", lags: 2, maLags: 1, rank: 1 }],
  ])("gives %s the percentiles of its refits", async (_, data, spec) => {
    const fitted = await fit(data, spec);
    const refits = await refitDraws(fitted, scheme, 21, {}, (refit) => refit);
    const options = { horizon: 4, cumulative: true, shocks: ["rate", "gdp"] };
    const draws = { draws: 21, level: 0.9 };
    expectClose(
      flatBands(await bootstrapIrf(fitted, { ...options, ...draws })),
      percentiles(refits.map((refit) => refit.irf(options).response)),
      1e-9,
    );
    expectClose(
      flatBands(await bootstrapFevd(fitted, { horizon: 3, ...draws })),
      percentiles(refits.map((refit) => refit.fevd({ horizon: 3 }).share)),
      1e-9,
    );
  });

  it.each(["residual", "wild", "block"])(
    "covers a true response about as often as it claims, with %s draws",
    async (resampling) => {
      let covered = 0;
      for (let seed = 0; seed < 200; seed++) {
        const fitted = await fit(
          simulate(
            150,
            [
              [0.5, 0],
              [0.3, 0.4],
            ],
            seed,
          ),
          { model: "var", lags: 1 },
        );
        const { lower, upper } = await bootstrapIrf(fitted, {
          horizon: 1,
          orthogonal: false,
          draws: 99,
          level: 0.9,
          resampling,
          seed,
        });
        covered += Number(lower[1][1][0] < 0.3 && upper[1][1][0] > 0.3);
      }
      expect(Math.abs(covered / 200 - 0.9)).toBeLessThan(0.064);
    },
  );

  it("depends on the seed, and not on the threads", async () => {
    const bands = (seed, threads) => bootstrapIrf(model, { draws: 100, seed }, { threads });
    expect(await bands(3, 1)).toEqual(await bands(3, 4));
    expect((await bands(4, 1)).lower).not.toEqual((await bands(3, 1)).lower);
  });

  it("reflects the percentiles for Hall's interval", async () => {
    const [efron, hall] = await Promise.all(
      ["percentile", "hall"].map((interval) => bootstrapIrf(model, { draws: 50, interval })),
    );
    expect(hall.lower[2][0][1] + efron.upper[2][0][1]).toBeCloseTo(2 * efron.response[2][0][1], 12);
  });

  it("identifies each draw of a structural model", async () => {
    const recursive = structural(model, {
      b: range(3, (row) => range(3, (shock) => (shock > row ? 0 : null))),
    });
    expectClose(
      flatBands(await bootstrapIrf(recursive, { draws: 30 })),
      flatBands(await bootstrapIrf(model, { draws: 30 })),
      1e-7,
    );
    const lasting = await bootstrapIrf(structural(model, { longRun: "triangular" }), {
      draws: 30,
      horizon: 3000,
      cumulative: true,
      level: 0.5,
    });
    expectClose([lasting.lower.at(-1)[0][1], lasting.upper.at(-1)[0][1]], [0, 0], 1e-8);
  });

  it.each([{}, { eliminate: 2 }])("stops when aborted, with %j", async (options) => {
    const fitted = await fit(macro, { model: "var", lags: 2, ...options });
    await expect(
      bootstrapIrf(fitted, { draws: 200_000 }, { signal: AbortSignal.timeout(20) }),
    ).rejects.toMatchObject({ code: "ABORTED" });
  });

  it("refuses what it cannot draw", async () => {
    await expectInputError(() => bootstrapIrf(macro), "UNSUPPORTED_MODEL");
    await expectInputError(
      () => bootstrapIrf(model, { blockLength: 4 }),
      "INVALID_OPTION",
      /"block"/,
    );
    await expectInputError(() => bootstrapIrf(model, { runs: 4 }), "UNKNOWN_OPTION");
  });
});
