import { Panel, simulateVarma } from "lagwise";
import { describe, expect, it } from "vitest";
import { range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { bivariate, differences, dot, times } from "./dense";
import { gappy, gradientAt, rows, varma } from "./fitting";

describe("standard errors", () => {
  it("are those of the likelihood's own curvature", async () => {
    const data = Panel.from(gappy.map(([value]) => [value]));
    const model = await varma(data);
    const point = [model.mean[0], model.ar[0][0][0], model.ma[0][0][0], model.sigma[0][0]];
    const slope = (at) => () => {
      const [mean, ar, ma, sigma] = point;
      const process = { mean: [mean], ar: [[[ar]]], ma: [[[ma]]], sigma: [[sigma]] };
      return -Object.values(gradientAt(data, process)).flat(3)[at];
    };
    // Gauss-Jordan inversion in place.
    const matrix = range(4, (at) => differences(point, slope(at)));
    for (const pivot of range(4)) {
      const size = matrix[pivot][pivot];
      const row = matrix[pivot].map((value, j) => (j === pivot ? 1 : value) / size);
      for (const i of range(4)) {
        const factor = matrix[i][pivot];
        matrix[i] =
          i === pivot
            ? row
            : matrix[i].map((value, j) => (j === pivot ? 0 : value) - factor * row[j]);
      }
    }
    const { mean, ar, ma, sigma } = model.standardErrors;
    expectClose(
      [mean, ar, ma, sigma].flat(3),
      range(4, (at) => Math.sqrt(matrix[at][at])),
      1e-5,
    );
  });

  it.each(["observed", "expected", "outer-product"])(
    "approach the asymptotic ones: %s",
    async (information) => {
      const long = simulateVarma(bivariate, { length: 20_000 });
      const { ar, ma } = (await varma(long, { information, starts: 1 })).standardErrors;
      const asymptotic = [0.0397, 0.0669, 0.0394, 0.0674, 0.0543, 0.0681, 0.0567, 0.0716];
      const ratios = [ar, ma].flat(3).map((value, at) => (value * Math.sqrt(50)) / asymptotic[at]);
      expectClose(
        ratios,
        range(8, () => 1),
        0.06,
      );
    },
  );

  it("follow the closed forms of an MA(1)", async () => {
    const data = simulateVarma({ ma: [[[0.6]]], sigma: [[1]] }, { length: 400 });
    const [expected, known] = await Promise.all(
      ["expected", "known-shocks"].map((information) => varma(data, { lags: 0, information })),
    );
    expectClose(
      expected.standardErrors.ma,
      [[[Math.sqrt((1 - expected.ma[0][0][0] ** 2) / 400)]]],
      1e-9,
    );
    expectClose(known.standardErrors.ma, [[[0.05]]], 1e-9);
  });

  it("give Wald's test of zero means", async () => {
    const model = await varma(rows, { lags: 0, maLags: 0 });
    const [[a, b], [, d]] = model.sigma;
    const weighted = times(
      [model.mean],
      [
        [d, -b],
        [-b, a],
      ],
    )[0];
    const { statistic, df, parts } = model.meanTest();
    expectClose(statistic / ((300 * dot(weighted, model.mean)) / (a * d - b * b)), 1, 1e-5);
    expect([df, parts.length]).toEqual([2, 2]);
    await expectInputError(
      async () => (await varma(rows, { intercept: false })).meanTest(),
      "NO_STANDARD_ERRORS",
    );
  });
});
