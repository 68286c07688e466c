// The figures of Tsay, "Multivariate Time Series Analysis", chapter 7, on the returns in the R package MTS;
// and its Table 7.1, the null law of the ARCH tests.
import { fit, volatilityComponents, volatilityTests } from "lagwise";
import { mean, tabulate } from "../../dist/base/arrays.js";
import { normalMatrix } from "../../dist/engine/random.js";
import { printTable } from "../support/measure.mjs";
import { monthlyReturns } from "../support/volatility.mjs";

const records = [];

/** @param allowed - The largest gap: one for all, one for each, or a function of the printed value. */
function check(figure, found, printed, allowed) {
  const limit = (at) =>
    typeof allowed === "function" ? allowed(printed[at]) : (allowed[at] ?? allowed);
  const met = found.every((value, at) => Math.abs(value - printed[at]) <= limit(at));
  if (!met) process.exitCode = 1;
  records.push({
    figure,
    found: found.map((value) => Number(value.toPrecision(6))).join(" "),
    printed: printed.join(" "),
    result: met ? "met" : "MISSED",
  });
}

const returns = monthlyReturns();
const first = (count) => returns.map((row) => row.slice(0, count));
const statistics = (tested, lags = 10) =>
  volatilityTests(tested, { lags }).map(({ statistic }) => statistic);
const flat = ({ omega, alpha, beta, df }) => [omega, ...alpha, ...beta, ...(df ? [df] : [])];
const weights = ({ persistence, reaction, df }) => [persistence, reaction, df];
const halfPerCent = (printed) => 0.005 * printed;

check("ARCH tests", statistics(first(2)), [38.06663, 108.3798, 109.4194, 118.7134], 1e-4);
const garch = async (method) =>
  flat((await fit(first(1), { model: "garch", method })).estimates[0]);
check("GARCH", await garch("gaussian"), [0.000419, 0.12674, 0.78831], [2e-6, 1e-3, 1e-3]);
check("GARCH, t", await garch("t"), [0.000388, 0.11563, 0.80513, 9.209], [2e-6, 1e-3, 1e-3, 0.05]);
check(
  "EWMA decay",
  [(await fit(returns, { model: "ewma", decay: "estimate" })).decay[0]],
  [0.953224],
  1e-5,
);

const dcc = (form) => fit(returns, { model: "dcc", form, distribution: "t" });
check("DCC, Engle", weights(await dcc("engle")), [0.9127, 0.0453, 8.624], [1e-3, 1e-3, 0.05]);
const local = await dcc("tse-tsui");
check("DCC, Tse-Tsui", weights(local), [0.8088, 0.0403, 7.959], [1e-3, 1e-3, 0.05]);
// The book's other two tests take the symmetric root of the correlations, and ours of the covariance.
check("its tests of lengths", statistics(local).slice(0, 2), [20.743, 30.207], halfPerCent);

const bekk = await fit(first(2), { model: "bekk" });
check("BEKK likelihood, at least", [bekk.logLikelihood], [2003.9556], () =>
  Math.max(0, bekk.logLikelihood - 2003.9556),
);

const { margins } = await fit(returns, { model: "cholesky-garch" });
check("Cholesky, second", flat(margins[1]), [0.000064, 0.099156, 0.858354], [2e-6, 1e-3, 1e-3]);
check("Cholesky, third", flat(margins[2]), [0.000173, 0.117506, 0.818722], [2e-6, 1e-3, 1e-3]);

const copula = await fit(returns, { model: "copula-garch", probabilityTransform: false });
check("t copula", weights(copula), [0.8819, 0.034, 15.38], [1e-3, 1e-3, 0.05]);
const angles = copula.coefficients().filter(({ term }) => term === "angle");
check(
  "its angles",
  angles.map(({ value }) => value),
  [0.9197, 1.2253, 1.0584],
  1e-3,
);
check(
  "Volatility components",
  volatilityComponents(returns).eigenvalues,
  [1.832826, 1.004323, 0.503038],
  1e-5,
);

for (const [law, printed, allowed] of [
  ["Gaussian", [19.7, 31.63, 19.9, 31.05], [0.4, 1.2, 0.4, 1.2]],
  ["t(5)", [18.3, 39.66, 19.82, 31.5], [0.8, 3, 0.4, 1.2]],
]) {
  const found = tabulate(10_000, (seed) => {
    const rows = normalMatrix(500, 7, seed, 0).toRows();
    const spread = (row) => (law === "Gaussian" ? 1 : Math.hypot(...row.slice(2)));
    return statistics(
      rows.map((row) => [row[0] / spread(row), row[1] / spread(row)]),
      5,
    );
  });
  const summaries = [2, 3].flatMap((at) => {
    const sorted = Float64Array.from(found, (own) => own[at]).sort();
    return [mean(sorted), sorted[9500]];
  });
  check(`Table 7.1, ${law}`, summaries, printed, allowed);
}
printTable(records);
