import { tabulate } from "../../base/arrays";
import { beside, innerProduct, solveUpper, submatrix, timesTranspose } from "../../engine/algebra";
import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { movingAverageDensity } from "../../engine/sampling";
import type { Roles } from "../../model/exog";
import { addExogenous, conditionalShocks, order } from "../../model/linear/process";
import type { Innovated } from "../../model/sampled/units";

/**
 * -2 log likelihood of the rows from `first` on, with earlier errors zero.
 *
 * @param subset - Only these series' density, with every series' lags still in their means.
 */
export function deviance(
  { process, sigma }: Innovated,
  { responses, inputs }: Omit<Roles, "series">,
  first: number,
  subset?: readonly number[],
): number {
  const size = responses.columns;
  const drive = Matrix.build(responses.rows - first, size, (_, at) => process.intercept[at]);
  addExogenous(process, inputs, first, drive);
  const root = covarianceRoot(sigma);
  if (subset === undefined) {
    const white = solveUpper(root, conditionalShocks(process, responses, drive), { onRight: true });
    let constant = 0;
    for (let at = 0; at < size; at++) constant += Math.log(2 * Math.PI * root.get(at, at) ** 2);
    return white.rows * constant + innerProduct(white, white);
  }
  const errors = conditionalShocks({ ...process, ma: new Matrix(size, 0) }, responses, drive);
  const rows = submatrix(beside([Matrix.identity(size), process.ma]), subset);
  const effects = tabulate(order(process.ma) + 1, (lag) =>
    timesTranspose(root, rows.columnRange(lag * size, (lag + 1) * size)),
  );
  return -2 * movingAverageDensity(beside(effects), errors.selectColumns(subset));
}
