import { backtest, fit, modelFromJSON } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { dot, sum } from "./support";

const { regar: peer } = fixture("estimators/r.json");
const { rows, penalties } = peer;
const base = { model: "regar", lags: 3, exog: { series: ["y2", "y3", "y4", "y5"] } };
const regar = (options, data = rows) => fit(data, { ...base, ...options });
const raw = { standardize: false, intercept: false };
const weighted = {
  ...raw,
  lambda: 1,
  weights: { exog: penalties.slice(0, 4), ar: penalties.slice(4) },
};
const theta = (model) => [...model.beta[0], ...model.phi[0]];

/** The mean squared innovation, with no intercept. */
function loss(values) {
  const errors = rows.map((row) => row[0] - dot(row.slice(1), values));
  const shocks = range(
    117,
    (t) => errors[t + 3] - dot(values.slice(4), errors.slice(t, t + 3).reverse()),
  );
  return dot(shocks, shocks) / 117;
}

describe("without a penalty", () => {
  it("is arima's conditional least squares", async () => {
    const plain = await regar({ penalty: "none", intercept: false });
    expectClose([...plain.phi[0], ...plain.beta[0]], peer.plain.coefficients, 1e-6);
    expect(plain.sigma[0][0]).toBeCloseTo(peer.plain.sigma2, 10);
    const model = await regar({ penalty: "none" });
    const terms = model.coefficients();
    const ordered = [...terms.slice(5), ...terms.slice(0, 5)];
    expectClose(
      ordered.map(({ value }) => value),
      peer.centred.coefficients,
      1e-6,
    );
    expectClose(
      ordered.map(({ standardError }) => standardError),
      peer.centred.errors,
      1e-6,
    );
    const [{ statistic, pValue, df }] = model.residualTests({ lags: 12 });
    expectClose([statistic, pValue, df], [peer.centred.statistic, peer.centred.pValue, 9], 1e-5);
  });
});

describe("the lasso", () => {
  it("meets both blocks' optimality conditions, and never raises its objective", async () => {
    const found = theta(await regar(weighted));
    expect(found).toContain(0);
    for (const [at, value] of found.entries()) {
      // The loss is quadratic in each coordinate, so a central difference is exact.
      const slope = (loss(found.with(at, value + 1)) - loss(found.with(at, value - 1))) / 2;
      const excess =
        value === 0
          ? Math.abs(slope) - penalties[at]
          : Math.abs(slope + Math.sign(value) * penalties[at]);
      expect(excess).toBeLessThan(1e-8);
    }
    const stages = await Promise.all(
      range(5, (at) => regar({ ...weighted, maxIterations: at + 1 })),
    );
    const objectives = stages
      .map(theta)
      .map((own) => loss(own) + dot(own.map(Math.abs), penalties));
    expect(objectives).toEqual(objectives.toSorted((left, right) => right - left));
    expect(stages[0].warnings[0].code).toBe("NOT_CONVERGED");
  });

  it("is glmnet's in the ARX form", async () => {
    expectClose(theta(await regar({ ...weighted, form: "arx" })), peer.arx, 1e-7);
  });

  it("divides adaptive penalties by the converged unpenalised estimates", async () => {
    const weights = theta(await regar({ ...raw, penalty: "none" })).map(
      (value) => Math.log(117) / 117 / Math.abs(value),
    );
    const given = await regar({
      ...raw,
      lambda: 0.6,
      weights: { exog: weights.slice(0, 4), ar: weights.slice(4) },
    });
    expectClose(theta(await regar({ ...raw, lambda: 0.6 })), theta(given), 1e-8);
  });

  it("finds the true terms by BIC, whatever the response's units", async () => {
    const model = await regar({ lags: 5 });
    expect(model.selected).toEqual([{ covariates: ["y2", "y3"], lags: [1, 3] }]);
    const best = Math.min(...model.scores[0].map(({ score }) => score));
    expect(best).toBeCloseTo(Math.log(model.sigma[0][0]) + (4 * Math.log(115)) / 115, 10);
    const large = await regar(
      { lags: 5 },
      rows.map((row) => row.with(0, 100 * row[0])),
    );
    expectClose(
      [large.phi, large.beta[0].map((value) => value / 100)].flat(2),
      [model.phi, model.beta].flat(2),
      1e-9,
    );
    expect(model.roots()[0][0].modulus).toBe(model.spectralRadius);
    expect(model.coefficients().map(({ standardError }) => standardError !== null)).toEqual(
      model.coefficients().map(({ value }) => value !== 0),
    );
  });

  it.each(["adaptive", "lasso"])(
    "holds out the second half for the %s penalty",
    async (penalty) => {
      const model = await regar({ penalty, criterion: "holdout" });
      expect(model.scores[0]).toHaveLength(penalty === "lasso" ? 36 : 6);
      const { lambda, arLambda, score } = model.scores[0].reduce((best, own) =>
        own.score < best.score ? own : best,
      );
      const early = await regar({ penalty, lambda, arLambda }, rows.slice(0, 60));
      const errors = early.update(rows.slice(60)).residuals.slice(-60).flat();
      expect(score).toBeCloseTo(dot(errors, errors) / 60, 10);
      expect(theta(model)).toEqual(theta(await regar({ penalty, lambda, arLambda })));
      expect(model.coefficients()[1].standardError === null).toBe(penalty === "lasso");
    },
  );

  it("keeps its digits when the covariates explain nearly everything", async () => {
    const exact = await regar(
      { penalty: "none" },
      rows.map((row) => row.with(0, row[0] + 1e8 * row[1])),
    );
    expectClose(exact.phi, (await regar({ penalty: "none" })).phi, 1e-5);
  });
});

describe("regar", () => {
  it("forecasts by the regression plus the errors' recursion, also when reloaded", async () => {
    const past = rows.slice(0, 117);
    const model = modelFromJSON(JSON.parse(JSON.stringify(await regar({}, past))));
    const [[beta], [phi], { value: intercept }] = [model.beta, model.phi, model.coefficients()[0]];
    const level = (row) => intercept + dot(row.slice(1), beta);
    const errors = past.map((row) => row[0] - level(row));
    for (let step = 0; step < 3; step++) errors.push(dot(phi, errors.slice(-3).reverse()));
    const { mean, upper } = model.forecast({
      horizon: 3,
      exog: rows.slice(117).map((row) => row.slice(1)),
    });
    expectClose(
      mean.flat(),
      range(3, (step) => level(rows[117 + step]) + errors[117 + step]),
      1e-10,
    );
    const psi = [1, phi[0], phi[0] ** 2 + phi[1]];
    expect(upper[2][0] - mean[2][0]).toBeCloseTo(
      1.959963985 * Math.sqrt(model.sigma[0][0] * dot(psi, psi)),
      7,
    );
    const report = await backtest(rows, [base], { start: 117, horizon: 3 });
    expectClose(report.models[0].forecasts[0], mean, 1e-10);
    await expectInputError(() => model.forecast({ horizon: 1 }), "EXOG_TOO_SHORT");
  });

  it.each(["errors", "arx"])(
    "takes lagged covariates, several responses or no lags as %s",
    async (form) => {
      for (const lags of [0, 2]) {
        const model = await regar({
          form,
          lags,
          exog: { series: ["y2", "y3"], lags: 1, contemporaneous: true },
        });
        expect([model.series, model.beta[0].length]).toEqual([["y1", "y4", "y5"], 4]);
        const errors = model.residuals.map((row) => row[0]);
        const terms = [...model.beta[0], ...model.phi[0]].filter(Boolean).length;
        const { length } = errors;
        const bic = Math.log(dot(errors, errors) / length) + (terms * Math.log(length)) / length;
        expectClose(
          [sum(errors), bic],
          [0, Math.min(...model.scores[0].map(({ score }) => score))],
          1e-9,
        );
      }
    },
  );

  it("needs a full-rank pilot, or weights in its place", async () => {
    const copied = rows.map((row) => row.with(4, 2 * row[1]));
    await expectInputError(() => regar({}, copied), "COLLINEAR_SERIES", /y5/);
    await expectInputError(() => regar({}, rows.slice(0, 9)), "TOO_FEW_ROWS", /weights/);
    await expectInputError(() => regar({ weights: { ar: [1] } }), "INVALID_OPTION", /needs 3/);
    for (const data of [copied, rows.slice(0, 9)]) {
      expect((await regar({ weights: {}, lambda: 0.3 }, data)).convergence.converged).toBe(true);
    }
    const flat = await regar(
      {},
      rows.map((row) => row.with(0, 4)),
    );
    expectClose(flat.fitted[0], [4], 1e-12);
  });
});
