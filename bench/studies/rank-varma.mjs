// Ranks beside the Gaussian likelihood: Liu's Table 5.1, its other laws and rivals, and larger models.
// Arguments: the parts to run (table, rivals, larger), --runs, and --law for one alone.
import { parseArgs } from "node:util";
import { fit } from "lagwise";
import { printTable } from "../support/measure.mjs";
import { simulate, studentVar, trimmedVar } from "../support/rank-varma.mjs";

const { values, positionals } = parseArgs({
  options: { runs: { type: "string", default: "300" }, law: { type: "string" } },
  allowPositionals: true,
});
const runs = Number(values.runs);
const wanted = (law) => (values.law ?? law) === law;
const square = (a, b, c, d) => [
  [a, b],
  [c, d],
];
const thesis = { ar: [square(0.2, 0.3, -0.6, 1.1)] };
const lags = ({ ar, ma = [] }) => [ar, ma].flat(3);
const scores = ["van-der-waerden", "spearman", "sign"];

/** For each estimator: the Gaussian one's summed squared error over its own, and its intervals' coverage. */
async function compare(truth, law, length, estimators) {
  const orders = { model: "varma", lags: truth.ar.length, maLags: truth.ma?.length ?? 0 };
  const totals = [{ method: "exact" }, ...estimators].map((estimator) => ({
    estimator,
    loss: 0,
    coverage: 0,
    converged: 0,
  }));
  for (let seed = 1; seed <= runs; seed++) {
    const rows = simulate(truth, law, length, seed);
    for (const own of totals) {
      const { estimator } = own;
      const found =
        typeof estimator === "function"
          ? estimator(rows)
          : await fit(rows, { ...orders, method: "rank", ...estimator }, { threads: 1 });
      const errors = found.standardErrors ? lags(found.standardErrors) : [];
      for (const [at, value] of lags(truth).entries()) {
        const gap = Math.abs(lags(found)[at] - value);
        own.loss += gap * gap;
        own.coverage += (gap < 1.959964 * errors[at]) / (runs * lags(truth).length);
      }
      own.converged += (found.convergence?.converged ?? true) / runs;
    }
  }
  return totals.slice(1).map((own) => ({ ...own, ratio: totals[0].loss / own.loss }));
}

const published = {
  gaussian: [0.982, 0.935, 0.592],
  mixture: [2.346, 2.48, 0.656],
  t3: [1.325, 1.253, 1.032],
};

const parts = {
  async table() {
    const records = [];
    for (const [law, ratios] of Object.entries(published).filter(([law]) => wanted(law))) {
      const ranking = { sphericize: false, directions: 40 };
      const found = await compare(
        thesis,
        law,
        1000,
        scores.map((score) => ({ score, ranking })),
      );
      for (const [at, { ratio, coverage }] of found.entries()) {
        const least = law === "gaussian" && at < 2 ? ratios[at] - 0.08 : 0.75 * ratios[at];
        if (ratio < least) process.exitCode = 1;
        records.push({
          law,
          score: scores[at],
          ratio,
          published: ratios[at],
          coverage,
          result: ratio < least ? "MISSED" : "met",
        });
      }
    }
    printTable(records);
  },

  async rivals() {
    const records = [];
    const names = [...scores, "mahalanobis", "t(5)", "trimmed"];
    const estimators = [
      ...scores.map((score) => ({ score })),
      { ranking: { kind: "mahalanobis" } },
      studentVar,
      trimmedVar,
    ];
    for (const law of ["gaussian", "t3", "mixture", "skew-normal", "skew-t3", "outliers"].filter(
      wanted,
    )) {
      const found = await compare(thesis, law, 300, estimators);
      records.push({
        law,
        ...Object.fromEntries(found.map(({ ratio }, at) => [names[at], ratio])),
        coverage: found[0].coverage,
      });
    }
    printTable(records);
  },

  async larger() {
    const chain = (size) => ({
      ar: [
        Array.from({ length: size }, (_, row) =>
          Array.from({ length: size }, (_, column) => [0.5, 0.2][column - row] ?? 0),
        ),
      ],
    });
    const designs = {
      "VARMA(1,1), 2 series": { ar: [square(0.7, 0.2, -0.1, 0.5)], ma: [square(0.4, 0, 0.2, 0.3)] },
      "VAR(1), 3 series": chain(3),
      "VAR(1), 5 series": chain(5),
    };
    const records = [];
    for (const [design, truth] of Object.entries(designs)) {
      const estimators = {
        default: {},
        differences: { slopes: "differences" },
        mahalanobis: { kind: "mahalanobis" },
      };
      const found = await compare(
        truth,
        "t3",
        300,
        Object.values(estimators).map((ranking) => ({ ranking })),
      );
      for (const [at, { ratio, coverage, converged }] of found.entries()) {
        records.push({ design, ranking: Object.keys(estimators)[at], ratio, coverage, converged });
      }
    }
    printTable(records);
  },
};

for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]();
