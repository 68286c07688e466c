import { fit, Panel, simulateVarma, varmaLogLikelihood } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { fredPanel, standardized } from "../support/panels.mjs";
import { runScript } from "../support/peer.mjs";
import { denseProcess, withGaps } from "../support/varma.mjs";

export const description = "Exact VARMA beside statsmodels' VARMAX and MTS::VARMA";

const spec = { model: "varma", lags: 1, maLags: 1 };
// Small matrices are quickest on one BLAS thread, so the peers get their best setting.
const peerOptions = { environment: { OPENBLAS_NUM_THREADS: "1" } };

/**
 * The median milliseconds of each call, from batches of about 10 ms. The calls take turns, so that
 * a change in the machine's load leaves their ratio alone.
 */
function perCall(...calls) {
  const timers = calls.map((call) => {
    let count = 0;
    for (const end = performance.now() + 100; performance.now() < end; count++) call();
    return { call, batch: Math.ceil(count / 10), times: [] };
  });
  const rounds = 21;
  for (let round = 0; round < rounds; round++) {
    for (const { call, batch, times } of timers) {
      const start = performance.now();
      for (let index = 0; index < batch; index++) call();
      times.push((performance.now() - start) / batch);
    }
  }
  return timers.map(({ times }) => times.sort((left, right) => left - right)[rounds >> 1]);
}

function simulated(series, lags, maLags, length, missing) {
  const process = denseProcess(series, lags, maLags);
  return { process, rows: withGaps(simulateVarma(process, { length }), missing) };
}

function evaluations() {
  const records = [];
  for (const [series, lags, maLags, length, missing] of [
    [3, 1, 1, 500, 0],
    [8, 2, 2, 500, 0],
    [8, 2, 2, 500, 0.05],
    [20, 1, 1, 1000, 0.02],
  ]) {
    const { process, rows } = simulated(series, lags, maLags, length, missing);
    const panel = Panel.from(rows);
    const { logLikelihood, route } = varmaLogLikelihood(panel, process);
    const [value, both] = perCall(
      () => varmaLogLikelihood(panel, process),
      () => varmaLogLikelihood(panel, process, { gradient: true }),
    );
    const peer = runScript("peers/varmax.py", { rows, process }, peerOptions);
    records.push({
      job: `k=${series} (${lags},${maLags}) T=${length}, ${100 * missing}% missing`,
      route,
      "value ms": value,
      "with gradient / value": both / value,
      "statsmodels ms": 1000 * peer.seconds,
      "times faster": (1000 * peer.seconds) / value,
      difference: Math.abs(logLikelihood - peer.logLikelihood),
    });
  }
  printTable(records);
}

/** A peer's estimates need not be stationary. */
function exactAt(panel, process) {
  try {
    return varmaLogLikelihood(panel, process).logLikelihood.toFixed(3);
  } catch (error) {
    return error.code;
  }
}

async function fits() {
  const fred = standardized(fredPanel("fred-qd"));
  const records = [];
  for (const count of [3, 5]) {
    const panel = fred.select(
      ["GDPC1", "CPIAUCSL", "FEDFUNDS", "UNRATE", "M2REAL"].slice(0, count),
    );
    const rows = panel.toRows();
    const ours = await timed(() => fit(panel, spec), 9);
    const statsmodels = runScript("peers/varmax.py", { rows, order: [1, 1] }, peerOptions);
    const mts = runScript("peers/mts-varma.R", { rows }, peerOptions);
    const { mean, ar, ma, sigma } = mts;
    for (const [program, seconds, value] of [
      ["lagwise", ours.seconds, ours.result.logLikelihood.toFixed(3)],
      ["statsmodels", statsmodels.seconds, statsmodels.logLikelihood.toFixed(3)],
      ["MTS", mts.seconds, exactAt(panel, { mean, ar, ma, sigma })],
    ]) {
      const job = `FRED-QD, ${count} series`;
      records.push({
        job,
        program,
        seconds,
        "times ours": seconds / ours.seconds,
        "exact log-likelihood": value,
      });
    }
  }
  printTable(records);
}

function scale() {
  const { rows } = simulated(20, 1, 1, 1000, 0.02);
  const { converged, iterations, seconds, megabytes } = runScript("peers/varma-large.mjs", {
    rows,
    spec,
  });
  printTable([
    {
      job: "fit k=20 (1,1) T=1000, 2% missing",
      converged: String(converged),
      iterations,
      seconds,
      megabytes,
    },
  ]);
  const calls = [1000, 10_000].map((length) => {
    const { process, rows: longer } = simulated(20, 1, 1, length, 0.02);
    const panel = Panel.from(longer);
    return () => varmaLogLikelihood(panel, process);
  });
  const times = perCall(...calls);
  printTable([
    { "value ms, T=1000": times[0], "value ms, T=10000": times[1], ratio: times[1] / times[0] },
  ]);
}

const parts = { evaluations, fits, scale };

export function configure(command) {
  command.option("--parts <names...>", "the tables to print", Object.keys(parts));
}

export async function run(options) {
  for (const name of options.parts) await parts[name]();
}
