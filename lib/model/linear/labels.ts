import { tabulate } from "../../base/arrays";
import type { Matrix } from "../../engine/matrix";
import type { Coefficient } from "../coefficients";
import { type LinearProcess, order } from "./process";

/** Equation by equation: the intercept, then the AR, exogenous and MA terms by lag. */
export function labelCoefficients(
  process: LinearProcess,
  series: readonly string[],
  inputs: readonly string[],
  nonzero: boolean,
): Coefficient[] {
  const terms: [term: string, blocks: Matrix, names: readonly string[], firstLag: number][] = [
    ["ar", process.ar, series, 1],
    ["exog", process.exog, inputs, process.firstExogLag],
    ["ma", process.ma, series, 1],
  ];
  const rows: Coefficient[] = [];
  for (const [index, equation] of series.entries()) {
    const intercept = process.intercept[index] + 0;
    if (intercept !== 0 || !nonzero) {
      rows.push({ equation, term: "intercept", predictor: null, lag: null, value: intercept });
    }
    for (const [term, blocks, names, firstLag] of terms) {
      for (let column = 0; column < blocks.columns; column++) {
        const value = blocks.get(index, column) + 0;
        if (value === 0 && nonzero) continue;
        const lag = firstLag + Math.floor(column / names.length);
        rows.push({ equation, term, predictor: names[column % names.length], lag, value });
      }
    }
  }
  return rows;
}

/** `[equation][series]`: the longest lag with a nonzero entry in [C_1 ... C_L], or zero. */
export function longestLags(blocks: Matrix): number[][] {
  const size = blocks.rows;
  return tabulate(size, (equation) =>
    tabulate(size, (series) => {
      let lag = order(blocks);
      while (lag > 0 && blocks.get(equation, (lag - 1) * size + series) === 0) lag--;
      return lag;
    }),
  );
}
