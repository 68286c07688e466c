import type { Warning } from "../../base/errors";
import { listNames, quote } from "../../base/text";
import { findRedundancy } from "../../panel/coverage";
import type { Panel } from "../../panel/panel";
import type { BaseSpec } from "../spec";
import { type Repair, repair } from "./missing";
import type { PreparationOptions } from "./options";
import {
  requireDomain,
  resolveTransform,
  rowsLost,
  type Suggest,
  type Transform,
  transformPanel,
  transformsOf,
} from "./transform";
import { settleWinsorize, winsorize } from "./winsorize";

/** Data as a family sees them, and the way back to the data as given. */
export interface Prepared {
  /** Repaired and transformed. */
  panel: Panel;
  /** Repaired only. */
  levels: Panel;
  /** One for each series of those. */
  transforms: Transform[];
  /** The given data's row at which `levels` starts. */
  first: number;
  /** With `transform` settled. */
  options: PreparationOptions;
  warnings: Warning[];
}

/**
 * Repairs and transforms a panel by options that are already settled.
 *
 * @param acceptsMissing - Whether the family can estimate through gaps. It is left to do so
 *   unless a repair is named, or differences would widen the gaps.
 * @param essential - Series that are never dropped.
 */
export function prepareSettled(
  data: Panel,
  options: PreparationOptions,
  acceptsMissing: boolean,
  essential: readonly string[],
): Prepared {
  const { transform, missing = "model" } = options;
  const keepsGaps =
    acceptsMissing &&
    (missing === "model" || missing === "auto") &&
    rowsLost(transformsOf(data, transform)) === 0;
  const untouched: Repair = { panel: data, first: 0, warnings: [] };
  const {
    panel: levels,
    first,
    warnings,
  } = keepsGaps ? untouched : repair(data, options, essential);
  const transforms = transformsOf(levels, transform);
  requireDomain(levels, transforms);
  const panel = winsorize(transformPanel(levels, transforms), options.winsorize);
  return { panel, levels, transforms, first, options, warnings };
}

/** Applies a spec's `missing`, `transform` and `winsorize`, so that no family need know of them. */
export function prepare(
  data: Panel,
  spec: BaseSpec,
  acceptsMissing: boolean,
  suggest: Suggest,
): Prepared {
  const transform = resolveTransform(data, spec.transform, suggest);
  const { missing, exog } = spec;
  const options = { ...(transform && { transform }), ...(missing && { missing }) };
  const prepared = prepareSettled(data, options, acceptsMissing, exog?.series ?? []);
  if (spec.winsorize === undefined) return prepared;
  const settled = settleWinsorize(prepared.panel, spec.winsorize, exog?.series ?? []);
  const panel = winsorize(prepared.panel, settled);
  return { ...prepared, panel, options: { ...options, winsorize: settled } };
}

/** What a model's context keeps of the preparation. */
export function contextPanels({ panel, levels }: Pick<Prepared, "panel" | "levels">): {
  panel: Panel;
  levels?: Panel;
} {
  return { panel, levels: panel.values === levels.values ? undefined : levels };
}

/** Moves the spec's row indexes. A number above `length` is a label, as a year is, and stays. */
function shiftRows<Spec extends BaseSpec>(spec: Spec, shift: number, length: number): Spec {
  if (shift === 0 || spec.validation === undefined) return spec;
  const validation: Record<string, unknown> = { ...spec.validation };
  for (const key of ["start", "end"]) {
    const row = validation[key];
    if (typeof row === "number" && row <= length) validation[key] = Math.max(row + shift, 0);
  }
  return { ...spec, validation };
}

/** The given data's row at which the prepared panel starts. */
export function offsetOf({ first, transforms }: Prepared): number {
  return first + rowsLost(transforms);
}

/** The spec as a family sees it: without the common options, and counting the prepared rows. */
export function innerSpec(spec: BaseSpec, prepared: Prepared): BaseSpec {
  const { transform: _a, missing: _b, winsorize: _c, calibrate: _d, ...rest } = spec;
  return shiftRows(rest, -offsetOf(prepared), prepared.first + prepared.levels.length);
}

/** The inverse of `innerSpec`. */
export function outerSpec<Spec extends BaseSpec>(spec: Spec, prepared: Prepared): Spec {
  return { ...shiftRows(spec, offsetOf(prepared), prepared.panel.length), ...prepared.options };
}

/** Names the series that are constant, or copies of others. */
export function redundancyWarnings(panel: Panel): Warning[] {
  const { constant, duplicates } = findRedundancy(panel);
  const warnings: Warning[] = [];
  if (constant.length > 0) {
    const message = `These series never change: ${listNames(constant)}.`;
    warnings.push({ code: "CONSTANT_SERIES", message });
  }
  if (duplicates.length > 0) {
    const pairs = duplicates.slice(0, 6).map((pair) => pair.map(quote).join(" repeats "));
    const rest = duplicates.length > 6 ? `, and ${duplicates.length - 6} more` : "";
    const message = `Up to scale, ${pairs.join(", ")}${rest}. Their effects cannot be told apart.`;
    warnings.push({ code: "DUPLICATE_SERIES", message });
  }
  return warnings;
}
