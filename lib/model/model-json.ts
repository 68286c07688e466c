import { z } from "zod";
import { InputError, LagwiseError } from "../base/errors";
import { parseOptions } from "../base/options";
import { quote } from "../base/text";
import { Panel } from "../panel/panel";
import { calendarSchema } from "../panel/time/calendar";
import { TimeIndex } from "../panel/time/time-index";
import { storedCalibration } from "./calibration";
import type { ModelContext } from "./model";
import { preparationOptions } from "./preparation/options";
import { contextPanels } from "./preparation/prepare";
import { transformPanel, transformsOf } from "./preparation/transform";
import { winsorize, winsorizeOption } from "./preparation/winsorize";
import { store, storedMatrix } from "./stored";

const format = "lagwise-model";
const version = 1;

/** A saved model, as plain data. */
export interface ModelJSON {
  format: typeof format;
  version: number;
  spec: unknown;
  warnings: unknown;
  /** Repaired, but not transformed. */
  panel: unknown;
  calibration?: unknown;
  parameters: unknown;
}

export function storePanel(panel: Panel): unknown {
  const { series, values, index } = panel;
  const { labels: time, calendar, labelled } = index;
  return store({ series, time, calendar, labelled, values });
}

export function toModelJSON(
  { spec, panel, levels = panel, warnings, calibration }: ModelContext,
  parameters: unknown,
): ModelJSON {
  return {
    format,
    version,
    spec: store(spec),
    warnings: store(warnings),
    panel: storePanel(levels),
    ...(calibration && { calibration: store(calibration) }),
    parameters: store(parameters),
  };
}

export const storedPanel = z
  .object({
    series: z.array(z.string()).min(1),
    time: z.array(z.union([z.string(), z.number()])).min(1),
    calendar: calendarSchema,
    labelled: z.boolean(),
    values: storedMatrix,
  })
  .refine(
    ({ series, time, values }) => values.rows === time.length && values.columns === series.length,
    "as large as its labels say",
  )
  .refine(({ series }) => new Set(series).size === series.length, "of distinct series");

export function readStoredPanel(saved: z.output<typeof storedPanel>): Panel {
  const index = new TimeIndex(Object.freeze(saved.time), saved.calendar, saved.labelled);
  return new Panel(saved.values, Object.freeze(saved.series), index);
}

const envelope = z.object({
  spec: z.looseObject({ model: z.string(), ...preparationOptions, winsorize: winsorizeOption }),
  calibration: storedCalibration.optional(),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })),
  panel: storedPanel,
  parameters: z.unknown(),
});

function readContext(value: unknown): { context: ModelContext; stored: unknown } {
  const {
    spec,
    warnings,
    panel: saved,
    calibration,
    parameters,
  } = parseOptions(envelope, value, "The saved model");
  const levels = readStoredPanel(saved);
  const transforms = transformsOf(levels, spec.transform);
  const panel = winsorize(transformPanel(levels, transforms), spec.winsorize);
  return {
    context: { spec, warnings, calibration, ...contextPanels({ levels, panel }) },
    stored: parameters,
  };
}

function requireReadable(value: unknown, families: readonly string[]): void {
  const head = (value ?? {}) as Partial<ModelJSON> & { spec?: { model?: unknown } };
  if (head.format !== format) {
    const message = "This is not a lagwise model. Save one with saveModel, or with --save.";
    throw new InputError("NOT_A_MODEL", message);
  }
  const tooNew = (found: string): InputError =>
    new InputError("MODEL_TOO_NEW", `The model ${found}. Upgrade lagwise.`);
  if (typeof head.version === "number" && head.version > version) {
    throw tooNew(`has format version ${head.version}, but this release reads up to ${version}`);
  }
  if (head.version !== version) {
    throw new InputError("DAMAGED_MODEL", `There is no format version ${quote(head.version)}.`);
  }
  const family = head.spec?.model;
  if (typeof family === "string" && !families.includes(family)) {
    throw tooNew(`is a ${quote(family)}, which this release does not have`);
  }
}

/**
 * Checks a saved model, and hands its context and stored parameters to `restore`.
 *
 * @throws {@link InputError} `NOT_A_MODEL`, `MODEL_TOO_NEW` or `DAMAGED_MODEL`.
 */
export function readModelJSON<Fitted>(
  value: unknown,
  families: readonly string[],
  restore: (context: ModelContext, stored: unknown) => Fitted,
): Fitted {
  requireReadable(value, families);
  try {
    const { context, stored } = readContext(value);
    return restore(context, stored);
  } catch (cause) {
    if (cause instanceof LagwiseError && !(cause instanceof InputError)) throw cause;
    const { code, message } = cause as InputError;
    if (code === "OUT_OF_MEMORY") throw cause;
    const remedy = "The file is damaged: restore it, or fit the model again.";
    throw new InputError("DAMAGED_MODEL", `${message} ${remedy}`, { cause });
  }
}
