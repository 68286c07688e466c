import { mean } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { Matrix } from "../../engine/matrix";
import { addLagged } from "../../engine/process";
import type { Roles } from "../exog";
import type { ErrorFilter, Prediction } from "../forecast";
import { addExogenous, type LinearProcess, lastExogLag, order } from "../linear/process";

type Regressors = Pick<Roles, "responses" | "inputs">;

/** What a regression without MA terms makes of the rows before each of first..end-1. */
function regress(
  process: LinearProcess,
  { responses, inputs }: Regressors,
  first: number,
  end: number,
): Matrix {
  const target = Matrix.build(
    end - first,
    responses.columns,
    (_, series) => process.intercept[series],
  );
  addExogenous(process, inputs, first, target);
  const source = responses.rowRange(first - order(process.ar));
  addLagged({ coefficients: process.ar, source, target, paths: 1, recursive: false });
  return target;
}

/** The errors of the regression for this step, one for each origin that `rows` rows allow. */
export function stepErrors(
  process: LinearProcess,
  data: Regressors,
  step: number,
  rows: number,
): Matrix {
  const first = Math.max(order(process.ar), lastExogLag(process, data.inputs.columns));
  return regress(process, data, first, rows - step + 1).map(
    (fitted, row, series) => data.responses.get(first + row + step - 1, series) - fitted,
  );
}

export function requireCovered(horizon: number, direct: number): void {
  if (horizon <= direct) return;
  const message = `horizon is ${horizon}, but the direct regressions cover steps 1 to ${direct}.`;
  throw new InputError("HORIZON_TOO_LONG", `${message} Raise direct, or drop it to iterate.`);
}

/**
 * Each step from its own regression, with the variance of that regression's own errors.
 *
 * @param data - Its inputs run one row further if they enter at lag zero.
 */
export function predictDirectly(
  steps: readonly LinearProcess[],
  data: Regressors,
  fitRows: number,
  horizon: number,
  errorFilter?: ErrorFilter,
): Prediction {
  requireCovered(horizon, steps.length);
  const used = steps.slice(0, horizon);
  const { rows, columns } = data.responses;
  let errors = used.map((process, step) => stepErrors(process, data, step + 1, fitRows));
  if (errorFilter !== undefined) {
    // Later steps have fewer origins. The filter looks only back, so zeros can stand in for them.
    const origins = errors[0].rows;
    const padded = errors.flatMap((step) => [step, new Matrix(origins - step.rows, columns)]);
    const filtered = errorFilter(Matrix.stack(padded), origins);
    errors = errors.map((own, step) =>
      filtered.rowRange(step * origins, step * origins + own.rows),
    );
  }
  return {
    mean: Matrix.stack(used.map((process) => regress(process, data, rows, rows + 1))),
    variance: Matrix.build(horizon, columns, (step, series) =>
      mean(errors[step].column(series).map((error) => error * error)),
    ),
    strategy: "direct",
  };
}
