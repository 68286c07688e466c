import * as lagwise from "lagwise";
import { expect, it } from "vitest";
import { range } from "../support/data";
import { identity, simulate } from "./support";

const replications = 400;
// Three standard errors of a 5% rejection rate.
const margin = 3 * Math.sqrt((0.05 * 0.95) / replications);

function expectNominal(results) {
  for (const name of Object.keys(results[0])) {
    const rate = results.filter((result) => result[name].pValue < 0.05).length / replications;
    expect(Math.abs(rate - 0.05), `${name} rejects ${rate}`).toBeLessThan(margin);
  }
}

it("holds each VAR test to its nominal size", async () => {
  const results = [];
  for (let seed = 0; seed < replications; seed++) {
    const model = await lagwise.fit(
      simulate(
        300,
        [
          [0.5, 0],
          [0.3, 0.4],
        ],
        seed,
      ),
      { model: "var", lags: 1 },
    );
    results.push({
      portmanteau: lagwise.portmanteauTest(model, { lags: 8 }),
      breuschGodfrey: lagwise.breuschGodfreyTest(model, { lags: 2 }),
      edgertonShukur: lagwise.breuschGodfreyTest(model, { lags: 2, form: "edgerton-shukur" }),
      normality: lagwise.normalityTest(model),
      arch: lagwise.archTest(model, { lags: 1 }),
      cusum: lagwise.stabilityTest(model),
      recursiveCusum: lagwise.stabilityTest(model, { form: "recursive-cusum" }),
      granger: lagwise.grangerTest(model, { cause: "y2" }),
      robustGranger: lagwise.grangerTest(model, { cause: "y2", robust: true }),
      instantaneous: lagwise.instantaneousCausalityTest(model, { cause: "y2" }),
      wald: lagwise.waldTest(model, {
        constraints: [{ terms: [{ equation: "y2", predictor: "y1", lag: 1 }], value: 0.3 }],
      }),
    });
  }
  expectNominal(results);
});

it("holds each unit-root and rank test to its nominal size", () => {
  const results = range(replications, (seed) => {
    const walks = simulate(300, identity(2), seed);
    // The laws of the unrestricted cases assume that the drift, or its trend, is there.
    const bent = (power) => walks.map(([first, second], time) => [first + time ** power, second]);
    const rank = (rows, deterministic) => lagwise.johansen(rows, { lags: 1, deterministic }).tests;
    const first = walks.map(([value]) => value);
    return {
      adf: lagwise.adfTest(first, { lags: 1 }),
      phillipsPerron: lagwise.phillipsPerronTest(first, { deterministic: "trend" }),
      none: rank(walks, "none").trace[0],
      restrictedConstant: rank(walks, "restricted-constant").maxEigen[0],
      constant: rank(bent(1), "constant").trace[0],
      restrictedTrend: rank(bent(1), "restricted-trend").trace[0],
      trend: rank(bent(2), "trend").maxEigen[0],
    };
  });
  expectNominal(results);
});
