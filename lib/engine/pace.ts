import { setImmediate } from "node:timers/promises";
import { type Progress, type Run, throwIfAborted } from "./job";

/** Await it between the steps of work that runs on the event loop. */
export type Pace = (progress?: Progress) => Promise<void>;

const pauseMilliseconds = 20;

/** Gives timers, progress reports and aborts a turn, whenever the last was a while ago. */
export function pacer(run: Run): Pace {
  let paused = performance.now();
  return async (progress) => {
    if (performance.now() - paused < pauseMilliseconds) return;
    if (progress !== undefined) run.onProgress?.(progress);
    await setImmediate();
    throwIfAborted(run);
    paused = performance.now();
  };
}
