import { z } from "zod";
import { InputError, LagwiseError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { readStoredPanel, storedPanel, storePanel } from "../model/model-json";
import { store, storedMatrix } from "../model/stored";
import { Panel } from "../panel/panel";

/** Clients and workers of one protocol work together. */
export const protocol = 1;

export const jobSchema = z.strictObject({
  protocol: z.custom(
    (given) => given === protocol,
    `${protocol} (run one release of lagwise everywhere)`,
  ),
  claim: z.strictObject({ hash: z.string(), holder: z.string() }),
  threads: count().optional(),
  /** Whether the client wants to hear of progress. */
  watched: z.boolean(),
  request: z.unknown(),
});

export type JobData = z.output<typeof jobSchema>;

const panelSchema = z.strictObject({
  panel: storedPanel,
  transform: z.array(z.tuple([z.string(), z.int().min(1).max(7)])).optional(),
});

export function encodePanel(panel: Panel): string {
  const { transform } = panel.source;
  return JSON.stringify({ panel: storePanel(panel), transform: transform && [...transform] });
}

export function decodePanel(text: string): Panel {
  const { panel, transform } = parseOptions(panelSchema, JSON.parse(text), "The job's panel");
  const { values, series, index } = readStoredPanel(panel);
  const checked = Panel.assemble(series, values.rows, {}, (row, at) => values.get(row, at));
  return new Panel(checked.values, series, index, transform && { transform: new Map(transform) });
}

export function encodeValue(value: unknown): string {
  return JSON.stringify({ value: store(value) });
}

export function encodeError(error: LagwiseError): string {
  const { code, message } = error;
  return JSON.stringify({ error: { code, message, input: error instanceof InputError } });
}

/** The value as it was stored, or the error as it was thrown. */
export function decodeOutcome(text: string): unknown {
  const { value, error } = JSON.parse(text);
  if (error === undefined) return value;
  throw new (error.input ? InputError : LagwiseError)(error.code, error.message);
}

/** A stored value with its matrices read back. */
export function revive(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(revive);
  if (typeof value !== "object" || value === null) return value;
  if ("rows" in value && "columns" in value) return storedMatrix.parse(value);
  // Specs are plain JSON already, and their keys may be any series' names.
  const entries = Object.entries(value);
  return Object.fromEntries(
    entries.map(([key, entry]) => [key, key === "spec" ? entry : revive(entry)]),
  );
}
