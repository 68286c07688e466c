import { tabulate } from "../base/arrays";
import { beside } from "../engine/algebra";
import { Matrix } from "../engine/matrix";

/** An entry this small beside the one it came from is rounding, and no new direction. */
const rankTolerance = 1e-10;

/**
 * Brown, Durbin and Evans's recursive residuals: each row's error of prediction from the rows
 * before it, scaled to the errors' own variance. Givens rotations add each row to the R of
 * [X Y] = QR and leave just that. A row that raises the rank of X cannot be predicted, and has none.
 */
export function recursiveResiduals(design: Matrix, responses: Matrix): Matrix {
  const joined = beside([design, responses]);
  const upper = tabulate(design.columns, () => new Float64Array(joined.columns));
  const sizes = new Float64Array(design.columns);
  const rotateIn = (row: Float64Array): boolean => {
    for (const [pivot, kept] of upper.entries()) {
      if (kept[pivot] === 0 && Math.abs(row[pivot]) <= rankTolerance * sizes[pivot]) continue;
      const isNew = kept[pivot] === 0;
      const length = Math.hypot(kept[pivot], row[pivot]);
      const [cosine, sine] = [kept[pivot] / length, row[pivot] / length];
      for (let at = pivot; at < row.length; at++) {
        const before = kept[at];
        kept[at] = cosine * before + sine * row[at];
        row[at] = cosine * row[at] - sine * before;
      }
      if (isNew) return false;
    }
    return true;
  };
  const residuals: Float64Array[] = [];
  for (let time = 0; time < joined.rows; time++) {
    const row = joined.row(time);
    for (let at = 0; at < sizes.length; at++) sizes[at] = Math.max(sizes[at], Math.abs(row[at]));
    if (rotateIn(row)) residuals.push(row.subarray(design.columns));
  }
  return Matrix.fromRows(residuals, responses.columns);
}
