// The figures of chapters 3, 4 and 6 of Tsay's "Multivariate Time Series Analysis".
import {
  fit,
  kroneckerIndices,
  scalarComponents,
  varmaAutocovariances,
  varmaSmooth,
} from "lagwise";
import { solve, subtract } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { sumBlocks } from "../../dist/model/companion.js";
import { canonicalCorrelations } from "../../dist/stats/identification/canonical.js";
import { asMts, logDeterminant } from "../support/conditional.mjs";
import { printTable } from "../support/measure.mjs";
import { textbookPanel } from "../support/textbook.mjs";

const records = [];

function record(figure, expected, found, met) {
  if (!met) process.exitCode = 1;
  records.push({ figure, expected, found, verdict: met ? "" : "MISSED" });
}

/** Each value must be within `slack` of its printed figure; by default, round to it. */
function check(figure, values, printed, slack) {
  const expected = printed.split(" ");
  const digits = expected.map((text) => text.split(".")[1]?.length ?? 0);
  const found = [values].flat(3);
  const near = (value, at) => Math.abs(value - expected[at]) <= (slack ?? 0.5 * 10 ** -digits[at]);
  const text = found.map((value, at) => value.toFixed(digits[at])).join(" ");
  record(figure, printed, text, found.length === expected.length && found.every(near));
}

function atMost(figure, value, bound) {
  record(figure, `at most ${bound}`, value.toFixed(5), value <= bound);
}

const each = (rows, change) => rows.map((row) => row.map(change));
const differences = (rows) =>
  rows.slice(1).map((row, at) => row.map((value, series) => value - rows[at][series]));
const logGdp = each(textbookPanel("gdp").toRows(), Math.log);
const growth = differences(logGdp);
const aic = (model, parameters) => logDeterminant(model) + (2 * parameters) / growth.length;

/** Table 4.10 keeps the third series in the future after finding it dependent, against step 3(b). */
function printedIndexTest(series) {
  const rows = growth.slice(4, -1).map((_, at) => at + 4);
  const future = Matrix.fromRows(rows.map((t) => [...growth[t], growth[t + 1][series]]));
  const past = Matrix.fromRows(rows.map((t) => growth.slice(t - 4, t).flat()));
  const [ahead, behind] = [future, past].map((values) => ({ series: ["uk", "ca", "us"], values }));
  return (growth.length - 1 - (12 + 4 - 1) / 2) * canonicalCorrelations(ahead, behind, 1).terms[0];
}

async function echelon() {
  check("Table 4.10, lead 1 as printed", [0, 1].map(printedIndexTest), "10.114 9.759");
  for (const units of [
    [1, 1, 1],
    [100, 100, 100],
    [1e-6, 1e6, 1],
  ]) {
    const rows = each(growth, (value, at) => value * units[at]);
    const { indices, tests } = kroneckerIndices(rows, { lags: 4 });
    const model = await fit(rows, { ...asMts, kronecker: indices });
    const shift = 2 * Math.log(units[0] * units[1] * units[2]);
    const label = `, units ${units}`;
    check(`Kronecker indices${label}`, indices, "1 1 0");
    check(
      `Table 4.10, lead 0${label}`,
      tests.slice(0, 3).map(({ statistic }) => statistic),
      "76.715 33.786 14.033",
    );
    check(`Echelon AIC${label}`, aic(model, 15) - shift, "-31.07752");
    const lagZero = model.estimates.lagZero[2].map((value, at) => (value * units[at]) / units[2]);
    check(`Echelon lag zero${label}`, lagZero, "-0.27735 -0.60502 1", 1e-5);
  }
}

async function components() {
  const found = scalarComponents(growth);
  const table = [
    "1 2 2 2 3 3",
    "2 3 4 4 6 6",
    "2 5 6 7 8 8",
    "2 5 8 9 10 11",
    "3 6 8 11 12 13",
    "3 6 9 11 13 15",
  ];
  for (const [lags, row] of table.entries())
    check(`Table 4.8(a), row ${lags}`, found.zeros[lags], row);
  check(
    "Table 4.8(c), cell (0,1)",
    found.tests[0][1].map(({ statistic }) => statistic),
    "0.758 4.373 47.283",
  );
  check("Components of uk, ca, us", found.components.map(Object.values), "1 0 0 1 0 0");
  check("The white-noise component", found.transform[2], "-0.585 -0.347 1");
  // The printed AIC counts nine parameters, leaving out the transformation's four.
  atMost(
    "Component model's AIC",
    aic(await fit(growth, { ...asMts, components: found.components }), 9),
    -31.12173,
  );
}

async function movingAverage() {
  const returns = each(textbookPanel("stocks").toRows(), (value) => 100 * Math.log1p(value));
  const spec = { model: "varma", lags: 0, maLags: 1, intercept: false };
  const conditional = await fit(returns, { ...spec, method: "conditional" });
  const exact = await fit(returns, spec);
  check("Conditional VMA", conditional.ma, "-0.0667 -0.1922 0.0151 -0.0126");
  check("Exact VMA", exact.ma, "-0.0739 -0.2125 0.0191 -0.0094", 5e-4);
  check("Its log-likelihood", exact.logLikelihood, "-855.34648");
  check("The same, differenced", (await fit(differences(returns), spec)).logLikelihood, "-855.19");
}

async function missingValues() {
  const { ar, sigma, intercept, process } = await fit(logGdp, { model: "var", lags: 3 });
  const level = solve(
    subtract(Matrix.identity(3), sumBlocks(process.ar)),
    Matrix.fromRows(intercept.map((value) => [value])),
  );
  const filled = (from) => {
    const rows = logGdp.with(
      49,
      logGdp[49].map((value, at) => (at < from ? value : null)),
    );
    return varmaSmooth(rows, { mean: Array.from(level.values), ar, sigma }).values[49].slice(from);
  };
  check("Row 50 missing", filled(0), "12.29765 13.60911 15.92464");
  check("Row 50 partly missing, by the formula", filled(1), "13.60977 15.92479");
}

const example = {
  ar: [
    [
      [0.816, -0.623],
      [-1.116, 1.074],
    ],
    [
      [-0.643, 0.592],
      [0.615, -0.133],
    ],
  ],
  ma: [
    [
      [0, 1.248],
      [0.801, 0],
    ],
  ],
  sigma: [
    [4, 2],
    [2, 5],
  ],
};
check(
  "Example 3.7",
  varmaAutocovariances(example, { lags: 1 }),
  "15.7054 3.2031 3.2031 29.3340 10.8747 7.6876 -5.2175 23.2332",
);
for (const part of [movingAverage, echelon, components, missingValues]) await part();
printTable(records);
