import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import {
  backtest,
  fit,
  posteriorDraws,
  posteriorFevd,
  posteriorForecast,
  posteriorIrf,
  selectByLogScore,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { build, dot } from "../varma/dense";

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const average = (values) => total(values) / values.length;
const rows = simulatedRows(63, 2, 8);
const past = rows.slice(0, 60);

/** One draw's next rows, each series as [mean, ...loadings on the future standard normal shocks]. */
function unroll({ coefficients, variances, factors }, draw, horizon) {
  const zeros = range(4 * horizon, () => 0);
  const [one, known] = [[1, ...zeros], (value) => [value, ...zeros]];
  const shock = (step, which) =>
    one.map((_, at) => (at === 1 + 4 * step + which ? Math.sqrt(variances.get(draw, which)) : 0));
  const path = [1, 0].map((lag) =>
    [...past.at(-1 - lag), ...factors.row(draw).slice(2 * lag, 2 * lag + 2)].map(known),
  );
  for (let step = 0; step < horizon; step++) {
    const now = range(4, (which) => shock(step, which));
    path.push(now);
    for (const equation of [0, 1]) {
      const terms = [one, ...path.slice(-3).reverse().flat()];
      const weights = [...coefficients.row(draw).slice(13 * equation, 13 * equation + 13)];
      const entry = (at) => terms.map((term) => term[at]);
      now[equation] = now[equation].map((noise, at) => noise + dot(weights, entry(at)));
    }
  }
  return path.slice(2).map((row) => row.slice(0, 2));
}

/** The integral of (F(x) - [x >= outcome])^2, by the midpoint rule. */
const rankedScore = (cdf, outcome) =>
  0.01 *
  total(
    range(3000, (at) => (at + 0.5) / 100).map(
      (gap) => cdf(outcome - gap) ** 2 + (1 - cdf(outcome + gap)) ** 2,
    ),
  );

describe("a sampled model's predictive distribution", () => {
  const spec = { model: "bayes-varma", lags: 2, standardize: false, draws: 200, keep: 8 };

  it("is the mixture of each draw's Gaussian, in forecasts and in a backtest's scores", async () => {
    const model = await fit(past, spec);
    const { mean, upper } = model.forecast({ horizon: 3, level: 0.8 });
    const [scored] = (await backtest(rows, spec, { start: 60, horizon: 3 })).models;
    const paths = range(8, (draw) => unroll(model.parameters.draws, draw, 3));
    for (const [step, outcome] of rows.slice(60).entries()) {
      const laws = paths.map((path) => {
        const [[x, ...first], [y, ...second]] = path[step];
        const spreads = [Math.hypot(...first), Math.hypot(...second)];
        return { centres: [x, y], spreads, rho: dot(first, second) / (spreads[0] * spreads[1]) };
      });
      const joint = laws.map(({ centres, spreads, rho }) => {
        const [x, y] = outcome.map((value, at) => (value - centres[at]) / spreads[at]);
        const constant = 2 * Math.PI * spreads[0] * spreads[1] * Math.sqrt(1 - rho * rho);
        return Math.exp(-(x * x - 2 * rho * x * y + y * y) / (2 - 2 * rho * rho)) / constant;
      });
      expect(scored.jointLogScore[step]).toBeCloseTo(Math.log(average(joint)), 9);
      const scores = [0, 1].map((at) => {
        const cdf = (x) =>
          average(laws.map((law) => normalCdf(x, law.centres[at], law.spreads[at])));
        expect(mean[step][at]).toBeCloseTo(average(laws.map(({ centres }) => centres[at])), 9);
        expect(cdf(upper[step][at])).toBeCloseTo(0.9, 6);
        const density = (cdf(outcome[at] + 1e-4) - cdf(outcome[at] - 1e-4)) / 2e-4;
        expect(scored.logScores[0][step][at]).toBeCloseTo(Math.log(density), 6);
        return rankedScore(cdf, outcome[at]);
      });
      expect(scored.crps[step]).toBeCloseTo(average(scores), 4);
    }
  });

  it("covers its own simulated paths where everything drifts, also after an update", async () => {
    const fitted = await fit(past, { model: "tvp-varma", lags: 1, draws: 400, keep: 400 });
    for (const model of [fitted, fitted.update(rows.slice(60))]) {
      const { lower, upper } = model.forecast({ horizon: 4, level: 0.8 });
      const { paths } = model.simulate({ horizon: 4, draws: 2000 });
      const inside = (step, at) =>
        average(
          paths.map((path) => path[step][at] > lower[step][at] && path[step][at] < upper[step][at]),
        );
      expectClose(
        build(4, 2, inside),
        build(4, 2, () => 0.8),
        0.035,
      );
    }
  });
});

describe("a far forecast under drifting coefficients", () => {
  it("has its point among the bulk of the paths, and bounds that hold their share", async () => {
    const model = await fit(past, {
      model: "tvp-varma",
      lags: 1,
      maLags: 0,
      draws: 200,
      priors: { coefficientDrift: 0.02 },
    });
    const forecast = model.forecast({ horizon: 150, level: 0.6 });
    const [lower, mean, upper] = ["lower", "mean", "upper"].map((name) => forecast[name][149][0]);
    expect([lower < mean, mean < upper, upper > 1e6]).toEqual([true, true, true]);
    const { paths } = model.simulate({ horizon: 150, draws: 200 });
    expectClose(
      average(paths.map((path) => path[149][0] > lower && path[149][0] < upper)),
      0.6,
      0.15,
    );
  });
});

describe("posterior bands", () => {
  it.each([
    [{ model: "bayes-varma", lags: 1, draws: 101, chains: 1 }, {}],
    [{ model: "bvar", lags: 1 }, { draws: 101 }],
  ])("of %j are the quantiles of the draws' responses", async (spec, drawing) => {
    const model = await fit(past, spec);
    const { ar, ma, sigma } = await posteriorDraws(model, drawing);
    const bands = await posteriorIrf(model, { ...drawing, horizon: 1, level: 0.8 });
    const responses = sigma.map(([first], draw) => {
      const effects = ar[draw][0][1].map((value, at) => value + (ma[draw][0]?.[1][at] ?? 0));
      return dot(effects, first) / Math.sqrt(first[0]);
    });
    const quantiles = (values) =>
      [10, 50, 90].map((rank) => values.toSorted((a, b) => a - b)[rank]);
    const found = [bands.lower, bands.response, bands.upper].map((band) => band[1][1][0]);
    expectClose(found, quantiles(responses), 1e-10);
    const { share } = await posteriorFevd(model, { ...drawing, horizon: 1 });
    const shares = sigma.map(([[a, b], [, c]]) => (b * b) / (a * c));
    expect(share[0][1][0]).toBeCloseTo(quantiles(shares)[1], 10);
  });

  it("of a bvar's next row are its closed form", async () => {
    const model = await fit(past, { model: "bvar", lags: 2, sumOfCoefficients: 5 });
    const drawn = await posteriorForecast(model, { horizon: 1, draws: 4000 });
    const closed = model.forecast({ horizon: 1 });
    for (const name of ["lower", "mean", "upper"]) {
      const gaps = drawn[name][0].map(
        (value, at) => (value - closed[name][0][at]) / Math.sqrt(model.sigma[at][at]),
      );
      expectClose(gaps, [0, 0], 0.1);
    }
  });

  it("need a Bayesian model, and draw afresh only from a bvar", async () => {
    const [plain, sampled] = [
      await fit(past, { model: "var" }),
      await fit(past, { model: "tvp-varma", draws: 8 }),
    ];
    await expectInputError(() => posteriorIrf(plain), "UNSUPPORTED_MODEL", /bvar/);
    await expectInputError(() => posteriorIrf(sampled, { draws: 50 }), "INVALID_OPTION", /keeps/);
  });
});

describe("a backtest of models without draws", () => {
  const specs = [{ model: "mean" }, { model: "ar", lags: 1 }, { model: "var", lags: 1 }];

  it("scores the lognormal that has their intervals, after a log", async () => {
    const positive = rows.map(([value]) => [Math.exp(value / 8)]);
    const spec = { model: "ar", lags: 1, transform: "log" };
    const [{ lower, upper, logScore, crps }] = (await backtest(positive, spec, { start: 62 }))
      .models;
    const [low, high] = [lower, upper].map((bound) => Math.log(bound[0][0][0]));
    const cdf = (x) =>
      x > 0 ? normalCdf(Math.log(x), (low + high) / 2, (high - low) / 3.919927969080108) : 0;
    const [outcome] = positive[62];
    expect(logScore[0]).toBeCloseTo(
      Math.log((cdf(outcome + 1e-5) - cdf(outcome - 1e-5)) / 2e-5),
      6,
    );
    expect(crps[0]).toBeCloseTo(rankedScore(cdf, outcome), 4);
  });

  it("selects by the scores that were known at each origin", async () => {
    const report = await backtest(rows, specs, { start: 30, horizon: 2 });
    const { chosen } = selectByLogScore(report, { window: 3 });
    const expected = build(report.origins.length, 2, (origin, step) => {
      const end = Math.max(origin - step, 0);
      const scores = report.models.map(({ logScores }) =>
        total(logScores.slice(Math.max(end - 3, 0), end).flatMap((steps) => steps[step])),
      );
      return scores.indexOf(Math.max(...scores));
    });
    expect(chosen).toEqual(expected);
    expect(new Set(chosen.flat()).size).toBeGreaterThan(1);
  });
});
