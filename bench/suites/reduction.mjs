import { fit, segment } from "lagwise";
import { factorDesign } from "../support/factors.mjs";
import { dot, range } from "../support/low-rank.mjs";
import { printTable, timed } from "../support/measure.mjs";
import { compareOnOwnModels, fitted, scored } from "../support/own-model.mjs";
import { runScript } from "../support/peer.mjs";
import {
  curveDesign,
  distinctGroups,
  example5,
  overlappingGroups,
  segmentDesign,
} from "../support/segments.mjs";

export const description =
  "Factor, segmented and functional models: speed beside HDTSA, and accuracy";

export function configure(command) {
  command
    .option("--only <part>", "hdtsa, cost or accuracy")
    .option("--series <count>", "series segmented beside HDTSA, a multiple of four", Number, 200)
    .option("--samples <count>", "simulated samples of each design", Number, 10);
}

/** The largest difference between two transformations' rows, signs aside, per unit of length. */
function largestGap(ours, theirs) {
  const gaps = ours.map((row, at) => {
    const sign = Math.sign(dot(row, theirs[at]));
    return Math.hypot(...row.map((value, j) => value - sign * theirs[at][j])) / Math.hypot(...row);
  });
  return Math.max(...gaps);
}

async function besideHdtsa(series, count) {
  const design = { sizes: range(series / 4, () => 4), kinds: range(series / 4, (at) => at % 5) };
  const { rows } = segmentDesign(design, count, 1);
  // Ten lags of cross-correlation are HDTSA's default.
  const ours = await timed(() => segment(rows, { correlationLags: 10 }));
  const theirs = runScript("peers/hdtsa.R", { rows, lags: 10 });
  const listed = (groups) => groups.map(String).sort().join(" ");
  return {
    series,
    rows: count,
    "lagwise s": ours.seconds,
    "HDTSA s": theirs.seconds,
    "times faster": theirs.seconds / ours.seconds,
    "largest gap in B": largestGap(ours.result.transform, theirs.transform),
    "same groups": String(listed(ours.result.groups) === listed(theirs.groups)),
  };
}

const triples = (count) => ({ sizes: range(count, () => 3), sparse: true });

async function measureCosts() {
  const jobs = [
    [factorDesign(200, 500, 1), { model: "factor" }],
    [factorDesign(1000, 500, 1), { model: "factor" }],
    [curveDesign({ sizes: [1, 2, 3] }, 400, 1).rows, { model: "functional", points: 30 }],
    [curveDesign(triples(10), 400, 1).rows, { model: "functional", points: 30 }],
    [curveDesign(triples(40), 400, 1).rows, { model: "functional", points: 30 }],
  ];
  const records = [];
  for (const [rows, spec] of jobs) {
    const { seconds } = await timed(() => fit(rows, spec), 3, 3);
    records.push({ model: spec.model, columns: rows[0].length, rows: rows.length, seconds });
  }
  printTable(records);
}

const length = fitted + scored;
const curves = (design) => (seed) =>
  curveDesign({ ...design, points: 10 }, 400 + scored, seed).coefficients;

const factorModels = [20, 100].flatMap((series) => {
  const draw = (seed) => factorDesign(series, length, seed);
  return [
    { spec: { model: "factor", lags: 1 }, draw },
    { name: "factor, lags chosen", spec: { model: "factor" }, draw },
  ];
});

/** The rivals get the true lags, where there are any. */
const segmentedModels = [
  { name: "distinct groups", lags: 3, draw: (seed) => distinctGroups(12, length, seed) },
  { name: "distinct groups", lags: 3, draw: (seed) => distinctGroups(24, length, seed) },
  {
    name: "overlapping groups",
    lags: 3,
    draw: (seed) => overlappingGroups([3, 3, 2, 2, 1, 1], length, seed),
  },
  {
    name: "Example 5 with noise",
    draw: (seed) => segmentDesign({ ...example5, noise: 1 }, length, seed).rows,
  },
].map((design) => ({ ...design, name: `segmented, ${design.name}`, spec: { model: "segmented" } }));

// Curves come as their ten Fourier coefficients: on a finer grid least squares is singular.
const functionalModels = [{ sizes: [1, 2, 3] }, triples(10)].map((design) => ({
  spec: { model: "functional", points: 10 },
  lags: 1,
  draw: curves(design),
}));

export async function run({ only, series, samples }) {
  const wanted = (part) => (only ?? part) === part;
  if (wanted("hdtsa"))
    printTable([await besideHdtsa(series, 500), await besideHdtsa(series, 2000)]);
  if (wanted("cost")) await measureCosts();
  if (!wanted("accuracy")) return;
  await compareOnOwnModels(factorModels, samples);
  await compareOnOwnModels([...segmentedModels, ...functionalModels], samples, { unrefined: true });
}
