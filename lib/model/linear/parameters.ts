import { z } from "zod";
import { InputError, type Warning } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { formatNumber } from "../../base/text";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { spectralRadius } from "../../engine/process";
import { companionRoots } from "../companion";
import type { ModelContext } from "../model";
import { storedMatrix, storedNumber, storedVector } from "../stored";
import { spreads } from "../validation";
import { type LinearProcess, lastExogLag, order } from "./process";

export interface LinearParameters {
  process: LinearProcess;
  /** If absent, U'U / n of the residuals within the first `fitRows` rows, formed when read. */
  sigma?: Matrix;
  /** The panel's length at estimation. */
  fitRows: number;
  spectralRadius: number;
}

/** The companion matrix's spectral radius, found in units that give every series one spread. */
export async function balancedRadius(ar: Matrix, responses: Matrix, run: Run): Promise<number> {
  // LAPACK balances a small matrix by itself, in less time than a job takes to start.
  if (ar.columns <= 24) return companionRoots(ar)[0]?.modulus ?? 0;
  const scales = spreads(responses);
  const balanced = new Matrix(ar.rows, ar.columns);
  for (let row = 0; row < ar.rows; row++) {
    const values = ar.row(row);
    for (let column = 0; column < values.length; column++) {
      // Zeros are left unwritten, so that a huge sparse copy takes little real memory.
      if (values[column] !== 0)
        balanced.set(row, column, (values[column] * scales[column % ar.rows]) / scales[row]);
    }
  }
  return spectralRadius(balanced, run);
}

export function stabilityWarnings(radius: number): Warning[] {
  if (radius < 1) return [];
  const message =
    `The fitted process is not stable (spectral radius ${formatNumber(radius)}), so long ` +
    "forecasts may drift or explode. If the series trend, difference them.";
  return [{ code: "UNSTABLE", message }];
}

/** Extend it with the family's own parameters. */
export const storedLinear = z.object({
  process: z.object({
    intercept: storedVector,
    ar: storedMatrix,
    ma: storedMatrix,
    exog: storedMatrix,
    firstExogLag: count(0),
  }),
  sigma: storedMatrix.optional(),
  fitRows: count(),
  spectralRadius: storedNumber,
});

/** Reads stored parameters, and checks that their shapes fit the panel. */
export function restoreLinear<Parameters extends LinearParameters>(
  schema: z.ZodType<Parameters>,
  { panel, spec }: ModelContext,
  stored: unknown,
): Parameters {
  const parameters = parseOptions(schema, stored, "The saved model");
  const { process, sigma, fitRows } = parameters;
  const inputs = spec.exog?.series.length ?? 0;
  const size = panel.series.length - inputs;
  const heights = [process.intercept.length, process.ar.rows, process.ma.rows, process.exog.rows];
  const lags = [order(process.ar), lastExogLag(process, inputs)];
  const fits =
    [...heights, sigma?.rows ?? size, sigma?.columns ?? size].every((length) => length === size) &&
    [...lags, order(process.ma)].every(Number.isInteger) &&
    Math.max(...lags, fitRows) <= panel.length;
  if (!fits)
    throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its data.");
  return parameters;
}
