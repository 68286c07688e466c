import { tabulate } from "../../base/arrays";
import { add, timesTranspose, transposeTimes } from "../../engine/algebra";
import { crossProduct, multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import type { Pace } from "../../engine/pace";
import { addTo, columnSquares } from "../../model/reduction/axes";

const blockRows = 64;

/**
 * W = sum_l sum_k M_lk^2, where M_lk = sum_t y_t y_t' 1{|y_{t-k}| <= |y_l|} / (n - k).
 *
 * With the terms sorted by |y_{t-k}|, each M_lk is a partial sum. So the product of terms s <= t
 * enters c_t times, c_t being the number of l that admit t, and sum_l M_lk^2 is H + H' with
 * H = sum_t c_t g_t y_t' and g_t = sum_{s<t} y_s y_s' y_t + |y_t|^2 y_t / 2.
 */
export async function volatilityStatistic(
  white: Matrix,
  lags: number,
  pace: Pace,
): Promise<Matrix> {
  const { rows, columns } = white;
  const norms = columnSquares(white.transpose());
  const order = tabulate(rows, (row) => row).sort((left, right) => norms[left] - norms[right]);
  const admitting = new Float64Array(rows);
  for (const [rank, row] of order.entries()) {
    const tied = rank > 0 && norms[row] === norms[order[rank - 1]];
    admitting[row] = tied ? admitting[order[rank - 1]] : rows - rank;
  }
  const half = new Matrix(columns, columns);
  for (let lag = 1; lag <= lags; lag++) {
    const keys = order.filter((row) => row + lag < rows);
    const earlier = new Matrix(columns, columns);
    for (let first = 0; first < keys.length; first += blockRows) {
      await pace({ stage: "transform", done: lag - 1, total: lags });
      const own = keys.slice(first, first + blockRows);
      const block = Matrix.fromRows(own.map((row) => white.row(row + lag)));
      const within = timesTranspose(block, block).map(
        (dot, t, s) => (dot * (1 + Math.sign(t - s))) / 2,
      );
      const pulls = add(multiply(block, earlier), multiply(within, block));
      const weighted = pulls.map((value, row) => value * admitting[own[row]]);
      addTo(half, transposeTimes(weighted, block), (rows - lag) ** -2);
      addTo(earlier, crossProduct(block));
    }
  }
  return add(half, half.transpose());
}
