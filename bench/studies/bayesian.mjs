// The Bayesian samplers' calibration, and their papers' experiments. Name the parts to run, or none
// for all. `likelihood` and `inflation` need the R packages of `npm run bench:peers`.
import { backtest, fit, posteriorDraws, selectByLogScore, simulateVarma } from "lagwise";
import { calibrate, faults, limit, samplers } from "../../test/bayesian/calibration.mjs";
import { printTable } from "../support/measure.mjs";
import { fredPanel } from "../support/panels.mjs";
import { runScript } from "../support/peer.mjs";
import {
  draws,
  listed,
  meanOfRuns,
  tabulate,
  verdict,
  within,
} from "../support/sparse-designs.mjs";

async function calibration() {
  const plan = { replicates: 1000, thin: 20 };
  const records = [];
  for (const [sampler, spec, broken] of samplers) {
    const { z, where } = await calibrate(spec, draws(1), plan);
    const faulty = await calibrate(spec, draws(1), {
      ...plan,
      replicates: 200,
      fault: faults[broken],
    });
    const result = verdict(z < limit && faulty.z > limit);
    records.push({ sampler, "largest z": z, where, broken, "then z": faulty.z, result });
  }
  printTable(records);
}

/** Coefficients this small leave the likelihood flat, so the chain draws from the prior. */
async function indexPrior() {
  const { normal } = draws(1);
  const rows = tabulate(12, () => [normal(), normal()]);
  const spec = { model: "bayes-varma", lags: 4, draws: 100_000, keep: 100_000 };
  const priors = { coefficient: 2e-12, spike: 1e-12 };
  const cells = tabulate(25, (cell) => [Math.floor(cell / 5), cell % 5]);
  // Only the second equation has a coefficient at lag zero, free if the first index is the larger.
  const forced = ([one, other]) => (one > other ? one - other : other - one + 1);
  const records = [];
  for (const [indexPrior, base] of Object.entries({ weighted: 0.5, uniform: 1 })) {
    const { kronecker } = await posteriorDraws(await fit(rows, { ...spec, priors, indexPrior }));
    const found = tabulate(25, () => 0);
    for (const [one, other] of kronecker) found[5 * one + other] += 1 / kronecker.length;
    const weights = cells.map((cell) => base ** forced(cell));
    const expected = weights.map((weight) => weight / weights.reduce((sum, one) => sum + one));
    const gap = Math.max(...found.map((share, at) => Math.abs(share - expected[at])));
    const result = verdict(gap < 0.005);
    records.push({
      indexPrior,
      "P(0,0)": found[0],
      "P(0,4)": found[4],
      "largest gap": gap,
      result,
    });
  }
  printTable(records);
}

const square = (a, b, c, d) => [
  [a, b],
  [c, d],
];

/** On 2,000 rows, the largest gap between an AR or MA posterior mean and an estimate, in posterior deviations. */
async function likelihood() {
  const cases = [
    {
      family: { model: "tvp-varma", varying: "none" },
      orders: { lags: 1, maLags: 1 },
      truth: { ar: [square(0.7, 0.2, -0.1, 0.5)], ma: [square(0.4, 0, 0.2, 0.3)] },
      peer: (rows) => runScript("peers/mts-varma.R", { rows }),
    },
    {
      family: { model: "bayes-varma", ssvs: "none" },
      orders: { kronecker: [1, 0] },
      truth: { ar: [square(0.6, 0, 0.3, 0)], ma: [square(0.3, 0.2, 0.15, 0.1)] },
      peer: (rows) => runScript("peers/mts-echelon.R", { rows, indices: [1, 0] }),
    },
  ];
  const records = [];
  for (const { family, orders, truth, peer } of cases) {
    const process = { ...truth, mean: [1, -2], sigma: square(1, 0.3, 0.3, 1) };
    const rows = simulateVarma(process, { length: 2000, seed: 2 });
    const model = await fit(rows, { ...family, ...orders, draws: 10_000 });
    const position = (name) => model.series.indexOf(name);
    const gapTo = (other) =>
      Math.max(
        ...model
          .coefficients({ nonzero: true })
          .filter(({ lag }) => lag === 1)
          .map(
            ({ term, equation, predictor, value, standardError }) =>
              Math.abs(value - other[term].flat(2)[2 * position(equation) + position(predictor)]) /
              standardError,
          ),
      );
    const gaps = [await fit(rows, { model: "varma", ...orders }), peer(rows)].map(gapTo);
    const result = verdict(within(gaps, [0, 0], 2));
    records.push({ model: family.model, "exact likelihood": gaps[0], MTS: gaps[1], result });
  }
  printTable(records);
}

/** Table 1 of Chan, Eisenstat and Koop: the mean over data sets of the posterior mean indices. */
async function indices() {
  const processes = [
    { ar: [square(0.7, 0.2, 0.4, 0.5)], ma: [square(0.1, 0, 0.5, 0.1)] },
    { ar: [square(0.7, 0.2, 0, 0)], ma: [square(0.1, 0, 0, 0)] },
  ];
  const variants = [
    ["echelon", "hard", [1.35, 1.11, 1.29, 0.48]],
    ["row-degree", "hard", [1.28, 1.24, 1.59, 0.49]],
    ["echelon", "soft", [1.28, 1.09, 1.3, 0.49]],
    ["row-degree", "soft", [1.23, 1.2, 1.32, 0.42]],
  ];
  const plan = { lags: 4, intercept: false, chains: 1, draws: 10_000, burnIn: 1000, keep: 8 };
  const records = [];
  for (const [structure, ssvs, published] of variants) {
    const found = [];
    for (const process of processes) {
      const runs = [];
      for (let seed = 1; seed <= 40; seed++) {
        const truth = { ...process, mean: [0, 0], sigma: square(0.9, 0, 0, 0.1) };
        const rows = simulateVarma(truth, { length: 100, seed });
        runs.push(
          (await fit(rows, { model: "bayes-varma", structure, ssvs, ...plan })).kronecker.mean,
        );
      }
      found.push(...meanOfRuns(runs));
    }
    records.push({
      ...{
        structure,
        ssvs,
        "true 1 1, and 1 0": listed(found, 2),
        published: listed(published, 2),
      },
      result: verdict(within(found, published, ssvs === "hard" ? 0.35 : 0.25)),
    });
  }
  printTable(records);
}

/** Table 1 of Chan and Eisenstat: one-step joint log scores of inflation and growth, 1975 to 2011. */
async function inflation() {
  const changes = fredPanel("fred-qd").select(["CPIAUCSL", "GDPC1"]).toRows().slice(0, 208);
  // FRED-QD differences log prices twice. Sums restore inflation but for its level.
  let level = 0;
  const rows = changes.map(([prices, output]) => {
    level += prices;
    return [4 * level, 4 * output];
  });
  const models = [
    ["VAR(2)", 0, "none", 114.5],
    ["VARMA(2,1)", 1, "none", 114.7],
    ["VAR(2)-SV", 0, "volatility", 144.3],
    ["VARMA-SV1", 1, "volatility", 161.3],
    ["VARMA-SV2", 1, "ma", 161.9],
    ["TVP-VARMA", 1, "all", 158.6],
  ];
  const specs = models.map(([, maLags, varying]) => ({
    ...{ model: "tvp-varma", lags: 2, maLags, varying, chains: 1, draws: 1000, burnIn: 300 },
  }));
  const report = await backtest(rows, specs, { start: 60 });
  const gain = ({ cumulativeLogScore }) => cumulativeLogScore.at(-1)[0];
  printTable([
    ...models.map(([model, , , published], at) => ({
      model,
      "gain over the VAR": gain(report.models[at]),
      published: published - 114.5,
    })),
    { model: "selection", gain: gain(selectByLogScore(report)), published: null },
  ]);
}

const parts = { calibration, "index-prior": indexPrior, likelihood, indices, inflation };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  if (!Object.hasOwn(parts, name))
    throw new Error(`The parts are ${Object.keys(parts).join(", ")}.`);
  await parts[name]();
}
