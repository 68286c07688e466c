import { fit, modelFromJSON, simulateGarch } from "lagwise";
import { describe, expect, it } from "vitest";
import { changeTails } from "../../dist/base/student";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import {
  average,
  column,
  covarianceOf,
  eliminate,
  expectNear,
  gaussianLogLikelihood,
  peers,
  returns,
  square,
  times,
  total,
  transpose,
} from "./support";

const pair = returns.map((row) => row.slice(0, 2));
const ownLikelihood = (model) =>
  gaussianLogLikelihood(model.residuals, model.covariances().slice(-model.observations));

/** The model with other dynamics, by way of its saved form. */
function altered(model, change) {
  const saved = model.toJSON();
  change(saved.parameters.dynamics);
  return modelFromJSON(saved);
}
const stored = (rows) => ({ rows: rows.length, columns: rows.length, values: rows.flat() });

/** No small move of one entry of the saved dynamics raises the score. */
function expectMaximum(model, select, score = ownLikelihood) {
  const best = score(model);
  for (const [at, value] of select(model.toJSON().parameters.dynamics).entries()) {
    for (const step of value === 0 ? [] : [-2e-4, 2e-4]) {
      const moved = altered(model, (dynamics) => {
        select(dynamics)[at] += step;
      });
      expect(score(moved)).toBeLessThan(best + 1e-6);
    }
  }
}

const specs = [
  { model: "garch" },
  { model: "ewma" },
  { model: "ewma", decay: "per-series" },
  { model: "dcc" },
  { model: "dcc", form: "tse-tsui", window: 12, margins: { method: "huber", asymmetric: true } },
  { model: "bekk", starts: 1 },
  { model: "bekk", form: "diagonal" },
  { model: "cholesky-garch" },
  { model: "go-garch" },
  { model: "go-garch", method: "pca", standardize: false },
];

describe.each(specs)("%j", (spec) => {
  const fitted = fit(returns, spec);

  it("has the likelihood of its covariances, which are symmetric and positive definite", async () => {
    const model = await fitted;
    expect(model.logLikelihood).toBeCloseTo(ownLikelihood(model), 7);
    const all = [...model.covariances(), ...model.forecast({ horizon: 50 }).covariance];
    expect(all).toEqual(all.map(transpose));
    expect(Math.min(...all.flatMap((own) => eliminate(own, own[0]).pivots))).toBeGreaterThan(0);
  });

  it("forecasts the covariance that the next row meets, and that simulated paths have", async () => {
    const model = await fitted;
    const { covariance, variance, upper, mean } = model.forecast({ horizon: 3 });
    expectClose(
      covariance[0],
      model
        .update([[9, 9, 9]])
        .covariances()
        .at(-1),
      1e-12,
    );
    expectNear(upper[2][1] - mean[2][1], 1.959964 * Math.sqrt(covariance[2][1][1]), 1e-6);
    const { paths, variances } = model.simulate({ horizon: 3, draws: 1500 });
    const gaps = covarianceOf(column(paths, 2)).map((row, i) =>
      row.map((own, j) => (own - covariance[2][i][j]) / Math.sqrt(variance[2][i] * variance[2][j])),
    );
    expect(Math.max(...gaps.flat().map(Math.abs))).toBeLessThan(0.12);
    expectNear(transpose(column(variances, 2)).map(average), variance[2], 0.04);
    expect(model.simulate({ horizon: 3 }).paths[0]).toEqual(paths[0]);
  });

  it.runIf(spec.standardize !== false)("follows a series a billion times larger", async () => {
    const units = [1, 2 ** 30, 2 ** -10];
    const model = await fit(
      returns.map((row) => row.map((own, at) => own * units[at])),
      spec,
    );
    const expected = (await fitted).forecast({ horizon: 2 }).covariance[1];
    const scaled = expected.map((row, i) => row.map((own, j) => own * units[i] * units[j]));
    expectNear(model.forecast({ horizon: 2 }).covariance[1], scaled, 1e-6);
  });

  it("fits one series, and names a constant one", async () => {
    const alone = await fit(
      returns.map(([first]) => [first]),
      spec,
    );
    expect(alone.logLikelihood).toBeCloseTo(ownLikelihood(alone), 7);
    const flat = returns.map((row) => row.with(1, 0.1));
    await expectInputError(() => fit(flat, spec), "CONSTANT_SERIES", /"y2"/);
  });
});

describe("ewma", () => {
  it("has MTS's covariances and decay", async () => {
    const model = await fit(returns, { model: "ewma" });
    expectClose(model.covariances().at(-1), square(peers.ewma.last), 1e-8);
    const { decay } = await fit(returns, { model: "ewma", decay: "estimate" });
    expect(decay[0]).toBeCloseTo(peers.ewma.decay, 5);
  });

  it("finds each series' best decay", async () => {
    expectMaximum(await fit(returns, { model: "ewma", decay: "per-series" }), (own) => own.decays);
  });

  it("has the sandwich error of its rows' likelihoods", async () => {
    const model = await fit(returns, { model: "ewma", decay: "estimate" });
    const [below, at, above] = [-1e-4, 0, 1e-4].map((step) => {
      const path = altered(model, ({ decays }) => {
        decays[0] += step;
      }).covariances();
      return path.map((own, row) => gaussianLogLikelihood([model.residuals[row]], [own]));
    });
    const curvature = (2 * total(at) - total(below) - total(above)) / 1e-8;
    const spread = Math.hypot(...above.map((own, row) => (own - below[row]) / 2e-4));
    expectNear(model.coefficients()[0].standardError, spread / curvature, 1e-3);
  });
});

describe("dcc", () => {
  it.each([
    ["engle", { distribution: "t" }],
    ["engleGaussian", {}],
    ["tseTsui", { distribution: "t", form: "tse-tsui" }],
  ])("has MTS's %s estimates and correlations", async (name, options) => {
    const model = await fit(returns, { model: "dcc", ...options });
    const [persistence, reaction, df = null] = peers[name].estimates;
    expectClose([model.persistence, model.reaction], [persistence, reaction], 1e-3);
    expectClose(model.df, df, 0.01);
    expectClose(model.correlations().at(-1), square(peers[name].last), 1e-4);
  });

  it("rises beyond MTS's bound of 0.05 on the reaction", async () => {
    const lively = altered(await fit(pair, { model: "dcc" }), ({ weights }) =>
      weights.splice(0, 2, 0.2, 0.7),
    );
    const model = await fit(lively.simulate({ horizon: 500, draws: 1 }).paths[0], { model: "dcc" });
    expectClose([model.reaction, model.persistence], [0.2, 0.7], 0.1);
    expectMaximum(model, (own) => own.weights);
  });

  it("has constant correlations if they do not react", async () => {
    const model = altered(await fit(returns, { model: "dcc" }), ({ weights }) =>
      weights.fill(0, 0, 1),
    );
    expectClose(
      model.correlations(),
      range(400, () => model.longRunCorrelation),
      1e-14,
    );
  });

  it("finds the maximum for 20 series, with the same bits on any threads", async () => {
    const { normal } = random(3);
    const wide = range(250, (time) => {
      const common = normal() * (1 + Math.sin(time / 10));
      return range(20, () => common + normal());
    });
    const model = await fit(wide, { model: "dcc" });
    expect(model.logLikelihood).toBeCloseTo(ownLikelihood(model), 6);
    expectMaximum(model, (own) => own.weights);
    expect((await fit(wide, { model: "dcc" }, { threads: 1 })).toJSON()).toEqual(model.toJSON());
  });
});

describe("bekk", () => {
  const fitted = fit(pair, { model: "bekk" });

  it("reaches a maximum at least as high as MTS's", async () => {
    const model = await fitted;
    const [first, between, second, ...rest] = peers.bekk;
    const theirs = altered(model, (dynamics) => {
      dynamics.constant = stored([
        [first, 0],
        [between, second],
      ]);
      dynamics.arch = stored(transpose(square(rest.slice(0, 4))));
      dynamics.garch = stored(transpose(square(rest.slice(4))));
    });
    expect(model.logLikelihood).toBeGreaterThan(ownLikelihood(theirs) - 1e-6);
    expect(model.logLikelihood).toBeLessThan(ownLikelihood(theirs) + 5);
    for (const part of ["constant", "arch", "garch"])
      expectMaximum(model, (own) => own[part].values);
    expect(Math.min(model.arch[0][0], model.garch[0][0], model.constant[1][1])).toBeGreaterThan(0);
  });

  it("is the EWMA when its matrices are scalar and it has no constant", async () => {
    const scalar = (value) =>
      stored([
        [value, 0],
        [0, value],
      ]);
    const model = altered(await fitted, (dynamics) =>
      Object.assign(dynamics, {
        constant: scalar(0),
        arch: scalar(0.2),
        garch: scalar(0.96 ** 0.5),
      }),
    );
    expectClose(model.covariances(), (await fit(pair, { model: "ewma" })).covariances(), 1e-11);
  });

  it.each(["full", "diagonal"])(
    "forecasts towards its long-run covariance when %s",
    async (form) => {
      const model = await fit(pair, { model: "bekk", form });
      expect(model.persistence).toBeLessThan(1);
      expectNear(
        model.forecast({ horizon: 1500 }).covariance.at(-1),
        model.longRunCovariance,
        1e-6,
      );
    },
  );
});

describe("cholesky-garch", () => {
  it("has MTS's covariances, from recursive least squares", async () => {
    const model = await fit(returns, { model: "cholesky-garch" });
    expect(model.variances()).toHaveLength(364);
    const unsmoothed = await fit(returns, { model: "cholesky-garch", decay: 0 });
    // MTS starts its smoothing from a regression that has seen the first row that it explains.
    const [ours, theirs] = unsmoothed.regressions();
    for (const [lead, covariance, tolerance] of [
      [0, model.covariances().at(-1), 1e-6],
      [1, square(peers.cholesky), 1e-4],
    ]) {
      const factors = model
        .regressions()
        .map((smoothed, time) =>
          smoothed.map((row, i) =>
            row.map(
              (own, j) => (i === j) - own - lead * 0.96 ** time * (theirs[i][j] - ours[i][j]),
            ),
          ),
        );
      const left = factors.map(
        (factor, time) => times([model.residuals[36 + time]], transpose(factor))[0],
      );
      const components = await fit(left, { model: "garch", mean: "zero" });
      const last = factors.at(-1);
      expectClose(
        times(times(last, covariance), transpose(last)),
        components.covariances().at(-1),
        tolerance,
      );
    }
    const seen = unsmoothed.residuals.slice(0, -1);
    const products = times(transpose(seen), seen);
    const normal = times(unsmoothed.regressions().at(-1), products)[2];
    expectNear(normal.slice(0, 2), products[2].slice(0, 2), 1e-10);
  });
});

describe("go-garch", () => {
  const mixing = [
    [2, 0.5, -0.3],
    [1, -1, 0.4],
    [0.5, 0.8, 1],
  ];
  const sources = [
    [0.2, 0.75],
    [0.1, 0.8],
    [0.04, 0.7],
  ].map(([alpha, beta], seed) => {
    const process = { omega: 1 - alpha - beta, alpha: [alpha], beta: [beta], df: 12 };
    return simulateGarch(process, { length: 8000, seed }).values;
  });
  const mixed = transpose(times(mixing, sources));

  it.each(["ica", "moments", "likelihood", "least-squares", "doc"])(
    "recovers the components by %s",
    async (method) => {
      const model = await fit(mixed, { model: "go-garch", method });
      const found = transpose(model.components());
      for (const source of sources) {
        const overlaps = times([source], transpose(found))[0].map(Math.abs);
        const correlation = Math.max(...overlaps) / Math.hypot(...source) / Math.sqrt(8000);
        expect(correlation).toBeGreaterThan(
          method === "ica" || method === "likelihood" ? 0.98 : 0.9,
        );
      }
      expectClose(transpose(times(model.mixing, found)), model.residuals, 1e-10);
      expect(model.convergence.converged).toBe(true);
    },
  );

  it("tells dynamically orthogonal components from principal ones", async () => {
    const test = async (method) =>
      (await fit(mixed, { model: "go-garch", method })).orthogonalityTest({ lags: 2 });
    const [right, wrong] = [await test("doc"), await test("pca")];
    expect([right.df, right.pValue > 0.01, wrong.pValue < 1e-6]).toEqual([15, true, true]);
  });
});

describe("copula-garch", () => {
  /** The copula's log density over the rows after the window, but for terms that only df moves. */
  function copulaLikelihood(model) {
    const [variances, { df, margins, spec }] = [model.variances(), model];
    const terms = model.correlations().map((correlation, time) => {
      const row = model.residuals[time].map((own, at) =>
        changeTails(
          own / Math.sqrt(variances[time][at]),
          margins[at].df ?? Infinity,
          df ?? Infinity,
        ),
      );
      const { pivots, length } = eliminate(correlation, row);
      const kernel = df
        ? (df + 3) * Math.log(1 + length / (df - 2))
        : length - Math.hypot(...row) ** 2;
      return total(pivots.map(Math.log)) + kernel;
    });
    return -total(terms.slice(spec.window)) / 2;
  }
  const moving = returns.map(([first, second, third], time) => [
    first,
    second + first * Math.sin(time / 25),
    third,
  ]);

  it("maximises the Gaussian copula's likelihood", async () => {
    const gaussian = { distribution: "gaussian", margins: { method: "gaussian" } };
    const model = await fit(moving, { model: "copula-garch", ...gaussian });
    const alone = await fit(moving, { model: "garch" });
    expect(model.logLikelihood - alone.logLikelihood).toBeCloseTo(copulaLikelihood(model), 7);
    expectMaximum(model, (own) => own.weights, copulaLikelihood);
    expectMaximum(model, (own) => own.target, copulaLikelihood);
  });

  it("maximises the t copula's, through the margins' own laws", async () => {
    const model = await fit(moving, { model: "copula-garch" });
    expectMaximum(model, (own) => own.weights, copulaLikelihood);
    for (const df of [0.9 * model.df, 1.1 * model.df]) {
      const other = await fit(moving, { model: "copula-garch", df });
      expect(other.logLikelihood).toBeLessThan(model.logLikelihood);
    }
    const { paths } = model.simulate({ horizon: 1, draws: 1500 });
    const [expected] = model.forecast({ horizon: 1 }).covariance;
    expectNear(covarianceOf(column(paths, 0))[1][1], expected[1][1], 0.15);
    expect(
      Math.min(...model.covariances().flatMap((own) => eliminate(own, own[0]).pivots)),
    ).toBeGreaterThan(0);
  });

  it("needs no transform when margins and copula share their degrees of freedom", async () => {
    const spec = { model: "copula-garch", df: 6, margins: { df: 6 } };
    const through = await fit(moving, spec);
    const direct = await fit(moving, { ...spec, probabilityTransform: false });
    expect(through.logLikelihood).toBeCloseTo(direct.logLikelihood, 2);
  });

  it("gives a group one correlation with each other series", async () => {
    const model = await fit(returns, { model: "copula-garch", df: 8, groups: ["a", "b", "b"] });
    for (const own of model.correlations()) expect(own[0][1]).toBeCloseTo(own[0][2], 12);
  });
});

describe("the mean", () => {
  const spec = { model: "dcc", mean: { model: "var", lags: 1 } };
  const rows = [returns[0]];
  for (const row of returns.slice(1))
    rows.push(row.map((own, at) => own + 0.5 * rows.at(-1)[(at + 1) % 3]));

  it("passes each step's covariance through its dynamics", async () => {
    const [model, mean] = [await fit(rows, spec), await fit(rows, spec.mean)];
    const found = model.forecast({ horizon: 2 });
    expect([model.residuals, found.mean]).toEqual([
      mean.residuals,
      mean.forecast({ horizon: 2 }).mean,
    ]);
    const carried = times(times(mean.ar[0], found.covariance[0]), transpose(mean.ar[0]));
    const widths = range(3, (at) => 1.959964 * Math.sqrt(carried[at][at] + found.variance[1][at]));
    expectNear(
      found.upper[1].map((own, at) => own - found.mean[1][at]),
      widths,
      1e-6,
    );
    const { paths } = model.simulate({ horizon: 2, draws: 1500 });
    expectNear(1.959964 * Math.sqrt(covarianceOf(column(paths, 1))[0][0]), widths[0], 0.06);
  });

  it.each(["ar", "sparse-var", { model: "varma", lags: 1, maLags: 1 }])(
    "may be %j, through updates and saving",
    async (mean) => {
      const model = (await fit(rows.slice(0, 150), { model: "ewma", mean })).update(
        rows.slice(150, 160),
      );
      const alone = await fit(rows.slice(0, 150), mean.model ? mean : { model: mean });
      const found = model.forecast({ horizon: 3 });
      expect(found.mean).toEqual(alone.update(rows.slice(150, 160)).forecast({ horizon: 3 }).mean);
      expect(modelFromJSON(JSON.parse(JSON.stringify(model))).forecast({ horizon: 3 })).toEqual(
        found,
      );
      expect(model.spec.mean).toEqual(alone.spec);
    },
  );
});

describe("refusals", () => {
  const { normal } = random(1);
  const wide = range(40, () => range(40, normal));

  it.each([
    [{ model: "dcc", mean: "vra" }, returns, "UNKNOWN_MODEL", /for the mean/],
    [{ model: "dcc", mean: { model: "var", lag: 1 } }, returns, "UNKNOWN_OPTION", /lags/],
    [
      { model: "dcc", mean: { model: "var", transform: "diff" } },
      returns,
      "INVALID_OPTION",
      /beside/,
    ],
    [
      { model: "dcc", mean: { model: "var", exog: { series: ["y1"] } } },
      returns,
      "INVALID_OPTION",
      /exog/,
    ],
    [{ model: "dcc", window: 5 }, returns, "INVALID_OPTION", /tse-tsui/],
    [{ model: "dcc", df: 5 }, returns, "INVALID_OPTION", /distribution/],
    [{ model: "dcc" }, wide, "TOO_FEW_ROWS", /42 rows/],
    [{ model: "go-garch" }, returns.map(([a, b]) => [a, b, a - b]), "RANK_DEFICIENT", /"y3"/],
    [{ model: "ewma", decay: [0.9] }, returns, "INVALID_OPTION", /3 series/],
    [{ model: "bekk" }, wide, "MODEL_TOO_LARGE", /dcc/],
    [{ model: "cholesky-garch" }, returns.slice(0, 40), "TOO_FEW_ROWS", /warmUp/],
    [{ model: "copula-garch", groups: [1, 2] }, returns, "INVALID_OPTION", /3 series/],
  ])("%j", async (spec, rows, code, message) => {
    await expectInputError(() => fit(rows, spec), code, message);
  });
});
