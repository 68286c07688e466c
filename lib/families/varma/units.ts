import { mean, sum, tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { listNames } from "../../base/text";
import { beside } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import type { EstimateErrors } from "../../engine/varma";
import type { Design } from "./regression";
import { dependentColumns, rootMeanSquare, type Sample } from "./sample";
import type { VarmaSpec } from "./schema";
import type { CoefficientTable, Column } from "./table";

/** Whether the mean is free to absorb the other regressors' averages. */
function meanIsFree({ intercept, fixed, start, restrictions = [] }: VarmaSpec): boolean {
  const restricted = restrictions.some(({ terms }) => terms.some(({ term }) => term === "mean"));
  return intercept && !fixed?.mean && !start?.mean && !restricted;
}

function requireIndependent(regressors: Matrix, columns: readonly Column[]): void {
  const names = columns.map(({ term, predictor, lag }) =>
    predictor === null ? term : `${predictor} at lag ${lag}`,
  );
  const culprits = names.length === 0 ? [] : dependentColumns(regressors, names);
  if (culprits.length === 0) return;
  throw new InputError(
    "COLLINEAR_SERIES",
    `The regressors ${listNames(culprits)} add nothing to the mean and the other exogenous ` +
      "terms. Leave them out.",
  );
}

/** Between the data's units and the engine's, where series and regressors are standardised. */
export class Units implements Design {
  readonly levels: Matrix;
  readonly inputs: Matrix;
  /** The row of `levels` at which the trend and the exogenous series are zero. */
  readonly origin: Float64Array;
  /** A coefficient in the data's units is `shift + unit *` the same in the engine's. */
  readonly unit: Matrix;
  readonly shift: Matrix;
  private readonly scales: readonly number[];

  constructor(
    { series, scales, centres }: Sample,
    spec: VarmaSpec,
    private readonly table: CoefficientTable,
    { levels, inputs }: Design,
  ) {
    const [, , inputColumns, , , , levelColumns] = table.groups;
    const columns = [...levelColumns, ...inputColumns];
    const regressors = beside([levels, inputs]);
    const averages = tabulate(columns.length, (at) =>
      at > 0 && at < levels.columns && meanIsFree(spec) ? mean(levels.column(at)) : 0,
    );
    const sizes = averages.map(
      (average, at) => rootMeanSquare(regressors.column(at), average) || 1,
    );
    const standard = regressors.map((value, _, at) => (value - averages[at]) / sizes[at]);
    requireIndependent(standard, columns);
    this.levels = standard.columnRange(0, levels.columns);
    this.inputs = standard.columnRange(levels.columns);
    this.origin = Float64Array.from(levelColumns, ({ term }, at) =>
      term === "mean" ? 1 : -averages[at] / sizes[at],
    );

    const divisors = table.columns.map(
      (column) => sizes[columns.indexOf(column)] ?? scales[series.indexOf(column.predictor ?? "")],
    );
    this.scales = scales;
    this.unit = Matrix.build(
      series.length,
      divisors.length,
      (row, at) => scales[row] / divisors[at],
    );
    this.shift = this.unit.map((_, row, at) => (this.isMean(at) ? centres[row] : 0));
  }

  toEngine(values: Matrix): Matrix {
    return values.map(
      (value, row, at) => (value - this.shift.get(row, at)) / this.unit.get(row, at),
    );
  }

  /** The engine's table in the data's units, with ones on the diagonals of A_0 and the impact matrix. */
  coefficients(found: Matrix): Matrix {
    return found.map((value, row, at) => {
      const { table } = this;
      if (!table.has(row, at)) {
        return Number(table.onDiagonal(row, at, "impact") || table.onDiagonal(row, at, "lag-zero"));
      }
      const own = this.isMean(at)
        ? sum(this.origin.map((level, offset) => level * found.get(row, at + offset)))
        : value;
      return this.shift.get(row, at) + this.unit.get(row, at) * own;
    });
  }

  errors(found: EstimateErrors): EstimateErrors {
    const meanCovariance = this.covariance(found.meanCovariance);
    const table = found.table.map((value, row, at) => {
      if (this.isMean(at)) return Math.sqrt(meanCovariance.get(row, row));
      return this.table.has(row, at) ? value * this.unit.get(row, at) : 0;
    });
    return { table, sigma: this.covariance(found.sigma), meanCovariance };
  }

  lags(blocks: Matrix): Matrix {
    const { scales } = this;
    return blocks.map((value, row, column) => (value * scales[row]) / scales[column % blocks.rows]);
  }

  covariance(matrix: Matrix): Matrix {
    return matrix.map((value, row, column) => value * (this.scales[row] * this.scales[column]));
  }

  private isMean(column: number): boolean {
    return this.table.columns[column].term === "mean";
  }
}
