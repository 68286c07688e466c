import { InputError } from "../base/errors";
import { type Run, throwIfAborted } from "../engine/job";
import type { Family, Tuned } from "../model/family";
import { Model, type ModelContext } from "../model/model";
import {
  contextPanels,
  innerSpec,
  outerSpec,
  type Prepared,
  prepare,
} from "../model/preparation/prepare";
import { rowsLost } from "../model/preparation/transform";
import type { BaseSpec } from "../model/spec";
import type { Panel } from "../panel/panel";
import { suggestTransform } from "../stats/suggest-transform";

function acceptsMissing(family: Family, spec: BaseSpec): boolean {
  return family.acceptsMissingWith?.(spec) ?? family.acceptsMissing ?? false;
}

/** Repairs and transforms a panel as a parsed spec and its family require. */
export function prepareWith(family: Family, panel: Panel, spec: BaseSpec): Prepared {
  return prepare(panel, spec, acceptsMissing(family, spec), suggestTransform);
}

/** Fits a parsed spec to data that `prepareWith` gave. The intervals are not yet calibrated. */
export async function fitPrepared(
  family: Family,
  prepared: Prepared,
  spec: BaseSpec,
  run: Run,
): Promise<Model> {
  const model = await family.fit(prepared.panel, innerSpec(spec, prepared), run);
  throwIfAborted(run);
  return Model.recast(model, {
    spec: outerSpec(model.spec, prepared),
    ...contextPanels(prepared),
    warnings: [...prepared.warnings, ...model.warnings],
  });
}

/** Settles, on these rows, everything that a parsed spec leaves to the data, but `calibrate`. */
export async function tuneWith(
  family: Family,
  panel: Panel,
  spec: BaseSpec,
  run: Run,
  window?: number,
): Promise<Tuned<BaseSpec>> {
  if (family.tune === undefined) {
    const recent = panel.slice(Math.max(0, panel.length - (window ?? panel.length)));
    return fitPrepared(family, prepareWith(family, recent, spec), spec, run);
  }
  const prepared = prepareWith(family, panel, spec);
  const rows = window && Math.max(window - rowsLost(prepared.transforms), 1);
  const tuned = await family.tune(prepared.panel, innerSpec(spec, prepared), run, rows);
  return {
    spec: outerSpec(tuned.spec, prepared),
    warnings: [...prepared.warnings, ...tuned.warnings],
  };
}

/** Rebuilds a model whose spec is parsed, and checks that it gives numbers. */
export function restoreWith(family: Family, context: ModelContext, stored: unknown): Model {
  if (!acceptsMissing(family, context.spec)) {
    context.panel.requireComplete("Its data must be complete.");
  }
  const model = family.restore(context, stored);
  if ((context.calibration?.scales.columns ?? model.series.length) !== model.series.length) {
    throw new InputError("DAMAGED_MODEL", "Its calibration does not fit its series.");
  }
  const errors = model.residualMatrix;
  if (errors.rowRange(Math.max(errors.rows - 1, 0)).hasGaps() && !model.panel.values.hasGaps()) {
    throw new InputError("DAMAGED_MODEL", "Some parameters are not numbers.");
  }
  return model;
}
