import { AbortError, InputError, LagwiseError } from "./base/errors";
import { engineInfo } from "./engine/binding";
import { parseRun, quietly, type Run, throwIfAborted } from "./engine/job";
import { type FitSpec, fit, type ModelName, type ModelOf, parseFitSpec } from "./fit";
import type { PanelData } from "./panel/panel";

/** Data, or a function that loads them when their turn comes. */
export type BatchPanel = PanelData | (() => PanelData | Promise<PanelData>);

/** The panels of a batch, which are read only as they are needed. */
export type BatchPanels = Iterable<BatchPanel> | AsyncIterable<BatchPanel>;

/** What became of the panel at this position. */
export type FitOutcome<Fitted> =
  | { index: number; model: Fitted; error?: undefined }
  | { index: number; model?: undefined; error: LagwiseError };

/** Errors that are no one panel's, and end a batch. */
const fatalCodes = ["ABORTED", "REDIS_UNREACHABLE", "QUEUE_CLOSED"];

export function requirePanels(panels: BatchPanels): void {
  const isObject = typeof panels === "object" && panels !== null;
  if (isObject && (Symbol.iterator in panels || Symbol.asyncIterator in panels)) return;
  throw new InputError("INVALID_DATA", "fitMany takes a list of panels, or an iterable of them.");
}

/** Keeps up to `width` fits going, and gives their outcomes in order. Leaving early aborts the rest. */
export async function* fitInOrder<Fitted>(
  sources: BatchPanels,
  width: number,
  fitOne: (data: PanelData, run: Run) => Promise<Fitted>,
  run: Run,
): AsyncGenerator<FitOutcome<Fitted>> {
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, ...(run.signal ? [run.signal] : [])]);
  const attempt = async (source: BatchPanel, index: number): Promise<FitOutcome<Fitted>> => {
    try {
      const data = typeof source === "function" ? await source() : source;
      return { index, model: await fitOne(data, { ...quietly(run), signal }) };
    } catch (error) {
      if (error instanceof LagwiseError && !fatalCodes.includes(error.code))
        return { index, error };
      throw error;
    }
  };
  const running: Promise<FitOutcome<Fitted>>[] = [];
  let started = 0;
  const next = async (): Promise<FitOutcome<Fitted>> => {
    const outcome = await (running.shift() as Promise<FitOutcome<Fitted>>);
    throwIfAborted(run);
    const total = Array.isArray(sources) ? sources.length : started;
    run.onProgress?.({ stage: "batch", done: outcome.index + 1, total });
    return outcome;
  };
  try {
    for await (const source of sources) {
      const outcome = attempt(source, started++);
      // A failure is reported when its turn comes.
      outcome.catch(() => {});
      running.push(outcome);
      if (running.length >= width) yield await next();
    }
    while (running.length > 0) yield await next();
  } finally {
    stop.abort(new AbortError());
  }
}

/**
 * Fits one spec to many panels, several at a time, and yields their outcomes in order. A panel that
 * cannot be used yields an `error`, and the rest go on.
 *
 * @throws {@link InputError} At once, if the spec is invalid.
 *
 * @example
 * const panels = files.map((file) => () => readPanel(file));
 * for await (const { index, model, error } of fitMany(panels, { model: "auto" })) { ... }
 */
export function fitMany<Name extends ModelName = "auto">(
  panels: BatchPanels,
  spec?: FitSpec<Name>,
  run?: Run,
): AsyncGenerator<FitOutcome<ModelOf<Name>>> {
  requirePanels(panels);
  const parsed = parseFitSpec(spec) as FitSpec<Name>;
  const control = parseRun(run);
  // With one fit for each thread, the pool would idle while JavaScript prepares the next.
  const width = control.threads ?? 2 * engineInfo().threads;
  const share = control.threads === undefined ? control : { ...control, threads: 1 };
  return fitInOrder(panels, width, (data, each) => fit<Name>(data, parsed, each), share);
}
