import { z } from "zod";
import { AbortError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { callNative, fromNativeError } from "./binding";

/** How much of a stage of the work is done. */
export interface Progress {
  stage: string;
  done: number;
  total: number;
}

/** How a job runs. None of this changes its result. */
export interface Run {
  signal?: AbortSignal;
  /** If it throws, the job stops and rejects with that error. */
  onProgress?: (progress: Progress) => void;
  /** At most this many of the pool's threads; by default all. */
  threads?: number;
}

const runSchema = z.strictObject({
  signal: z
    .custom<AbortSignal>((value) => value instanceof AbortSignal, "an AbortSignal")
    .optional(),
  onProgress: z
    .custom<Run["onProgress"]>((value) => typeof value === "function", "a function")
    .optional(),
  threads: count().optional(),
});

export function throwIfAborted({ signal }: Run): void {
  if (signal?.aborted) throw new AbortError(signal.reason);
}

/** Checks the `run` argument of a public function. */
export function parseRun(run: Run | undefined): Run {
  const parsed = run === undefined ? {} : parseOptions(runSchema, run, "run");
  throwIfAborted(parsed);
  return parsed;
}

/** The same run without progress reports, for a step of a loop that reports its own. */
export function quietly(run: Run): Run {
  return { ...run, onProgress: undefined };
}

interface JobHandle<Result> {
  result: Promise<Result>;
  cancel(): void;
  progress(): { done: number; total: number };
}

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** What a signal will call. Jobs share one listener, since Node prints a warning beyond ten. */
export function watchersOf(signal: AbortSignal): Set<() => void> {
  const known = watchers.get(signal);
  if (known !== undefined) return known;
  const callbacks = new Set<() => void>();
  watchers.set(signal, callbacks);
  signal.addEventListener("abort", () => {
    for (const callback of callbacks) callback();
  });
  return callbacks;
}

const progressMilliseconds = 100;

/**
 * Runs one of the addon's jobs on the thread pool. An abort rejects at once, and the kernel
 * stops at its next checkpoint.
 *
 * @param stage - The name under which progress is reported; none for a job too brief to show.
 */
export async function runJob<Result>(
  name: string,
  argument: object,
  run: Run,
  stage?: string,
): Promise<Result> {
  throwIfAborted(run);
  const { signal, onProgress, threads } = run;
  const job = callNative<JobHandle<Result>>(name, { ...argument, threads });
  let timer: NodeJS.Timeout | undefined;
  let abort = (): void => {};
  try {
    const result = await new Promise<Result>((resolve, reject) => {
      job.result.then(resolve, (error) => reject(fromNativeError(error)));
      abort = () => reject(new AbortError(signal?.reason));
      if (signal !== undefined) watchersOf(signal).add(abort);
      if (onProgress === undefined || stage === undefined) return;
      timer = setInterval(() => {
        try {
          onProgress({ stage, ...job.progress() });
        } catch (error) {
          reject(error);
        }
      }, progressMilliseconds);
    });
    if (stage !== undefined && onProgress !== undefined) {
      const { total } = job.progress();
      onProgress({ stage, done: total, total });
    }
    throwIfAborted(run);
    return result;
  } finally {
    job.cancel();
    clearInterval(timer);
    if (signal !== undefined) watchersOf(signal).delete(abort);
  }
}
