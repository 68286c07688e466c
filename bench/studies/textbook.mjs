// The figures of Tsay's "Multivariate Time Series Analysis" and of the vars and urca examples.
// Where the book prints a bug of MTS, the expected figure is that of the book's formula.
import * as lagwise from "lagwise";
import { printTable } from "../support/measure.mjs";
import { textbookPanel } from "../support/textbook.mjs";

const { fit, selectLags, portmanteauTest, johansen } = lagwise;
const records = [];

/** Each value must round to its printed figure. */
function check(figure, values, printed) {
  const expected = printed.split(" ");
  const found = [values]
    .flat()
    .map((value, at) => value.toFixed(expected[at].split(".")[1]?.length ?? 0));
  const agrees =
    found.length === expected.length &&
    found.every((text, at) => Number(text) === Number(expected[at]));
  records.push({
    figure,
    expected: printed,
    found: found.join(" "),
    verdict: agrees ? "" : "MISSED",
  });
}

function forecastErrors(model, step) {
  const { mean, upper } = model.forecast({ horizon: step, level: 0.6826894921370859 });
  return upper[step - 1].map((bound, series) => bound - mean[step - 1][series]);
}

/** MTS counts slopes alone, and divides the penalty by all the rows. */
function tsayAic(model) {
  const logDeterminant = model.criteria.aic - (2 * model.freeParameters) / model.observations;
  return logDeterminant + (2 * model.dynamicParameters) / model.panel.length;
}

async function gdpGrowth() {
  const growth = textbookPanel("gdp", (rows) =>
    rows.slice(1).map((row, at) => row.map((value, series) => Math.log(value / rows[at][series]))),
  );
  const percent = lagwise.Panel.from(
    growth.toRows().map((row) => row.map((value) => 100 * value)),
    { series: growth.series },
  );
  const model = await fit(percent, { model: "var", lags: 2 });
  check("GDP: intercept", model.intercept, ".1258163 .1231581 .2895581");
  check("first standard error", model.standardErrors.intercept[0], ".07266338");
  check(
    "sigma[0][0], both divisors",
    [model.sigma[0][0], model.sigmaUnbiased[0][0]],
    ".2824442 .2994882",
  );
  check("AIC", tsayAic(model), "-3.502259");
  const portmanteau = [4, 12].map((lags) => portmanteauTest(model, { lags }).statistic);
  check("Q(4), Q(12)", portmanteau, "35.106 93.044");

  const { selected, orders } = selectLags(growth, { maxLags: 13, convention: "tsay" });
  check("orders by AIC, BIC, HQ", [selected.aic, selected.bic, selected.hq], "2 1 1");
  check(
    "AIC(2), M(1), M(2)",
    [orders[2].aic, orders[1].test.statistic, orders[2].test.statistic],
    "-31.964 115.133 23.539",
  );

  for (const [threshold, printed] of [
    [1.645, "8 15.16379"],
    [1.96, "10 31.68739"],
  ]) {
    const zero = model.estimates().filter(({ statistic }) => Math.abs(statistic) < threshold);
    const { df, statistic } = lagwise.waldTest(model, { zero });
    check(`Wald test of |t| < ${threshold}`, [df, statistic], printed);
  }
  const granger = (distribution) =>
    lagwise.grangerTest(model, { cause: ["ca", "us"], distribution });
  check(
    "Granger: Wald, F, its df",
    [granger("chi-square").statistic, granger("F").statistic, granger("F").denominatorDf],
    "8.948851 2.2372 348",
  );

  const refined = await fit(percent, { model: "var", lags: 2, eliminate: 1.96 });
  check("refined: parameters, AIC", [refined.freeParameters, tsayAic(refined)], "12 -3.531241");
  check(
    "refined: FEVD of us, step 2",
    refined.fevd({ horizon: 2 }).share[1][2],
    ".2044415 .1999232 .5956353",
  );

  check("forecast", model.forecast({ horizon: 1 }).mean[0], ".3129 .05166 .1660");
  check("its standard error", forecastErrors(model, 1), ".5315 .5400 .5975");
  const uncertain = await fit(percent, { model: "var", lags: 2, parameterUncertainty: true });
  check("root MSE, step 1", forecastErrors(uncertain, 1), ".54637 .55514 .61423");
  check("root MSE, step 2", forecastErrors(uncertain, 2), ".59411 .73561 .72500");
  check("root MSE, step 8", forecastErrors(uncertain, 8), ".68598 .79548 .75900");
}

async function canada() {
  const panel = textbookPanel("canada");
  const { aic, hq, bic, fpe } = selectLags(panel, { maxLags: 8, trend: true }).selected;
  check("Canada: AIC, HQ, SC, FPE", [aic, hq, bic, fpe], "3 2 1 3");
  const model = await fit(panel, { model: "var", lags: 1, trend: true });
  check("portmanteau", portmanteauTest(model, { lags: 16, adjusted: false }).statistic, "233.5");
  check("Jarque-Bera", lagwise.normalityTest(model).statistic, "9.9189");
  check("ARCH", lagwise.archTest(model, { lags: 5 }).statistic, "570.14");
  const serial = ["lm", "edgerton-shukur"].map(
    (form) => lagwise.breuschGodfreyTest(model, { lags: 5, form }).statistic,
  );
  check("Breusch-Godfrey, Edgerton-Shukur", serial, "118.25 1.7434");
  check("largest root", lagwise.roots(model).ar[0].modulus, ".9504498");
  check(
    "ADF",
    lagwise.adfTest(panel.column("prod"), { deterministic: "trend", lags: 2 }).statistic,
    "-1.987512",
  );
  const { trace, beta } = johansen(panel, { lags: 3, deterministic: "restricted-trend" });
  check("trace", trace, "84.917 36.418 18.720 3.854");
  check(
    "beta",
    beta.map(([first]) => first),
    "1 -.023851 3.168746 1.835282 -1.301561",
  );
}

async function denmark() {
  const panel = textbookPanel("denmark");
  const options = { lags: 2, deterministic: "restricted-constant", season: 4 };
  check("Denmark: max-eigenvalue", johansen(panel, options).maxEigen, "30.087 10.362 6.343 2.352");
  const { beta } = await fit(panel, { model: "vecm", rank: 1, ...options });
  check("beta", beta.flat(), "1 -1.032949 5.206919 -4.215879 -6.059932");
}

await gdpGrowth();
await canada();
await denmark();
printTable(records);
if (records.some(({ verdict }) => verdict !== "")) process.exitCode = 1;
