import { tabulate } from "../../base/arrays";
import { add } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import type { Filtered } from "../../engine/varma";
import type { ErrorFilter } from "../../model/forecast";
import { type LinearProcess, propagate, recurse, zeroState } from "../../model/linear/process";
import { forecastVariance } from "../../model/linear/responses";

/**
 * A zero-mean process after its last filtered row. What is known of the past enters as the carry,
 * which is uncertain if the last rows have gaps or the shocks are not yet pinned down.
 */
export class Continuation {
  /** @param shockFactor - Any F with F'F = sigma. */
  constructor(
    private readonly process: LinearProcess,
    private readonly shockFactor: Matrix,
    private readonly filtered: Filtered,
  ) {}

  /** step x series */
  mean(horizon: number): Matrix {
    return this.respond(this.filtered.carry, horizon);
  }

  /** step x series: from the shocks to come, and from the uncertainty of the carry. */
  variance(horizon: number, errorFilter?: ErrorFilter): Matrix {
    const variance = forecastVariance(this.process, this.shockFactor, horizon, errorFilter);
    const { carryRoot } = this.filtered;
    for (let source = 0; source < carryRoot.rows; source++) {
      if (carryRoot.row(source).every((value) => value === 0)) continue;
      const errors = this.respond(carryRoot.rowRange(source, source + 1), horizon);
      const { values } = errorFilter?.(errors, 1) ?? errors;
      for (let at = 0; at < values.length; at++) variance.values[at] += values[at] ** 2;
    }
    return variance;
  }

  /** (step, draw) x series. A draw's path does not depend on how many there are. */
  draw(horizon: number, draws: number, seed: number): Matrix {
    const { carry, carryRoot } = this.filtered;
    const size = this.shockFactor.rows;
    const lead = carryRoot.rows / size;
    const carried = new Matrix(draws, carryRoot.rows);
    const normals = new Matrix(horizon * draws, size);
    for (let draw = 0; draw < draws; draw++) {
      const own = normalMatrix(lead + horizon, size, seed, draw);
      carried.row(draw).set(own.rowRange(0, lead).values);
      for (let step = 0; step < horizon; step++) {
        normals.row(step * draws + draw).set(own.row(lead + step));
      }
    }
    const carries = multiply(carried, carryRoot).map((value, _, at) => value + carry.values[at]);
    const shocks = multiply(normals, this.shockFactor);
    return add(
      this.respond(carries, horizon),
      propagate(this.process, zeroState(this.process), shocks, draws),
    );
  }

  /** The response to each row of `carries`, as (step, row) x series. */
  private respond(carries: Matrix, horizon: number): Matrix {
    const { ar } = this.process;
    const paths = carries.rows;
    const drive = new Matrix(horizon * paths, ar.rows);
    for (let step = 0; step < Math.min(horizon, carries.columns / ar.rows); step++) {
      const block = carries.columnRange(step * ar.rows, (step + 1) * ar.rows);
      drive.values.set(block.values, step * block.values.length);
    }
    return recurse(ar, new Matrix((paths * ar.columns) / ar.rows, ar.rows), drive, paths);
  }
}

/** (step, draw) x series as `[draw][step][series]`. */
export function nestDraws(values: Matrix, draws: number): number[][][] {
  return tabulate(draws, (draw) =>
    tabulate(values.rows / draws, (step) => Array.from(values.row(step * draws + draw))),
  );
}
