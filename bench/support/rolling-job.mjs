import { readPanel } from "lagwise";
import { fredPanel, standardized } from "./panels.mjs";
import { runScript } from "./peer.mjs";

/** BigVAR's name for each penalty, and its lambda over ours on the "sum" scale, for k series. */
export const bigVarStructures = {
  lasso: ["Basic", () => 1],
  "hlag-element": ["HLAGELEM", () => 1],
  "hlag-own-other": ["HLAGOO", () => 1],
  "hlag-component": ["HLAGC", (k) => 1 / Math.sqrt(k)],
  "lag-group": ["Lag", (k) => Math.sqrt(k)],
  "own-other-group": ["OwnOther", () => 1],
  // BigVAR's default mix is our alpha of one half.
  "sparse-lag-group": ["SparseLag", (k) => (1 + 1 / k) / 2, { alpha: 0.5 }],
  // Here alone BigVAR holds the lambda of the mean loss fixed.
  "sparse-own-other": ["SparseOO", (k) => 1 / k, { lambdaScale: "mean" }],
};

const panels = new Map();

/** "fred-qd:40" is FRED-QD's first 40 series; anything else is a file. Standardised either way. */
export async function loadRows(source) {
  const [, name, width] = /^(fred-[qm]d)(?::(\d+))?$/.exec(source) ?? [];
  const key = name ?? source;
  if (!panels.has(key))
    panels.set(key, standardized(name ? fredPanel(name) : await readPanel(source)).toRows());
  const rows = panels.get(key).map((row) => row.slice(0, width));
  if (rows.flat().some(Number.isNaN))
    throw new Error(`${source} has gaps, which the peers cannot take.`);
  return rows;
}

/** Ten lambdas to depth 25, validated on the middle third of the rows and evaluated on the last. */
export function rollingSpec(rows, penalty, lags = 4) {
  const validation = { start: Math.floor(rows.length / 3), end: Math.floor((2 * rows.length) / 3) };
  const grid = { count: 10, depth: 25 };
  const asInR = { standardize: false, lambdaScale: "sum", ...bigVarStructures[penalty][2] };
  return { model: "sparse-var", penalty, lags, grid, validation, ...asInR };
}

/** Our side of the job, in a process of its own so that its memory is its own. */
export const runOurs = (rows, spec, options = {}) =>
  runScript("peers/lagwise-rolling.mjs", { rows, spec, ...options });

/** Undefined if BigVAR takes longer than `capSeconds`. */
export function runBigVar(rows, { penalty, lags, validation }, lambdas, capSeconds) {
  const [struct, factorFor] = bigVarStructures[penalty];
  const factor = factorFor(rows[0].length);
  const request = {
    rows,
    lags,
    struct,
    horizon: validation.horizon ?? 1,
    lambdas: lambdas.map((lambda) => lambda * factor),
    firstTarget: validation.start + 1,
    lastTarget: validation.end,
  };
  // The cap allows for R's start, which is not timed.
  const result = runScript("peers/bigvar.R", request, { capSeconds: capSeconds && capSeconds + 4 });
  return result && { ...result, lambda: result.lambda / factor };
}

export const ratio = (peer, ours, capSeconds) =>
  peer ? Number((peer.seconds / ours).toFixed(1)) : `> ${Math.floor(capSeconds / ours)}`;
