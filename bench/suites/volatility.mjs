import { fit, modelFromJSON, simulateGarch } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { runScript } from "../support/peer.mjs";
import { gaussianLogLikelihood, monthlyReturns } from "../support/volatility.mjs";

export const description = "GARCH beside fGarch, DCC and BEKK beside MTS, and a wide DCC";

export function configure(command) {
  command
    .option("--jobs <names>", "which to run", "garch,dcc,bekk,wide")
    .option("--cap <seconds>", "stop a peer after this long", Number, 600);
}

/** The first and the median seconds of a fit on one thread, as the peers have. */
async function measure(rows, spec, repeats) {
  const work = () => fit(rows, { ...spec, mean: "zero" }, { threads: 1 });
  const first = (await timed(work, 1)).seconds;
  const { result, seconds } = await timed(work, repeats);
  return { model: result, first, seconds };
}

const square = (rows) => ({ rows: 2, columns: 2, values: rows });

/** Our likelihood less that of the peer's BEKK matrices, which it lists column by column. */
function bekkGain(model, { estimates: [first, between, second, ...rest] }) {
  const saved = model.toJSON();
  const [arch, garch] = [0, 4].map((at) => square([0, 2, 1, 3].map((entry) => rest[at + entry])));
  Object.assign(saved.parameters.dynamics, {
    constant: square([first, 0, between, second]),
    arch,
    garch,
  });
  return model.logLikelihood - gaussianLogLikelihood(modelFromJSON(saved));
}

function jobs(returns) {
  const means = returns[0].map(
    (_, at) => returns.reduce((sum, row) => sum + row[at], 0) / returns.length,
  );
  const take = (count) =>
    returns.map((row) => row.slice(0, count).map((own, at) => own - means[at]));
  const daily = simulateGarch({ omega: 0.02, alpha: [0.08], beta: [0.9], df: 8 }, { length: 2500 });
  const garch = (name, rows, method, law) => ({
    ...{
      name,
      rows,
      spec: { model: "garch", method },
      request: { job: "garch", law },
      repeats: 1001,
    },
    agreement: (model, peer) =>
      `log-likelihood ${(model.logLikelihood - peer.logLikelihood).toExponential(0)} above`,
  });
  const dcc = (form, type) => ({
    ...{ name: `DCC, ${form}, 612 x 3`, rows: take(3), request: { job: "dcc", type }, repeats: 21 },
    spec: { model: "dcc", form, distribution: "t" },
    agreement: ({ persistence, reaction }, { estimates }) =>
      `weights within ${Math.max(Math.abs(persistence - estimates[0]), Math.abs(reaction - estimates[1])).toExponential(0)}`,
  });
  return [
    garch("GARCH, 612 rows", take(1), "gaussian", "norm"),
    garch("GARCH, t, 612 rows", take(1), "t", "std"),
    garch(
      "GARCH, 2,500 rows",
      daily.values.map((value) => [value]),
      "gaussian",
      "norm",
    ),
    dcc("engle", "Engle"),
    dcc("tse-tsui", "TseTsui"),
    {
      ...{
        name: "BEKK, 612 x 2",
        rows: take(2),
        spec: { model: "bekk" },
        request: { job: "bekk" },
        repeats: 5,
      },
      agreement: (model, peer) => `log-likelihood ${bekkGain(model, peer).toFixed(2)} above`,
    },
  ];
}

/** 100 GARCH series around a common one, so that their correlations move. */
function wideReturns() {
  const path = (seed) =>
    simulateGarch({ omega: 0.02, alpha: [0.08], beta: [0.9] }, { length: 2500, seed }).values;
  const own = Array.from({ length: 100 }, (_, at) => path(at + 1));
  return path(0).map((common, time) => own.map((values) => 0.8 * common + values[time]));
}

export async function run({ jobs: wanted, cap }) {
  const records = [];
  for (const { name, rows, spec, request, repeats, agreement } of jobs(monthlyReturns())) {
    if (!wanted.includes(request.job)) continue;
    const { model, first, seconds } = await measure(rows, spec, repeats);
    const options = { capSeconds: cap, environment: { OPENBLAS_NUM_THREADS: "1" } };
    const peer = runScript("peers/volatility.R", { ...request, rows }, options);
    records.push({
      job: name,
      "peer, s": peer?.seconds ?? null,
      "lagwise, s": seconds,
      "first call": first,
      "times faster": (peer?.seconds ?? cap) / seconds,
      agreement: peer
        ? agreement(model, peer)
        : `a lower bound: the peer was stopped after ${cap} s`,
    });
  }
  if (records.length > 0) printTable(records);
  if (!wanted.includes("wide")) return;
  const rows = wideReturns();
  printTable(
    ["engle", "tse-tsui"].map((form) => ({
      job: `DCC, ${form}, 2,500 x 100`,
      ...runScript("peers/lagwise-fit.mjs", { rows, spec: { model: "dcc", form } }),
    })),
  );
}
