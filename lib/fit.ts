import type { z } from "zod";
import { InputError } from "./base/errors";
import { parseOptions } from "./base/options";
import { listNames, quote, suggest } from "./base/text";
import { parseRun, type Run } from "./engine/job";
import { families } from "./families";
import type { Family } from "./model/family";
import type { Model } from "./model/model";
import { readModelJSON } from "./model/model-json";
import { type Prepared, redundancyWarnings } from "./model/preparation/prepare";
import type { BaseSpec } from "./model/spec";
import { Panel, type PanelData } from "./panel/panel";
import { calibrateModel } from "./pipeline/calibrate";
import { fitPrepared, prepareWith, restoreWith } from "./pipeline/estimate";

type Registered = (typeof families)[number];

/** A value of `spec.model`. */
export type ModelName = Registered["name"];

/** The options of any family; `model` says which. */
export type Spec = z.input<Registered["schema"]>;

/** The options of the named family, or of "auto" if there is no `model`. */
export type FitSpec<Name extends ModelName> =
  | (Spec & { model: Name })
  | (Omit<Extract<Spec, { model: "auto" }>, "model"> & { model?: undefined });

type Models = { [Each in Registered as Each["name"]]: ReturnType<Each["restore"]> };

/** What `fit` returns for a family. */
export type ModelOf<Name extends ModelName> = Models[Name];

/** Every value that `spec.model` takes. */
export const modelNames: readonly ModelName[] = Object.freeze(families.map(({ name }) => name));

/** @throws {@link InputError} `UNKNOWN_MODEL`, with a suggestion. */
export function findFamily(name: unknown): Family {
  const family = families.find((candidate) => candidate.name === name);
  if (family !== undefined) return family;
  throw new InputError(
    "UNKNOWN_MODEL",
    typeof name === "string"
      ? `There is no model ${quote(name)}. ${suggest(name, modelNames)}`
      : `The spec must be an object whose model is one of ${listNames(modelNames, 40)}.`,
  );
}

/** Checks a spec against its family's schema, and fills in the defaults that need no data. */
export function parseSpec(spec: unknown): BaseSpec {
  const { schema, name } = findFamily((spec as Partial<BaseSpec> | undefined)?.model);
  return parseOptions(schema, spec, name);
}

/** `parseSpec`, with "auto" for a spec that names no model. */
export function parseFitSpec(spec: unknown = {}): BaseSpec {
  const isObject = typeof spec === "object" && spec !== null && !Array.isArray(spec);
  return parseSpec(isObject ? { ...spec, model: (spec as BaseSpec).model ?? "auto" } : spec);
}

/** Repairs and transforms a panel as a parsed spec and its family require. */
export function prepareFor(panel: Panel, spec: BaseSpec): Prepared {
  return prepareWith(findFamily(spec.model), panel, spec);
}

/**
 * Fits a model, off the event loop. Options left out are given defaults or chosen from the data.
 *
 * @param data - A panel, or whatever `Panel.from` takes. It is copied before this returns.
 * @param spec - Without a `model`, it is "auto".
 * @throws {@link InputError} If the data or the spec cannot be used.
 * @throws {@link AbortError} Once `run.signal` fires.
 *
 * @example
 * const model = await fit(panel, { model: "sparse-var", lags: 4, penalty: "hlag-element" });
 */
export async function fit<Name extends ModelName = "auto">(
  data: PanelData,
  spec?: FitSpec<Name>,
  run?: Run,
): Promise<ModelOf<Name>> {
  const options = parseFitSpec(spec);
  const [family, panel] = [findFamily(options.model), Panel.from(data)];
  const prepared = prepareWith(family, panel, options);
  prepared.warnings.push(...redundancyWarnings(prepared.panel));
  const control = parseRun(run);
  const model = await fitPrepared(family, prepared, options, control);
  return (await calibrateModel(family, panel, model, options, control)) as ModelOf<Name>;
}

/**
 * Rebuilds a model from `model.toJSON()`. Its forecasts are the original's, to the bit.
 *
 * @throws {@link InputError} If the value is not a model that this release can read.
 */
export function modelFromJSON(value: unknown): Model {
  return readModelJSON(value, modelNames, (context, stored) => {
    const spec = parseSpec(context.spec);
    return restoreWith(findFamily(spec.model), { ...context, spec }, stored);
  });
}
