import { Panel, readPanel } from "lagwise";
import {
  cpDesign,
  sarmaDesign,
  simulate,
  sparseOrthonormal,
  tuckerDesign,
} from "../support/low-rank.mjs";
import { printTable } from "../support/measure.mjs";
import { compareOnOwnModels, fitted, scored } from "../support/own-model.mjs";
import { fredPanel } from "../support/panels.mjs";
import { runScript } from "../support/peer.mjs";

export const description = "Low-rank families: accuracy on their own models, and cost on FRED-MD";

export function configure(command) {
  command
    .option("--data <file>", "your own panel in place of FRED-MD")
    .option("--only <part>", "cost or accuracy")
    .option("--samples <count>", "simulated samples of each design", Number, 10);
}

const tucker = (seed) => simulate(tuckerDesign(20, 4, [1.5, 1.2, 1], seed), fitted + scored, seed);

const sparseTucker = (seed) =>
  simulate(tuckerDesign(20, 4, [1.5, 1.2, 1], seed, sparseOrthonormal), fitted + scored, seed);

/** Each family chooses its own ranks, orders and penalties. The others get its lags. */
const designs = [
  { spec: { model: "reduced-rank-var", lags: 4 }, draw: tucker },
  { spec: { model: "reduced-rank-var", lags: 4, penalty: "nuclear" }, draw: tucker },
  { spec: { model: "tucker-var", lags: 4 }, draw: tucker },
  { spec: { model: "tucker-var", lags: 4, method: "shorr" }, draw: sparseTucker },
  {
    spec: { model: "cp-ar", lags: 1, shape: [4, 3, 3] },
    draw: (seed) => cpDesign([4, 3, 3], fitted + scored, true, seed).responses,
  },
  {
    spec: { model: "sarma" },
    draw: (seed) => simulate(sarmaDesign("C", 20, seed), fitted + scored, seed),
  },
  {
    spec: { model: "sarma" },
    draw: (seed) => simulate(sarmaDesign("C", 10, seed), fitted + scored, seed),
  },
];

async function measureCosts(data) {
  const rows = Panel.from(data ? await readPanel(data) : fredPanel("fred-md")).toRows();
  const costs = [
    { model: "sparse-var", lags: 4 },
    { model: "tucker-var", lags: 4, ranks: [4, 3, 2] },
    { model: "tucker-var", lags: 4, ranks: [4, 3, 2], method: "shorr" },
    { model: "sarma", ranks: [3, 3], lags: 1, realRoots: 1, complexRoots: 0 },
    { model: "sarma", ranks: [3, 3], lags: 1, realRoots: 1, complexRoots: 0, ridge: 0 },
    { model: "sarma", ranks: [3, 3] },
    { model: "sparse-var", lags: 12 },
    { model: "tucker-var", lags: 12, ranks: [4, 3, 2] },
  ].map((spec) => ({
    spec: JSON.stringify(spec),
    ...runScript("peers/lagwise-fit.mjs", { rows, spec }),
  }));
  const yardstick = (lags = 4) =>
    costs.find(({ spec }) => spec === JSON.stringify({ model: "sparse-var", lags })).seconds;
  printTable(
    costs.map((cost) => ({
      ...cost,
      "times hlag-element": cost.seconds / yardstick(JSON.parse(cost.spec).lags === 12 ? 12 : 4),
    })),
  );
}

export async function run({ data, samples, only }) {
  if (only !== "accuracy") await measureCosts(data);
  if (only !== "cost") await compareOnOwnModels(designs, samples);
}
