import type { z } from "zod";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import { solve, subtract } from "../engine/algebra";
import { Matrix } from "../engine/matrix";
import { sumBlocks } from "../model/companion";
import type { LinearModel } from "../model/linear/linear-model";
import { irfSchema } from "../model/linear/options";
import { order, recurse } from "../model/linear/process";
import { accumulate, nestResponses } from "../model/linear/responses";
import { requireLinear } from "./properties";

export const multiplierSchema = irfSchema.pick({ horizon: true, cumulative: true });
/** The options of {@link multipliers}. */
export type MultiplierOptions = z.input<typeof multiplierSchema>;

/** The responses to exogenous series that {@link multipliers} gives. */
export interface Multipliers {
  series: string[];
  inputs: string[];
  /** `[step][series][input]`, for steps 0 to `horizon`. If cumulative, the interim multipliers. */
  multiplier: number[][][];
  /** `[series][input]`: the sum over all steps. Null unless the process is stable. */
  total: number[][] | null;
}

/**
 * The responses to a change of one unit, for one row, in each exogenous series: the weights of
 * A(L)^-1 B(L), on the scale that is modelled.
 *
 * @throws {@link InputError} `UNSUPPORTED_MODEL` unless the model is linear and has such series.
 */
export function multipliers(model: LinearModel, options: MultiplierOptions = {}): Multipliers {
  requireLinear(model, "multipliers");
  const { horizon, cumulative } = parseOptions(multiplierSchema, options, "multipliers");
  const inputs = [...(model.spec.exog?.series ?? [])];
  if (inputs.length === 0) {
    throw new InputError(
      "UNSUPPORTED_MODEL",
      "multipliers needs a model that is fitted with exog.",
    );
  }
  const { ar, exog, firstExogLag } = model.process;
  const [size, paths] = [ar.rows, inputs.length];
  Matrix.requireRoomForRows((horizon + 1) * size, paths);
  const drive = Matrix.build((horizon + 1) * paths, size, (row, series) => {
    const column = row - firstExogLag * paths;
    return column >= 0 && column < exog.columns ? exog.get(series, column) : 0;
  });
  const responses = recurse(ar, new Matrix(order(ar) * paths, size), drive, paths);
  const summed = Matrix.build(size, paths, (series, input) =>
    exog.row(series).reduce((total, value, at) => total + (at % paths === input ? value : 0), 0),
  );
  const stable = model.spectralRadius < 1 - 1e-10;
  return {
    series: [...model.series],
    inputs,
    multiplier: nestResponses(cumulative ? accumulate(responses, paths) : responses, paths),
    total: stable ? solve(subtract(Matrix.identity(size), sumBlocks(ar)), summed).toRows() : null,
  };
}
