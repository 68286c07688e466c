import { z } from "zod";
import { InputError, type Warning } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import type { Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import type { Found } from "../../engine/volatility";
import type { Family } from "../family";
import type { Convergence, ModelContext } from "../model";
import { requireRows } from "../origins";
import type { BaseSpec } from "../spec";
import { storedMatrix, storedNumber, storedVector } from "../stored";
import { type MeanOption, type Means, meanOption } from "./mean";
import type { Outcome, VolatilityModel, VolatilityParameters } from "./model";
import { requireVariation, type Sample } from "./sample";

/** The options of every volatility family. */
export const volatilityOptions = {
  mean: meanOption,
  tolerance: z
    .number()
    .positive()
    .max(1)
    .default(1e-8)
    .describe("twice the gain in log-likelihood that may remain"),
  maxIterations: count().default(2000).describe("iteration limit of each search"),
};

export interface Estimated<Spec, Dynamics> extends Outcome {
  dynamics: Dynamics;
  /** The options that the data settled. */
  settled?: Partial<Spec>;
  warnings?: Warning[];
}

type VolatilitySchema = z.ZodType<BaseSpec & { mean: MeanOption }>;

/** What a volatility family adds to the mean. */
export interface VolatilityMethod<
  Name extends string,
  Schema extends VolatilitySchema,
  Dynamics,
  Fitted,
> {
  name: Name;
  description: string;
  schema: Schema;
  Model: new (
    context: ModelContext<z.output<Schema>>,
    parameters: VolatilityParameters<Dynamics>,
  ) => Fitted;
  estimate(
    sample: Sample,
    spec: z.output<Schema>,
    run: Run,
  ): Promise<Estimated<z.output<Schema>, Dynamics>>;
  /** The stored form of the dynamics of this many series. */
  stored(size: number): z.ZodType<Dynamics>;
}

export function sizedVector(length: number): z.ZodType<Float64Array> {
  return storedVector.refine((values) => values.length === length, `${length} numbers`);
}

export function finiteVector(length: number): z.ZodType<Float64Array> {
  return sizedVector(length).refine((values) => values.every(Number.isFinite), "finite");
}

export function finiteSquare(size: number): z.ZodType<Matrix> {
  return storedMatrix.refine(
    ({ rows, columns, values }) =>
      rows === size && columns === size && values.every(Number.isFinite),
    `${size} by ${size}, and finite`,
  );
}

/** Of several searches: whether all converged, and the longest. */
export function combine(searches: readonly Convergence[]): Convergence {
  return {
    converged: searches.every(({ converged }) => converged),
    iterations: searches.reduce((most, { iterations }) => Math.max(most, iterations), 0),
  };
}

export function searchWarnings({ converged, iterations }: Found, subject: string): Warning[] {
  if (converged) return [];
  const message =
    `The search for ${subject} stopped at iteration ${iterations}, short of its optimum. ` +
    "Raise maxIterations, or fit a smaller model.";
  return [{ code: "NOT_CONVERGED", message }];
}

const fewestRows = 20;

const storedCommon = z.object({
  mean: z.object({ spec: z.looseObject({ model: z.string() }), parameters: z.unknown() }),
  fitRows: count(),
  logLikelihood: storedNumber,
  likelihoodRows: count(),
  convergence: z.object({ converged: z.boolean(), iterations: count(0) }),
});

export function volatilityFamily<
  const Name extends string,
  Schema extends VolatilitySchema,
  Dynamics,
  Fitted extends VolatilityModel<BaseSpec, Dynamics>,
>(
  method: VolatilityMethod<Name, Schema, Dynamics, Fitted>,
): (means: Means) => Family<Name, Schema, Fitted> {
  const { name, description, schema, Model } = method;
  return (means) => ({
    name,
    description,
    schema,

    async fit(panel, options, run) {
      requireRows(panel.length, fewestRows, name, "Add rows.");
      const [mean, option] = await means.fit(panel, options.mean, run);
      const sample = { series: panel.series, values: mean.residualMatrix };
      const fitRows = sample.values.rows;
      requireRows(fitRows, fewestRows, `After the mean's lags, ${name}`, "Use fewer lags.");
      requireVariation(sample, panel.values);
      const { settled, warnings = [], ...found } = await method.estimate(sample, options, run);
      const spec = { ...options, ...settled, mean: option };
      const context = { spec, panel, warnings: [...mean.warnings, ...warnings] };
      return new Model(context, { ...found, mean, fitRows });
    },

    restore(context, stored) {
      const dynamics = method.stored(context.panel.series.length);
      const found = parseOptions(storedCommon.extend({ dynamics }), stored, "The saved model");
      const mean = means.restore(context.panel, found.mean);
      if (found.fitRows > mean.residualMatrix.rows) {
        throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its data.");
      }
      const parameters = { ...found, mean } as VolatilityParameters<Dynamics>;
      return new Model(context as ModelContext<z.output<Schema>>, parameters);
    },
  });
}
