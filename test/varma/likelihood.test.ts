import {
  Panel,
  simulateVarma,
  varmaAutocovariances,
  varmaLogLikelihood,
  varmaSmooth,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  autocovariances,
  bivariate,
  build,
  condition,
  differences,
  identity,
  randomCase,
  withGaps,
} from "./dense";

/** The routes that accept this process: Mauricio's refuses one that is far from invertible. */
function usable(rows, process, routes = ["mauricio", "kalman", "woodbury", "auto"]) {
  return routes.filter((route) => {
    try {
      return varmaLogLikelihood(rows, process, { route });
    } catch (error) {
      expect([route, error.code]).toEqual(["mauricio", "NOT_INVERTIBLE"]);
      return false;
    }
  });
}

function expectGradient(rows, process, route) {
  const panel = Panel.from(rows);
  const value = () => varmaLogLikelihood(panel, process, { route: "kalman" }).logLikelihood;
  const { gradient } = varmaLogLikelihood(panel, process, { route, gradient: true });
  for (const part of ["mean", "ar", "ma", "sigma"]) {
    const expected = differences(process[part], value, 2e-6);
    const size = Math.max(1, ...expected.flat(2).map(Math.abs));
    expectClose(gradient[part], expected, 1e-6 * size);
  }
}

describe("the exact likelihood", () => {
  it.each(fixture("varma/statsmodels.json"))(
    "is statsmodels' for $name",
    ({ rows, process, logLikelihood }) => {
      for (const route of usable(rows, process)) {
        expectClose(
          varmaLogLikelihood(rows, process, { route }).logLikelihood,
          logLikelihood,
          1e-8,
        );
      }
    },
  );

  it("is the dense Gaussian density, by every route", () => {
    for (const seed of range(150)) {
      const { rows, process } = randomCase(seed);
      const { logLikelihood } = condition(rows, process);
      for (const route of usable(rows, process)) {
        expectClose(
          varmaLogLikelihood(rows, process, { route }).logLikelihood,
          logLikelihood,
          1e-8,
        );
      }
    }
  });

  it("has the gradient of central differences", () => {
    for (const seed of range(60)) {
      const { rows, process } = randomCase(seed);
      for (const route of usable(rows, process, ["mauricio", "kalman"]))
        expectGradient(rows, process, route);
    }
  });

  it.each([
    ["zero", build(2, 2, () => 0)],
    [
      "nilpotent",
      [
        [0, 1],
        [0, 0],
      ],
    ],
    [
      "quick in one series and slow in the other",
      [
        [0, 0],
        [0, 0.8],
      ],
    ],
    [
      "invertible after a rise in its inverse",
      [
        [-0.9, 1],
        [0, -0.9],
      ],
    ],
  ])("keeps its gradient where the MA matrix is %s", (_, block) => {
    const process = { ...structuredClone(bivariate), ma: [block] };
    const rows = simulateVarma(process, { length: 200 });
    expectGradient(rows, process, "mauricio");
    expectGradient(withGaps(rows, 0.1), process, "mauricio");
  });

  it.each([
    [3, 2, 1, 0.1],
    [4, 3, 0, 0.3],
    [5, 0, 2, 0.05],
  ])(
    "agrees between routes on long data with many gaps: %i series, orders (%i,%i)",
    (size, lags, maLags, share) => {
      const blocks = (order, phase) =>
        range(order, (lag) =>
          build(size, size, (i, j) => Math.sin(phase + 7 * i + j * j + lag) / 9),
        );
      const process = { ar: blocks(lags, 0), ma: blocks(maLags, 1), sigma: identity(size) };
      const rows = withGaps(simulateVarma(process, { length: 300 }), share);
      const [banded, filtered] = ["mauricio", "kalman"].map((route) => {
        const found = varmaLogLikelihood(rows, process, { route, gradient: true });
        return [found.logLikelihood, ...Object.values(found.gradient).flat(3)];
      });
      expectClose(banded, filtered, 1e-8);
    },
  );

  it("takes Mauricio's route unless gaps abound or the MA part explodes", () => {
    const rows = simulateVarma(bivariate, { length: 400 });
    const route = (data, ma = bivariate.ma) => varmaLogLikelihood(data, { ...bivariate, ma }).route;
    expect([route(rows), route(withGaps(rows, 0.01))]).toEqual(["mauricio", "mauricio"]);
    expect([
      route(withGaps(rows, 0.6)),
      route(rows, [
        [
          [2, 0],
          [0, 0],
        ],
      ]),
    ]).toEqual(["kalman", "kalman"]);
  });

  it("trades accuracy for a looser tolerance in proportion", () => {
    const rows = simulateVarma(bivariate, { length: 300 });
    const value = (tolerance) => varmaLogLikelihood(rows, bivariate, { tolerance }).logLikelihood;
    expect(Math.abs(value(1e-2) - value(0))).toBeGreaterThan(1e-9);
    expectClose(value(1e-2), value(0), 1e-2);
  });

  it("changes only by the Jacobian when a series is a billion times larger", () => {
    const rows = withGaps(simulateVarma(bivariate, { length: 80 }), 0.05);
    const units = [1e9, 1e-3];
    const lags = (blocks) =>
      blocks.map((block) => build(2, 2, (i, j) => (block[i][j] * units[i]) / units[j]));
    const scaled = {
      mean: bivariate.mean.map((value, i) => value * units[i]),
      ar: lags(bivariate.ar),
      ma: lags(bivariate.ma),
      sigma: build(2, 2, (i, j) => bivariate.sigma[i][j] * units[i] * units[j]),
    };
    const large = rows.map((row) => row.map((value, i) => value && value * units[i]));
    const jacobian = rows
      .flat()
      .reduce((sum, value, at) => sum + (value ? Math.log(units[at % 2]) : 0), 0);
    for (const route of ["mauricio", "kalman", "woodbury"]) {
      const { logLikelihood } = varmaLogLikelihood(large, scaled, { route });
      expectClose(
        logLikelihood + jacobian,
        varmaLogLikelihood(rows, bivariate).logLikelihood,
        1e-8,
      );
    }
  });

  it.each([
    [{ ar: [identity(2)] }, "NOT_STATIONARY", /radius is 1\.0/],
    [
      {
        ar: [
          [
            [1.5, 0],
            [0, 0],
          ],
        ],
      },
      "NOT_STATIONARY",
      /radius is 1\.5/,
    ],
    [
      {
        ar: [
          [
            [1e200, 0],
            [0, 0],
          ],
        ],
      },
      "NOT_STATIONARY",
      /below 1/,
    ],
    [
      {
        sigma: [
          [1, 2],
          [2, 1],
        ],
      },
      "NOT_POSITIVE_DEFINITE",
      /sigma/,
    ],
    [
      {
        sigma: [
          [0, 0],
          [0, 1],
        ],
      },
      "NOT_POSITIVE_DEFINITE",
      /sigma/,
    ],
    [
      {
        sigma: [
          [1, 0.5],
          [0, 1],
        ],
      },
      "INVALID_PARAMETERS",
      /symmetric/,
    ],
    [{ sigma: identity(3) }, "INVALID_PARAMETERS", /sigma must be a 2 by 2/],
    [{ sigma: undefined }, "INVALID_PARAMETERS", /^sigma must be/],
    [{ ar: identity(2) }, "INVALID_PARAMETERS", /ar\[0\]/],
    [
      {
        ma: [
          [
            [Number.NaN, 0],
            [0, 0],
          ],
        ],
      },
      "INVALID_PARAMETERS",
      /ma\[0\].*finite/,
    ],
    [{ mean: [1] }, "INVALID_PARAMETERS", /mean must be 2/],
  ])("refuses %j by every route", async (change, code, message) => {
    const rows = [
      [1, 2],
      [null, 0],
      [3, 1],
    ];
    for (const route of ["auto", "mauricio", "kalman", "woodbury"]) {
      await expectInputError(
        () => varmaLogLikelihood(rows, { ...bivariate, ...change }, { route }),
        code,
        message,
      );
    }
  });

  it("does not drop a misnamed field, or a gradient that a route lacks", async () => {
    const evaluate = (process, options) => () => varmaLogLikelihood([[1]], process, options);
    await expectInputError(evaluate({ intercept: [1], sigma: [[1]] }), "UNKNOWN_OPTION", /"mean"/);
    await expectInputError(
      evaluate({ sigma: [[1]] }, { route: "woodbury", gradient: true }),
      "INVALID_OPTION",
    );
  });
});

describe("a known process", () => {
  it("smooths gaps and shocks as dense conditioning does", () => {
    for (const seed of range(40)) {
      const { rows, process } = randomCase(seed);
      const dense = condition(rows, process);
      const each = (entry) => build(rows.length, rows[0].length, entry);
      const { values, variance, shocks } = varmaSmooth(rows, process);
      expectClose(values, each(dense.mean), 1e-8);
      expectClose(
        variance,
        each((t, i) => dense.covariance([t, i], [t, i])),
        1e-8,
      );
      expectClose(shocks, each(dense.shock), 1e-8);
    }
  });

  it("has the autocovariances of its impulse responses", () => {
    for (const seed of range(30)) {
      const { process } = randomCase(seed);
      expectClose(varmaAutocovariances(process, { lags: 6 }), autocovariances(process, 7), 1e-9);
    }
  });

  it.each([
    ["from its first row", []],
    [
      "after given rows",
      [
        [4, 0],
        [3, null],
      ],
    ],
  ])("is simulated with the exact law %s", (_, given) => {
    const after = given.length > 0 ? given : undefined;
    const draws = range(3000, (seed) =>
      simulateVarma(bivariate, { length: 2, seed, after }).flat(),
    );
    const dense = condition(given, bivariate, given.length + 2);
    const cells = range(4, (at) => [given.length + (at >> 1), at % 2]);
    const average = (entry) => draws.reduce((sum, draw) => sum + entry(draw), 0) / draws.length;
    const scores = (draw, at) => (draw[at] - dense.mean(...cells[at])) / spread(at);
    const spreads = cells.map((cell) => Math.sqrt(dense.covariance(cell, cell)));
    const spread = (at) => spreads[at];
    // Four standard errors of a mean and of a variance.
    expectClose(
      range(4, (at) => average((draw) => scores(draw, at))),
      [0, 0, 0, 0],
      0.075,
    );
    expectClose(
      build(4, 4, (i, j) => average((draw) => scores(draw, i) * scores(draw, j))),
      build(4, 4, (i, j) => dense.covariance(cells[i], cells[j]) / spread(i) / spread(j)),
      0.105,
    );
  });
});
