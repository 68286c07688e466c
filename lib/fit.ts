import type { z } from "zod";
import { InputError } from "./base/errors";
import { parseOptions } from "./base/options";
import { listNames, quote, suggest } from "./base/text";
import { parseRun, type Run, throwIfAborted } from "./engine/job";
import { families } from "./families";
import type { Family } from "./model/family";
import { Model } from "./model/model";
import { readModelJSON } from "./model/model-json";
import {
  contextPanels,
  innerSpec,
  outerSpec,
  type Prepared,
  prepare,
  redundancyWarnings,
} from "./model/preparation/prepare";
import type { BaseSpec } from "./model/spec";
import { Panel, type PanelData } from "./panel/panel";
import { suggestTransform } from "./stats/suggest-transform";

type Registered = (typeof families)[number];

export type FamilyName = Registered["name"];

/** The options of any family; `model` says which. */
export type Spec = z.input<Registered["schema"]>;

/** What `fit` returns for a family. */
export type ModelOf<Name extends FamilyName> = ReturnType<
  Extract<Registered, { name: Name }>["restore"]
>;

/** Every value that `spec.model` takes. */
export const modelNames: readonly FamilyName[] = Object.freeze(families.map(({ name }) => name));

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

function acceptsMissing(spec: BaseSpec): boolean {
  const family = findFamily(spec.model);
  return family.acceptsMissingWith?.(spec) ?? family.acceptsMissing ?? false;
}

/** Repairs and transforms a panel as a parsed spec and its family require. */
export function prepareFor(panel: Panel, spec: BaseSpec): Prepared {
  return prepare(panel, spec, acceptsMissing(spec), suggestTransform);
}

/** `fit` for a parsed spec, on data that `prepareFor` gave. */
export async function fitPrepared(prepared: Prepared, spec: BaseSpec, run: Run): Promise<Model> {
  const model = await findFamily(spec.model).fit(prepared.panel, innerSpec(spec, prepared), run);
  throwIfAborted(run);
  return Model.recast(model, {
    spec: outerSpec(model.spec, prepared),
    ...contextPanels(prepared),
    warnings: [...prepared.warnings, ...model.warnings],
  });
}

/**
 * Fits a model, off the event loop. Options left out are given defaults or chosen from the data.
 *
 * @param data - A panel, or whatever `Panel.from` takes. It is copied before this returns.
 * @throws {@link InputError} If the data or the spec cannot be used.
 * @throws {@link AbortError} Once `run.signal` fires.
 *
 * @example
 * const model = await fit(panel, { model: "sparse-var", lags: 4, penalty: "hlag-element" });
 */
export async function fit<Name extends FamilyName>(
  data: PanelData,
  spec: Spec & { model: Name },
  run?: Run,
): Promise<ModelOf<Name>> {
  const options = parseSpec(spec);
  const prepared = prepareFor(Panel.from(data), options);
  prepared.warnings.push(...redundancyWarnings(prepared.panel));
  return (await fitPrepared(prepared, options, parseRun(run))) as ModelOf<Name>;
}

/**
 * Rebuilds a model from `model.toJSON()`. Its forecasts are the original's, to the bit.
 *
 * @throws {@link InputError} If the value is not a model that this release can read.
 */
export function modelFromJSON(value: unknown): Model {
  return readModelJSON(value, modelNames, (context, stored) => {
    const spec = parseSpec(context.spec);
    if (!acceptsMissing(spec)) context.panel.requireComplete("Its data must be complete.");
    const model = findFamily(spec.model).restore({ ...context, spec }, stored);
    const errors = model.residualMatrix;
    if (errors.rowRange(Math.max(errors.rows - 1, 0)).hasGaps() && !model.panel.values.hasGaps()) {
      throw new InputError("DAMAGED_MODEL", "Some parameters are not numbers.");
    }
    return model;
  });
}
