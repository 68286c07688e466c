import { Option } from "commander";
import { backtest, chainDiagnostics, fit, posteriorDraws } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { fredPanel, standardized } from "../support/panels.mjs";
import { runScript } from "../support/peer.mjs";

export const description = "Bayesian samplers, beside BVAR and bvarsv";

// The peers' matrices are too small to gain from a second BLAS thread.
const environment = { OPENBLAS_NUM_THREADS: "1" };

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const average = (values) => total(values) / values.length;
const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];
const effective = (draws) => Math.min(chainDiagnostics([draws]).ess, draws.length);
const centred = (values) => values.map((value) => value - average(values));
const spread = (values) => Math.sqrt(average(centred(values).map((value) => value * value)));

function correlation(one, other) {
  const second = centred(other);
  const products = centred(one).map((value, at) => value * second[at]);
  return average(products) / (spread(one) * spread(other));
}

/** Both programs draw from one posterior: the conjugate prior with a gamma prior on its tightness. */
async function minnesota() {
  const all = fredPanel("fred-qd");
  const panel = standardized(all.select(all.series.slice(0, 20)));
  const [draws, burnIn] = [5000, 500];
  const spec = { model: "bvar", prior: "conjugate", lags: 4, target: "white-noise" };
  const sample = async (threads) => {
    const model = await fit(panel, spec, { threads });
    return { model, ...(await posteriorDraws(model, { draws, hierarchical: true }, { threads })) };
  };
  const ours = { lagwise: await timed(() => sample(), 3) };
  ours["lagwise, one thread"] = await timed(() => sample(1), 3);
  const traces = ({ tightness, ar, sigma }) => ({
    tightness,
    own: panel.series.map((_, at) => ar.map((lags) => lags[0][at][at])),
    variances: panel.series.map((_, at) => sigma.map((matrix) => matrix[at][at])),
  });
  const request = { ...ours.lagwise.result.model.spec, rows: panel.toRows(), draws, burnIn };
  const peer = runScript("peers/bvar.R", { ...request, scale: 0.005 }, { environment });
  const programs = [
    ["BVAR", peer],
    ...Object.entries(ours).map(([name, { seconds, result }]) => [
      name,
      { seconds, ...traces(result) },
    ]),
  ];
  const rates = ({ seconds, tightness, own }) => [
    effective(tightness) / seconds,
    median(own.map(effective)) / seconds,
  ];
  printTable(
    programs.map(([program, found]) => ({
      program,
      seconds: found.seconds,
      "mean tightness": average(found.tightness),
      "its sd": spread(found.tightness),
      "its ESS/s": rates(found)[0],
      ratio: rates(found)[0] / rates(peer)[0],
      "coefficients' ESS/s": rates(found)[1],
      "their ratio": rates(found)[1] / rates(peer)[1],
    })),
  );
  const [own, theirs] = [programs[1][1], peer].map((found) => [...found.own, ...found.variances]);
  const gaps = own.map(
    (trace, at) => Math.abs(average(trace) - average(theirs[at])) / spread(trace),
  );
  console.log(
    `BVAR accepted ${peer.accepted} of its proposals. The means of the own first lags and`,
  );
  console.log(`the variances differ by at most ${Math.max(...gaps).toFixed(3)} posterior sd.\n`);
}

/** One pass of the filter serves every origin, however many regressors there are. */
async function rolling() {
  const panel = fredPanel("fred-qd");
  const tuned = await timed(() => fit(panel.slice(0, 160), { model: "bvar", lags: 4 }), 3);
  const { spec } = tuned.result;
  const refit = await timed(() => fit(panel.slice(0, 200), spec), 3);
  const rolled = await timed(() => backtest(panel, spec, { start: 160 }), 3);
  printTable([
    {
      series: panel.series.length,
      "seconds to tune and fit": tuned.seconds,
      "to refit once": refit.seconds,
      "to backtest 80 origins": rolled.seconds,
    },
  ]);
}

/** bvarsv's prior lets the coefficients drift far less than our default does, so both are timed. */
async function drifting() {
  const job = { lags: 2, draws: 4000, burnIn: 1000 };
  const peer = runScript("peers/bvarsv.R", { ...job, thin: 4 }, { environment });
  const programs = [{ ...peer, program: "bvarsv", drift: null, threads: 1 }];
  for (const [drift, chains] of [
    [1e-5, 1],
    [1e-5, 2],
    [1e-3, 1],
  ]) {
    const spec = {
      ...{ model: "tvp-varma", maLags: 0, ...job, chains, burnIn: job.burnIn / chains },
      priors: { coefficientDrift: drift },
    };
    const { seconds, result } = await timed(() => fit(peer.rows, spec, { threads: chains }), 5);
    const { sigma } = await posteriorDraws(result);
    const lastVariances = result.series.map((_, at) => sigma.map((matrix) => matrix[at][at]));
    const { volatility } = result;
    programs.push({
      program: "lagwise",
      drift,
      threads: chains,
      seconds,
      lastVariances,
      volatility,
    });
  }
  const column = (rows, at) => rows.map((row) => row[at]);
  printTable(
    programs.map(({ program, drift, threads, seconds, lastVariances, volatility }) => ({
      ...{ program, drift, threads, seconds },
      "draws/s": (job.draws + job.burnIn) / seconds,
      "times faster": peer.seconds / seconds,
      "least ESS of the last log variances": Math.min(
        ...lastVariances.map((trace) => effective(trace.map(Math.log))),
      ),
      "volatilities' correlations": lastVariances
        .map((_, at) => correlation(column(volatility, at), column(peer.volatility, at)).toFixed(2))
        .join(" "),
    })),
  );
}

/** Chan, Eisenstat and Koop's series. Two that FRED-QD lacks give way to capacity use and a spread. */
const twelve = [
  ...["GDPC1", "CPIAUCSL", "PCECC96", "HOUST", "CES3000000008x", "GPDIC1", "PAYEMS", "CUMFNS"],
  ...["FEDFUNDS", "BAA10YM", "M2REAL", "OILPRICEx"],
];

function large() {
  const rows = fredPanel("fred-qd").select(twelve).toRows();
  const spec = { model: "bayes-varma", lags: 4, draws: 10_000 };
  // Longer samples repeat the data, so that the indices drawn, and so a sweep's band, are alike.
  const records = [1, 2, 4].map((copies) => {
    const repeated = Array(copies).fill(rows).flat();
    const { seconds, MB } = runScript("peers/lagwise-fit.mjs", { rows: repeated, spec });
    return { rows: repeated.length, seconds, "ms per row": (1e3 * seconds) / repeated.length, MB };
  });
  printTable(records);
}

const jobs = { minnesota, rolling, drifting, large };

export function configure(command) {
  command.addOption(new Option("--job <name>", "run one job").choices(Object.keys(jobs)));
}

export async function run({ job }) {
  for (const work of job ? [jobs[job]] : Object.values(jobs)) await work();
}
