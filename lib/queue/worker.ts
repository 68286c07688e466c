import type { Job } from "bullmq";
import { z } from "zod";
import { InputError, LagwiseError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import type { Progress } from "../engine/job";
import { loadPeers, nameOption, queueName, Server } from "./connection";
import { decodePanel, encodeError, encodeValue, type JobData, jobSchema } from "./protocol";
import { hashOf, Shelf } from "./shelf";
import { performTask } from "./tasks";

export const workerSchema = z.strictObject({
  name: nameOption,
  threads: count().optional().describe("threads for each job; by default all"),
  concurrency: count().default(1).describe("jobs at a time"),
});

/** The options of {@link startWorker}. */
export interface WorkerOptions extends z.input<typeof workerSchema> {
  /** Told of each job that ends, with the error if it failed. */
  onJob?(job: { id: string; task: string; error?: Error }): void;
  /** Told of trouble with the connection, which the worker mends by itself. */
  onError?(message: string): void;
}

/** A worker in this process. */
export interface QueueWorker {
  /** Takes no more jobs, and resolves when those in hand are done. */
  close(): Promise<void>;
}

/** A dead worker's job is taken up again within the lock's life and two checks: 20 s. */
const recovery = { lockDuration: 10_000, stalledInterval: 5000, maxStalledCount: 3 };
const watchMilliseconds = 200;

/** Runs a task until it ends or its claim is released. Undefined if it is no longer wanted. */
async function attempt(
  job: Job,
  data: JobData,
  shelf: Shelf,
  threads?: number,
): Promise<string | undefined> {
  const { claim, request, watched } = data;
  const text = await shelf.panel(claim);
  if (text === undefined) return undefined;
  if (hashOf(text) !== claim.hash) {
    throw new InputError("INVALID_DATA", "The job's panel does not match its hash.");
  }
  const stop = new AbortController();
  let latest: Progress | undefined;
  let asking = false;
  const watch = async (): Promise<void> => {
    const progress = latest;
    [latest, asking] = [undefined, true];
    if (!(await shelf.isClaimed(claim))) stop.abort();
    else if (progress) await job.updateProgress(progress);
  };
  const timer = setInterval(() => {
    if (asking) return;
    watch()
      .catch(() => {})
      .finally(() => {
        asking = false;
      });
  }, watchMilliseconds);
  const onProgress = (progress: Progress): void => {
    latest = progress;
  };
  try {
    const limits = [threads, data.threads].filter((limit) => limit !== undefined);
    const run = {
      signal: stop.signal,
      threads: limits.length > 0 ? Math.min(...limits) : undefined,
      onProgress: watched ? onProgress : undefined,
    };
    const value = await performTask(job.name, decodePanel(text), request, run);
    if (latest) await job.updateProgress(latest);
    return encodeValue(value);
  } catch (error) {
    if (stop.signal.aborted) return undefined;
    throw error;
  } finally {
    clearInterval(timer);
  }
}

/** A job that is run twice finds its result, or writes the same one. */
async function processJob(job: Job, shelf: Shelf, threads?: number): Promise<void> {
  const id = job.id as string;
  if (job.attemptsStarted > 1 && (await shelf.result(id)) !== undefined) return;
  try {
    const result = await attempt(job, parseOptions(jobSchema, job.data, "The job"), shelf, threads);
    if (result !== undefined) await shelf.putResult(id, result);
  } catch (error) {
    // The library's own errors would come again. Anything else is BullMQ's to retry.
    if (!(error instanceof LagwiseError)) throw error;
    await shelf.putResult(id, encodeError(error));
    throw new (loadPeers().bullmq.UnrecoverableError)(`${error.code}: ${error.message}`);
  }
}

/**
 * Takes jobs from Redis until it is closed, as `lagwise worker` does.
 *
 * @throws {@link LagwiseError} `REDIS_UNREACHABLE`, if Redis does not answer at the start.
 */
export async function startWorker(url: string, options: WorkerOptions = {}): Promise<QueueWorker> {
  const { onJob, onError, ...rest } = options;
  const { name, threads, concurrency } = parseOptions(workerSchema, rest, "startWorker");
  const server = new Server(url);
  const redis = await server.open();
  const shelf = new Shelf(redis, name);
  const worker = new (loadPeers().bullmq.Worker)(
    queueName,
    (job) => processJob(job, shelf, threads),
    {
      connection: redis,
      prefix: name,
      concurrency,
      runRetryDelay: 1000,
      ...recovery,
    },
  );
  worker.on("error", (error) => onError?.(`Redis at ${server.address}: ${server.describe(error)}`));
  worker.on("completed", (job) => onJob?.({ id: job.id as string, task: job.name }));
  worker.on(
    "failed",
    (job, error) => job && onJob?.({ id: job.id as string, task: job.name, error }),
  );
  await worker.waitUntilReady();
  return {
    async close() {
      // Without Redis no result could be delivered, so there is nothing to wait for.
      await worker.close(redis.status !== "ready");
      redis.disconnect();
    },
  };
}
