import { mean, sum } from "../../base/arrays";
import { type Cell, formatTable } from "../../base/table";
import { formatNumber, plural, printable } from "../../base/text";
import { residualDf } from "./estimate";
import type { Estimate, RegressionModel } from "./regression-model";

/** A summary shows whole equations until it has about this many coefficients. */
const mostCoefficients = 400;
const widestMatrix = 16;

function label({ term, predictor, lag }: Estimate): string {
  if (predictor === null) return term;
  if (lag === null) return `${term === "alpha" ? "relation" : term} ${predictor}`;
  return `${term === "gamma" ? "d." : ""}${predictor}${lag === 0 ? "" : `(-${lag})`}`;
}

function stars(pValue: number | null): string {
  return "*".repeat([0.05, 0.01, 0.001].filter((limit) => (pValue ?? 1) < limit).length);
}

function describeFit(model: RegressionModel, column: number): string {
  const { responses, regressors } = model.system;
  const { residualProducts, standardErrors } = model.solution;
  const observed = responses.column(column);
  const hasIntercept = regressors.some(({ term }) => term === "intercept");
  const centre = hasIntercept ? mean(observed) : 0;
  const unexplained = residualProducts.get(column, column);
  const share = unexplained / sum(observed.map((value) => (value - centre) ** 2));
  const df = residualDf(standardErrors, observed.length)[column];
  const adjusted = 1 - (share * (observed.length - Number(hasIntercept))) / df;
  return (
    `Residual standard error ${formatNumber(Math.sqrt(unexplained / df))} on ${df} df; ` +
    `${hasIntercept ? "" : "uncentred "}R-squared ${(1 - share).toFixed(4)}, adjusted ${adjusted.toFixed(4)}`
  );
}

/** A regression table for each equation, as far as a page allows. */
export function describeEquations(model: RegressionModel, prefix: string = ""): string[] {
  const estimates = model.estimates({ nonzero: true });
  const shown = Math.max(
    1,
    Math.floor((mostCoefficients * model.series.length) / (estimates.length + 1)),
  );
  const sections = model.series.slice(0, shown).map((name, column) => {
    const rows = estimates
      .filter(({ equation }) => equation === name)
      .map((row) => [
        label(row),
        row.value,
        row.standardError,
        row.statistic,
        row.pValue,
        stars(row.pValue),
      ]);
    const table = formatTable({
      columns: ["", "estimate", "std. error", "t", "p-value", ""],
      rows,
    });
    return `Equation ${prefix}${printable(name)}\n${table}\n${describeFit(model, column)}`;
  });
  const hidden = model.series.length - shown;
  const rest = `\n... and ${plural(hidden, "more equation")}: see estimates()`;
  return [...sections, `* p < 0.05, ** p < 0.01, *** p < 0.001${hidden > 0 ? rest : ""}`];
}

/** A titled table with labelled rows and columns; nothing if it is empty or too wide to read. */
export function describeMatrix(
  title: string,
  rowNames: readonly string[],
  columnNames: readonly string[],
  values: readonly (readonly Cell[])[],
): string[] {
  if (columnNames.length === 0 || columnNames.length > widestMatrix) return [];
  const rows = values.map((row, index) => [rowNames[index], ...row]);
  return [`${title}\n${formatTable({ columns: ["", ...columnNames], rows })}`];
}

/** `describeMatrix` with each column's standard errors beside it, blank where they are zero. */
export function describeWithErrors(
  title: string,
  rowNames: readonly string[],
  columnNames: readonly string[],
  values: readonly number[][],
  errors: readonly number[][],
): string[] {
  if (2 * columnNames.length > widestMatrix)
    return describeMatrix(title, rowNames, columnNames, values);
  return describeMatrix(
    title,
    rowNames,
    columnNames.flatMap((name) => [name, "std. error"]),
    values.map((row, at) => row.flatMap((value, column) => [value, errors[at][column] || null])),
  );
}

export function describeCovariance(
  series: readonly string[],
  sigma: readonly number[][],
): string[] {
  const entries = sigma.map((row, i) =>
    row.map((value, j) => (j > i ? value / Math.sqrt(sigma[i][i] * sigma[j][j]) : value)),
  );
  return describeMatrix(
    "Residual covariance, with correlations above the diagonal",
    series,
    series,
    entries,
  );
}
