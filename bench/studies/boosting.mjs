// Huang's Table 1, the direction of Table 3, and p-values on pure noise.
// --prostate FILE (from The Elements of Statistical Learning) adds Table 9, and --diabetes FILE
// (y and the 64 columns x2 of R's lars package) Table 8.
import { parseArgs } from "node:util";
import { boostedRegression, fit, readPanel } from "lagwise";
import { printTable } from "../support/measure.mjs";
import {
  draws,
  huangProcess,
  listed,
  mean,
  meanOfRuns,
  simulateVar,
  tabulate,
  verdict,
  within,
} from "../support/sparse-designs.mjs";

const { values: files } = parseArgs({
  options: { prostate: { type: "string" }, diabetes: { type: "string" } },
});
const boost = (rows, options) =>
  fit(rows, { model: "boosted-var", lags: 2, standardize: false, ...options });
const byEquation = ([first, second]) => first.flatMap((row, at) => [...row, ...second[at]]);

async function tableOne(method, expected) {
  const truth = {
    ar: [
      [
        [0.5, 0.1],
        [0.4, 0.5],
      ],
      [
        [0, 0],
        [0.25, 0],
      ],
    ],
    sigma: [
      [0.09, 0],
      [0, 0.04],
    ],
    mean: [0.013 / 0.185, 0.028 / 0.185],
  };
  const runs = [];
  for (let seed = 1; seed <= 100; seed++) {
    runs.push(
      (await boost(simulateVar(truth, 500, seed), { method, criterion: "aic" })).inference(),
    );
  }
  const estimates = meanOfRuns(runs.map(({ estimate }) => byEquation(estimate)));
  const pValues = meanOfRuns(
    runs.map(({ pValue }) => byEquation(pValue).map((value) => value ?? 1)),
  );
  const tested = byEquation(truth.ar).every((value, at) =>
    value === 0 ? pValues[at] > 0.3 : value < 0.25 || pValues[at] < 0.001,
  );
  return {
    method,
    "mean estimates": listed(estimates),
    published: listed(expected),
    "mean p-values": listed(pValues),
    result: verdict(tested && within(estimates, expected, 0.025)),
  };
}

printTable([
  await tableOne("group", [0.494, 0.095, -0.001, -0.006, 0.403, 0.476, 0.258, 0.009]),
  await tableOne("row", [0.47, 0.095, 0.022, -0.006, 0.419, 0.478, 0.234, 0.01]),
]);

/** Trains on 200 rows, chooses the step on the next 200, and scores on 200 more. */
async function sparseRun(options, seed) {
  const truth = huangProcess(50, 5, 0.5, seed);
  const rows = simulateVar(truth, 600, seed);
  const { steps } = await boost(rows.slice(0, 400), { ...options, validation: { start: 200 } });
  const { ar } = await boost(rows.slice(0, 200), { ...options, steps });
  const [found, known] = [ar, truth.ar].map(byEquation);
  const count = (kept, real) =>
    found.filter((value, at) => (value !== 0) === kept && (known[at] !== 0) === real).length;
  const [hits, extras, misses] = [count(true, true), count(true, false), count(false, true)];
  const gaps = found.map((value, at) => value - known[at]);
  const errors = tabulate(200, (t) => [...rows[399 + t], ...rows[398 + t]]).flatMap((lagged) =>
    tabulate(50, (i) => lagged.reduce((total, value, at) => total + value * gaps[100 * i + at], 0)),
  );
  return [
    ...[gaps, errors].map((values) => mean(values.map((value) => value ** 2))),
    extras / (extras + count(false, false)),
    misses / (hits + misses),
    (2 * hits) / (2 * hits + extras + misses),
    hits + extras,
  ];
}

const sparse = [];
for (const method of ["group", "row"]) {
  const scores = [];
  for (const prune of [false, true]) {
    scores.push(
      meanOfRuns(await Promise.all(tabulate(10, (run) => sparseRun({ method, prune }, run + 1)))),
    );
    const [MSE, MSPE, FPR, FNR, F, size] = scores.at(-1);
    const result = prune ? verdict(FPR < scores[0][2] / 2 && F > scores[0][4]) : null;
    sparse.push({
      method,
      pruned: String(prune),
      MSE,
      MSPE,
      FPR,
      FNR,
      F,
      size,
      "FPR halved, F raised": result,
    });
  }
}
printTable(sparse);

const { normal } = draws(1);
const onNoise = [];
for (let run = 0; run < 100; run++) {
  const rows = tabulate(200, () => tabulate(101, normal));
  const { coefficients } = await boostedRegression(rows, { response: "y1", steps: 20 });
  onNoise.push(
    ...coefficients.filter(({ value }) => value !== 0).map(({ pValue }) => Number(pValue < 0.05)),
  );
}
printTable([{ "on pure noise, the share of selected coefficients with p < 0.05": mean(onNoise) }]);

/** The published standard errors are those of the last step that changed each coefficient. */
function lastChange(model, name, step) {
  const path = model.coefficientPath(name);
  return path.find(({ estimate }) => estimate === path[step - 1].estimate);
}

async function crossSection(file, options, steps, rows) {
  const model = await boostedRegression(await readPanel(file), { ...options, maxSteps: 2000 });
  printTable([
    {
      step: "AIC",
      term: null,
      found: String(model.steps),
      published: String(steps),
      result: verdict(model.steps === steps),
    },
    ...rows.map(([step, term, fields]) => {
      const found = Object.keys(fields).map((field) => lastChange(model, term, step)[field]);
      const expected = Object.values(fields);
      return {
        step,
        term,
        found: listed(found),
        published: listed(expected),
        result: verdict(within(found, expected, 0.0005)),
      };
    }),
  ]);
}

if (files.prostate) {
  const predictors = ["lcavol", "lweight", "age", "lbph", "svi", "lcp", "gleason", "pgg45"];
  await crossSection(files.prostate, { response: "lpsa", predictors }, 45, [
    [45, "lcavol", { estimate: 0.496, standardError: 0.045 }],
    [45, "lweight", { estimate: 0.5, standardError: 0.111 }],
    [45, "svi", { estimate: 0.551, standardError: 0.105 }],
    [45, "lbph", { estimate: 0.034, standardError: 0.018 }],
    [45, "pgg45", { pValue: 0.058 }],
    [2000, "lcavol", { estimate: 0.564, standardError: 0.087 }],
    [2000, "gleason", { estimate: 0.049, standardError: 0.148, pValue: 0.74 }],
  ]);
}
if (files.diabetes) {
  await crossSection(files.diabetes, { response: "y" }, 130, [
    [130, "sex", { estimate: -147.604, standardError: 42.758 }],
    [2000, "bmi", { estimate: 503.774, standardError: 34.367 }],
  ]);
}
