import { z } from "zod";
import { InputError } from "../base/errors";
import { parseOptions } from "../base/options";
import { Panel } from "../panel/panel";
import type { Calendar } from "../panel/time/calendar";
import { TimeIndex } from "../panel/time/time-index";
import type { ModelContext } from "./model";
import { store, storedMatrix } from "./stored";

const format = "lagwise-model";
const version = 1;

export interface ModelJSON {
  format: typeof format;
  version: number;
  spec: unknown;
  warnings: unknown;
  panel: unknown;
  parameters: unknown;
}

export function toModelJSON(
  { spec, panel, warnings }: ModelContext,
  parameters: unknown,
): ModelJSON {
  const { series, values, index } = panel;
  const { labels: time, calendar, labelled } = index;
  return {
    format,
    version,
    spec: store(spec),
    warnings: store(warnings),
    panel: store({ series, time, calendar, labelled, values }),
    parameters: store(parameters),
  };
}

const envelope = z.object({
  spec: z.looseObject({ model: z.string() }),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })),
  panel: z
    .object({
      series: z.array(z.string()).min(1),
      time: z.array(z.union([z.string(), z.number()])).min(1),
      calendar: z.custom<Calendar>((value) => typeof value === "object" && value !== null),
      labelled: z.boolean(),
      values: storedMatrix,
    })
    .refine(
      ({ series, time, values }) => values.rows === time.length && values.columns === series.length,
      "as large as its labels say",
    ),
  parameters: z.unknown(),
});

/** The context, and the parameters still in their stored form. */
export function readModelJSON(value: unknown): { context: ModelContext; stored: unknown } {
  const head = (value ?? {}) as Partial<ModelJSON>;
  if (head.format !== format) throw new InputError("NOT_A_MODEL", "This is not a lagwise model.");
  if (head.version !== version) {
    const message = `The model has format version ${head.version}, but this release reads ${version}.`;
    throw new InputError("MODEL_TOO_NEW", `${message} Upgrade lagwise.`);
  }
  const { spec, warnings, panel, parameters } = parseOptions(envelope, value, "The saved model");
  const index = new TimeIndex(panel.time, panel.calendar, panel.labelled);
  const context = { spec, warnings, panel: new Panel(panel.values, panel.series, index) };
  return { context, stored: parameters };
}
