// The acceptance studies of the factor, segmented and functional models: Tsay's factor examples,
// Chang, Guo and Yao's Tables 6 and 7, and Chang, Fang, Qiao and Yao's Tables 2 to 4.
//   node bench/studies/reduction.mjs [factors] [segments] [curves] [wide] [real] [--returns FILE]
// FILE is a CSV of `returns` from the R package PCA4TS, for Chang, Guo and Yao's Example 7.
import { backtest, factorAnalysis, fit, readPanel, segment, segmentCurves } from "lagwise";
import {
  atLeast,
  atMost,
  column,
  printChecks,
  record,
  replicate,
  within,
} from "../support/checks.mjs";
import { factorDesign } from "../support/factors.mjs";
import { average, dot, range } from "../support/low-rank.mjs";
import { scored } from "../support/own-model.mjs";
import { cranPanel } from "../support/panels.mjs";
import {
  curveDesign,
  example5,
  example6,
  scoreSegments,
  segmentDesign,
} from "../support/segments.mjs";
import { textbookPanel } from "../support/textbook.mjs";

const largestGap = (found, printed) =>
  Math.max(...printed.map((value, at) => Math.abs(found[at] - value)));
const gapButForSign = (found, printed) =>
  largestGap(
    found.map((value) => value * Math.sign(dot(found.slice(0, printed.length), printed))),
    printed,
  );

async function factors() {
  const stocks = textbookPanel("ten-stocks", (rows) => rows.map((row) => row.map(Math.log1p)));
  const { eigenvalues } = await factorAnalysis(stocks, { rank: 3 });
  atMost(
    "Ten stocks, gap in eigenvalues",
    largestGap(eigenvalues, [4.6256602, 1.6827255, 0.9320882]),
    5e-8,
  );
  const { uniquenesses } = await factorAnalysis(stocks, { rank: 3, method: "ml" });
  const printed = [0.299, 0.496, 0.272, 0.331, 0.501, 0.533, 0.43, 0.547, 0.352, 0.096];
  atMost("Ten stocks, gap in uniquenesses", largestGap(uniquenesses, printed), 5e-4);
  const constraints = [0, 0, 0, 0, 1, 1, 1, 2, 2, 2].map((sector) =>
    range(3, (at) => Number(at === sector)),
  );
  const { constraintLoadings } = await factorAnalysis(stocks, { rank: 3, constraints });
  const first = constraintLoadings.map(
    ([weight]) => (weight * (stocks.length - 1)) / stocks.length,
  );
  atMost("Ten stocks, gap in sector weights", gapButForSign(first, [0.761, 0.444, 0.738]), 5e-4);
  for (const [series, length] of [
    [20, 100],
    [100, 100],
    [200, 60],
  ]) {
    const results = await replicate(200, async (seed) => {
      const rows = factorDesign(series, length, seed);
      const right = async (rankRule) => (await factorAnalysis(rows, { rankRule })).rank === 3;
      return [await right("icp2"), await right("ratio")];
    });
    for (const [at, rule] of ["icp2", "ratio"].entries())
      record(
        `Three factors by ${rule}, ${series} series, ${length} rows`,
        column(results, at),
        null,
      );
  }
}

async function segments() {
  for (const [name, design, length, published] of [
    ["Example 5", example5, 200, 0.66],
    ["Example 5", example5, 500, 0.848],
    ["Example 5", example5, 1500, 0.97],
    ["Example 6", example6, 1000, 0.474],
    ["Example 6", example6, 1500, 0.736],
    ["Example 6", example6, 3000, 0.958],
  ]) {
    const results = await replicate(500, async (seed) => {
      const truth = segmentDesign(design, length, seed);
      return scoreSegments(await segment(truth.rows), truth, false);
    });
    const check = `${name}, ${length} rows, correct`;
    within(check, column(results, "correct"), published, published > 0.95 ? 0.04 : 0.08);
  }
}

async function returns(file) {
  const { transform } = await segment(await readPanel(file), { volatility: true });
  const printed = [
    [-0.227, -0.093, 0.031, 0.55, 0.348, -0.041],
    [-0.203, -0.562, 0.201, 0.073, -0.059, 0.158],
    [0.022, 0.054, -0.068, 0.436, -0.549, 0.005],
    [-0.583, 0.096, -0.129, -0.068, -0.012, 0.668],
    [0.804, -0.099, -0.409, -0.033, 0.008, 0.233],
    [0.144, -0.012, -0.582, 0.131, 0.098, -0.028],
  ];
  const gaps = printed.map((row, at) => gapButForSign(transform[at], row));
  atMost("Example 7, gap in B", Math.max(...gaps), 0.002);
}

/** One-step errors on the last `scored` rows of the curves' coefficients. */
async function curveErrors(rows, options) {
  const model = await fit(rows.slice(0, -scored), {
    model: "functional",
    points: 10,
    refine: false,
    ...options,
  });
  return model.update(rows.slice(-scored)).residuals.slice(-scored);
}

/** Each variant's mean squared error, over that of an oracle which is given the unmixed groups. */
async function relativeErrors(design, variants, count) {
  const meanSquare = (errors) => average(errors.map((row) => dot(row, row)));
  const results = await replicate(count, async (seed) => {
    const { coefficients, latent, mix, groups } = curveDesign(design, 400 + scored, seed);
    const oracle = meanSquare(mix(await curveErrors(latent, { rotate: false, groups })));
    const errors = await Promise.all(variants.map((options) => curveErrors(coefficients, options)));
    return errors.map((own) => meanSquare(own) / oracle);
  });
  return variants.map((_, at) => column(results, at));
}

const scoreCurves = (design, length, count, options) =>
  replicate(count, async (seed) => {
    const truth = curveDesign({ ...design, points: 10 }, length, seed);
    return scoreSegments(
      await segmentCurves(truth.coefficients, { points: 10, ...options }),
      truth,
      true,
    );
  });

const alone = { rotate: false, grouping: "apart" };

async function curves() {
  const design = { sizes: [1, 2, 3] };
  // The published rates do not reproduce. The checks are against an independent prototype's.
  for (const [length, prototype, published, either, error] of [
    [200, 0.43, 0.626, 0.93, 0.079],
    [400, 0.54, 0.722, 0.988, 0.053],
    [1600, 0.67, 0.88, 1, 0.019],
  ]) {
    const results = await scoreCurves(design, length, 300, {});
    const name = `Table 2, ${length} rows`;
    within(`${name}, complete, beside the prototype`, column(results, "complete"), prototype, 0.1);
    record(`${name}, complete`, column(results, "complete"), published);
    const calmer = await scoreCurves({ ...design, byNorm: true }, length, 100, {});
    record(`${name}, complete, scaled by norm`, column(calmer, "complete"), published);
    record(`${name}, effective`, column(results, "effective"), either);
    record(
      `${name}, AvgE`,
      column(
        results.filter(({ complete }) => complete),
        "meanError",
      ),
      error,
    );
  }
  const [segmented, apart] = await relativeErrors(design, [{}, alone], 100);
  record("Table 2, 400 rows, relative MSPE of SegV", segmented, 1.048, segmented < apart);
  record("Table 2, 400 rows, relative MSPE of UniV", apart, 1.598);
}

async function wide() {
  const design = { sizes: range(10, () => 3), sparse: true };
  const effective = async (threshold) =>
    column(await scoreCurves(design, 400, 100, { threshold }), "effective");
  atMost("Table 3, effective without thresholds", await effective(false), 0.05);
  atLeast("Table 3, effective with thresholds", await effective(true), 0.85);
  const variants = [
    { threshold: true },
    { threshold: true, rounds: 5 },
    { threshold: false },
    alone,
  ];
  const [once, again, plain, apart] = await relativeErrors(design, variants, 20);
  record("Table 4, relative MSPE of FTSegV", once, 1.095, once < Math.min(plain, apart));
  record("Table 4, relative MSPE of FTSegV, 5 rounds", again, 1.091);
  record("Table 4, relative MSPE of SegV", plain, 1.901);
  record("Table 4, relative MSPE of UniV", apart, 1.735);
}

/** Rolling one-step forecasts of real curves over the last quarter of the rows, beside an AR for each column. */
async function real() {
  const variants = {
    default: {},
    unrefined: { refine: false },
    static: { scores: "static" },
    "each curve alone": alone,
  };
  for (const [name, shape, step] of [
    ["load-curves", { points: 48 }, 3],
    ["weekly-load-curves", { points: 48 }, 5],
    ["mortality-curves", { points: 90, spline: true }, 1],
  ]) {
    const specs = Object.values(variants).map((options) => ({
      model: "functional",
      ...shape,
      ...options,
    }));
    const { models } = await backtest(cranPanel(name), [{ model: "ar" }, ...specs], {
      step,
      level: false,
    });
    for (const [at, variant] of Object.keys(variants).entries())
      record(`${name}, ${variant}, MSPE over the AR's`, models[at + 1].relativeMsfe[0], null);
  }
}

const words = process.argv.slice(2);
for (const [name, study] of Object.entries({ factors, segments, curves, wide, real })) {
  if (words.length === 0 || words.includes(name)) await study();
}
if (words.includes("--returns")) await returns(words[words.indexOf("--returns") + 1]);
printChecks();
