// Liu's robust GARCH(1,1) estimators beside the Gaussian quasi-likelihood, on seeded samples of 1,000 rows.
// Arguments: the parts to run (robustness, table, coverage), and --runs. --efcx FILE (daily prices,
// from the thesis's RestGARCH repository) adds its Tables 3.12 and 4.1.
import { parseArgs } from "node:util";
import { fit, garchEfficiency, readPanel, simulateGarch } from "lagwise";
import { mean, tabulate } from "../../dist/base/arrays.js";
import { printTable } from "../support/measure.mjs";

const { values, positionals } = parseArgs({
  options: { runs: { type: "string", default: "500" }, efcx: { type: "string" } },
  allowPositionals: true,
});
const runs = Number(values.runs);
const truth = { omega: 6.5e-6, alpha: [0.177], beta: [0.716] };
const flat = ({ omega, alpha, beta }) => [omega, ...alpha, ...beta];

const estimators = {
  ...Object.fromEntries(
    ["gaussian", "t", "lad", "huber", "mu", "cauchy", "exponential"].map((method) => [
      method,
      { method },
    ]),
  ),
  ...Object.fromEntries(
    ["sign", "wilcoxon", "van-der-waerden"].map((score) => [score, { method: "rank", score }]),
  ),
};

/** With outliers, every hundredth row is moved outwards by five conditional standard deviations. */
function sample(law, seed) {
  const path = simulateGarch(
    { ...truth, df: { "t(3)": 3, "t(6)": 6 }[law] },
    { length: 1000, seed },
  );
  return path.values.map((value, row) => [
    value +
      (law === "outliers" && row % 100 === 50
        ? 5 * Math.sign(value) * Math.sqrt(path.variances[row])
        : 0),
  ]);
}

const estimate = (rows, name, options) =>
  fit(rows, { model: "garch", mean: "zero", ...estimators[name], ...options }, { threads: 1 });

/** The mean squared errors of omega, alpha and beta, as `read` takes them from an estimate. */
async function squaredErrors(law, name, read, options) {
  const errors = [];
  for (let seed = 1; seed <= runs; seed++) {
    const { estimates } = await estimate(sample(law, seed), name, options);
    errors.push(read(estimates[0]).map((value, at) => (value - flat(truth)[at]) ** 2));
  }
  return tabulate(3, (at) => mean(errors.map((own) => own[at])));
}

function verdict(met) {
  if (!met) process.exitCode = 1;
  return met ? "met" : "MISSED";
}

const parts = {
  async robustness() {
    console.log(
      "The quasi-likelihood's mean squared error of alpha and beta, over each estimator's.",
    );
    const laws = ["gaussian", "t(3)", "outliers"];
    const losses = {};
    for (const name of Object.keys(estimators)) {
      losses[name] = [];
      for (const law of laws) {
        const [, alpha, beta] = await squaredErrors(law, name, flat);
        losses[name].push(alpha + beta);
      }
    }
    printTable(
      Object.keys(estimators)
        .slice(1)
        .map((name) => {
          const ratios = losses[name].map((own, at) => losses.gaussian[at] / own);
          // The bounded scores give up more of the Gaussian case, by design.
          const least = ["mu", "cauchy"].includes(name) ? 0.3 : 0.7;
          return {
            estimator: name,
            ...Object.fromEntries(laws.map((law, at) => [law, ratios[at]])),
            result: verdict(ratios[0] > least && ratios[1] > 1 && ratios[2] > 1),
          };
        }),
    );
  },

  async table() {
    console.log(
      "Table 4.2: mean squared errors of omega x 1e12, alpha x 1e3 and beta x 1e3, given the true scale.",
    );
    const published = [
      ["gaussian", "gaussian", [6.45, 1.41, 4.14], 0.25],
      ["gaussian", "sign", [8.39, 1.62, 5.16], 0.25],
      ["gaussian", "wilcoxon", [8.52, 1.54, 4.93], 0.25],
      ["gaussian", "van-der-waerden", [6.44, 1.43, 4.15], 0.25],
      ["t(3)", "sign", [6.78, 3.72, 7.73], 0.35],
    ];
    const records = [];
    for (const [law, name, expected, allowed] of published) {
      const { scale } = garchEfficiency({ ...estimators[name], errors: law === "t(3)" ? 3 : law });
      const read = ({ raw }) => flat(raw).map((value, at) => (at < 2 ? value / scale : value));
      const found = (await squaredErrors(law, name, read, { presample: "zero" })).map(
        (own, at) => own * (at === 0 ? 1e12 : 1e3),
      );
      records.push({
        law,
        estimator: name,
        found: found.map((own) => own.toFixed(2)).join(" "),
        published: expected.join(" "),
        result: verdict(found.every((own, at) => own < (1 + allowed) * expected[at])),
      });
    }
    printTable(records);
  },

  async coverage() {
    console.log(
      "How often 95% intervals cover alpha and beta under t(6) errors; the bootstrap has 200 draws.",
    );
    const records = [];
    for (const name of ["gaussian", "t", "lad", "cauchy", "van-der-waerden"]) {
      const covered = [];
      for (let seed = 1; seed <= runs / 2; seed++) {
        const model = await estimate(sample("t(6)", seed), name);
        const { coefficients } = await model.bootstrap({ draws: 200 }, { threads: 1 });
        covered.push(
          [model.intervals(), coefficients].flatMap((rows) =>
            [1, 2].map(
              (at) => rows[at].lower < flat(truth)[at] && flat(truth)[at] < rows[at].upper,
            ),
          ),
        );
      }
      const columns = ["normal, alpha", "normal, beta", "bootstrap, alpha", "bootstrap, beta"];
      const shares = columns.map((column, at) => [
        column,
        mean(covered.map((own) => Number(own[at]))),
      ]);
      records.push({ estimator: name, ...Object.fromEntries(shares) });
    }
    printTable(records);
  },

  async efcx() {
    if (values.efcx === undefined) return;
    const published = {
      gaussian: "6.28e-4 0.0720 0.84",
      lad: "6.43e-4 0.0887 0.66",
      huber: "8.37e-4 0.10 0.67",
      mu: "1.42e-3 0.27 0.61",
      cauchy: "2.97e-4 0.0635 0.60",
      sign: "6.27e-4 0.0881 0.65",
      wilcoxon: "8.44e-5 0.0109 0.67",
      "van-der-waerden": "1.12e-3 0.12 0.69",
    };
    const prices = await readPanel(values.efcx, { series: ["Adj Close"] });
    const records = [];
    for (const [name, printed] of Object.entries(published)) {
      const model = await estimate(prices, name, { transform: "log-diff", presample: "zero" });
      const [omega, alpha, beta] = flat(model.estimates[0].raw);
      const near = (text, at) =>
        Math.abs([omega, alpha, beta][at] - text) <=
        (at === 0 ? 0.01 * text : 10 ** (2 - text.length));
      records.push({
        estimator: name,
        omega,
        alpha,
        beta,
        published: printed,
        result: verdict(printed.split(" ").every(near)),
      });
    }
    printTable(records);
  },
};

for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]();
