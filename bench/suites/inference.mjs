import { debiasedLasso, fit, nodewiseInverse } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { runScript } from "../support/peer.mjs";
import {
  hanProcess,
  mean,
  simulateVar,
  tabulate,
  wangDesign,
  wangPanel,
  zhuPanel,
  zhuTransition,
} from "../support/sparse-designs.mjs";

export const description =
  "The debiased lasso beside hdi's steps on glmnet, the direct estimator beside lpSolve, regar beside DREGAR, and boosting's memory";

export function configure(command) {
  command
    .option("--parts <names...>", "what to run", ["debiased", "dantzig", "regar", "boosting"])
    .option("--rows <counts...>", "rows of the debiased lasso's panels", ["100", "300"]);
}

async function debiased(length) {
  const truth = zhuTransition(200, 5, 1);
  const rows = zhuPanel(truth, length + 1, 1);
  const folds = tabulate(length, (row) => 1 + (row % 10));
  const inverse = await timed(() => nodewiseInverse(rows, { folds }), 3);
  const options = { folds, nodewise: inverse.result };
  const ours = await timed(() => debiasedLasso(rows, options));
  const drawn = { ...options, intervals: "residual-bootstrap", adjust: "none" };
  const bootstrap = await timed(() => debiasedLasso(rows, drawn), 1);
  const peer = runScript("peers/debiased.R", { rows, folds, theta: inverse.result.theta });
  const coverage = (lower, upper) =>
    mean(
      truth.flatMap((row, i) =>
        row.map((value, j) => Number(lower[i][j] <= value && value <= upper[i][j])),
      ),
    );
  return {
    rows: length,
    "R s": peer.seconds,
    "ours s": ours.seconds,
    ratio: peer.seconds / ours.seconds,
    "R coverage": coverage(peer.lower, peer.upper),
    "our coverage": coverage(ours.result.lower[0], ours.result.upper[0]),
    "our inverse s": inverse.seconds,
    "our bootstrap s": bootstrap.seconds,
  };
}

async function dantzig(length, lambda) {
  const rows = simulateVar(hanProcess({ pattern: "band", series: 100 }), length, 1);
  const spec = { model: "dantzig-var", lags: 1, lambda, standardize: false };
  const ours = await timed(() => fit(rows, spec), 9);
  const peer = runScript("peers/lpsolve.R", { rows, lambda });
  const gaps = ours.result.ar[0].map((row, at) =>
    row.reduce((gap, value) => gap - Math.abs(value), peer.objectives[at]),
  );
  return {
    rows: length,
    lambda,
    "lpSolve s": peer.seconds,
    "ours s": ours.seconds,
    ratio: peer.seconds / ours.seconds,
    "largest gap in the objective": Math.max(...gaps.map(Math.abs)),
  };
}

async function regar(runs) {
  const { beta, phi, spec } = wangDesign;
  const panels = tabulate(runs, (run) => wangPanel(3, 300, run + 1));
  const ours = await timed(async () => {
    const models = [];
    for (const rows of panels) models.push(await fit(rows, spec));
    return models.map((model) => [...model.beta[0], ...model.phi[0]]);
  }, 3);
  const peer = runScript("peers/dregar.R", { panels, lags: spec.lags });
  const truth = [...beta, ...phi];
  const exact = (fits) =>
    mean(
      fits.map((found) => Number(truth.every((value, at) => (value === 0) === (found[at] === 0)))),
    );
  return {
    fits: runs,
    "DREGAR s": peer.seconds,
    "ours s": ours.seconds,
    ratio: peer.seconds / ours.seconds,
    "DREGAR exact": exact(peer.coefficients),
    "ours exact": exact(ours.result),
  };
}

export async function run({ parts, rows }) {
  if (parts.includes("debiased")) {
    const records = [];
    for (const length of rows) records.push(await debiased(Number(length)));
    printTable(records);
  }
  if (parts.includes("dantzig")) {
    printTable([
      await dantzig(50, 0.3),
      await dantzig(100, 0.3),
      await dantzig(100, 0.1),
      await dantzig(100, 0.05),
    ]);
  }
  if (parts.includes("regar")) printTable([await regar(50)]);
  if (parts.includes("boosting")) {
    printTable(
      ["group", "row", "componentwise"].map((method) => {
        const request = { length: 720, series: 115, spec: { method, lags: 4, steps: 500 } };
        return { method, ...runScript("peers/lagwise-boosting.mjs", request) };
      }),
    );
  }
}
