import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { Queue, QueueEvents } from "bullmq";
import type { Redis } from "ioredis";
import { AbortError, LagwiseError } from "../base/errors";
import { type Progress, type Run, throwIfAborted, watchersOf } from "../engine/job";
import type { Panel } from "../panel/panel";
import { loadPeers, queueName, type Server } from "./connection";
import { decodeOutcome, encodePanel, type JobData, protocol } from "./protocol";
import { type Claim, Shelf } from "./shelf";

/** Runs a task on a panel that is already in Redis. */
export type Submit = (task: string, request: unknown, run: Run) => Promise<unknown>;

interface Waiting {
  claim: Claim;
  /** Stores the panel and adds the job. Doing it twice changes nothing. */
  send(): Promise<void>;
  sent: boolean;
  resolve(text: string): void;
  reject(error: unknown): void;
  onProgress: Run["onProgress"];
}

const jobOptions = {
  attempts: 3,
  backoff: { type: "exponential", delay: 1000 },
  removeOnComplete: true,
  removeOnFail: { age: 3600, count: 1000 },
};

const sweepMilliseconds = 2000;
const sweepsPerRenewal = 30;

/** Sends jobs to the workers and collects their results. */
export class Dispatcher {
  private readonly queue: Queue;
  private readonly events: QueueEvents;
  private readonly shelf: Shelf;
  private readonly waiting = new Map<string, Waiting>();
  private readonly claims = new Set<Claim>();
  private readonly chores = new Set<Promise<unknown>>();
  private readonly timer = setInterval(() => this.sweep(), sweepMilliseconds);
  private sweeps = 0;
  private unansweredSweeps = 0;
  private jobsEndedSinceSweep = 0;
  private closing?: Promise<void>;

  /** @param patience - The seconds for which Redis may be silent before waiting jobs fail. */
  constructor(
    private readonly server: Server,
    private readonly redis: Redis,
    name: string,
    private readonly patience: number,
  ) {
    const { Queue, QueueEvents } = loadPeers().bullmq;
    const options = { connection: redis, prefix: name };
    this.shelf = new Shelf(redis, name);
    this.queue = new Queue(queueName, { ...options, streams: { events: { maxLen: 1000 } } });
    this.events = new QueueEvents(queueName, options);
    // A lost connection is retried, and is reported only once `patience` has run out.
    this.queue.on("error", () => {});
    this.events.on("error", () => {});
    for (const ending of ["completed", "failed"] as const) {
      this.events.on(ending, ({ jobId }: { jobId: string }) =>
        this.inBackground(this.check(jobId)),
      );
    }
    this.events.on("progress", ({ jobId, data }) => {
      const job = this.waiting.get(jobId);
      try {
        job?.onProgress?.(data as Progress);
      } catch (error) {
        job?.reject(error);
      }
    });
  }

  async ready(): Promise<void> {
    await Promise.all([this.queue.waitUntilReady(), this.events.waitUntilReady()]);
  }

  workers(): Promise<number> {
    return this.queue.getWorkersCount();
  }

  /** Keeps the panel in Redis while `work` lasts. Any job left running then is stopped. */
  async withPanel<Value>(panel: Panel, work: (submit: Submit) => Promise<Value>): Promise<Value> {
    const text = encodePanel(panel);
    const claim = Shelf.newClaim(text);
    let storing: Promise<void> | undefined;
    // Jobs sent together share one upload.
    const keep = (): Promise<void> => {
      storing ??= this.shelf.claim(claim, text).finally(() => {
        storing = undefined;
      });
      return storing;
    };
    this.claims.add(claim);
    try {
      return await work((task, request, run) => this.submit(task, request, claim, keep, run));
    } finally {
      this.claims.delete(claim);
      for (const job of this.waiting.values())
        if (job.claim === claim) job.reject(new AbortError());
      this.inBackground(this.shelf.release(claim));
    }
  }

  /** Fails the jobs that still wait, clears up after them, and disconnects. */
  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private async submit(
    task: string,
    request: unknown,
    claim: Claim,
    keep: () => Promise<void>,
    run: Run,
  ): Promise<unknown> {
    throwIfAborted(run);
    if (this.closing) throw closed();
    const { signal, onProgress, threads } = run;
    const jobId = randomUUID();
    const data: JobData = { protocol, claim, threads, watched: onProgress !== undefined, request };
    const abort = (): void => this.waiting.get(jobId)?.reject(new AbortError(signal?.reason));
    if (signal) watchersOf(signal).add(abort);
    let finished = false;
    try {
      const text = await new Promise<string>((resolve, reject) => {
        const send = async (): Promise<void> => {
          job.sent = false;
          await keep();
          if (this.waiting.has(jobId)) await this.queue.add(task, data, { ...jobOptions, jobId });
          job.sent = true;
        };
        const job: Waiting = { claim, send, sent: false, resolve, reject, onProgress };
        this.waiting.set(jobId, job);
        send().catch((error) => reject(this.server.unreachable(error)));
      });
      const value = decodeOutcome(text);
      finished = true;
      return value;
    } finally {
      this.waiting.delete(jobId);
      this.jobsEndedSinceSweep++;
      if (signal) watchersOf(signal).delete(abort);
      this.inBackground(this.shelf.dropResult(jobId));
      if (!finished) this.inBackground(this.queue.remove(jobId));
    }
  }

  /** Takes a job's result, reports its failure, or sends it again if Redis has lost it. */
  private async check(id: string): Promise<void> {
    const job = this.waiting.get(id);
    if (job === undefined) return;
    const early = await this.shelf.result(id);
    if (early !== undefined) return job.resolve(early);
    if (!job.sent) return;
    // A result is written before its job ends, so it must be read after the state.
    const state = await this.queue.getJobState(id);
    if (state !== "failed" && state !== "unknown") return;
    const late = await this.shelf.result(id);
    if (late !== undefined) return job.resolve(late);
    if (state === "unknown") {
      if (this.waiting.has(id))
        await job.send().catch((error) => job.reject(this.server.unreachable(error)));
      return;
    }
    const reason = (await this.queue.getJob(id))?.failedReason;
    job.reject(new LagwiseError("JOB_FAILED", `No worker could finish the job: ${reason}.`));
  }

  /** Events are missed while Redis is away, so jobs are looked up whenever none has ended lately. */
  private sweep(): void {
    if (this.waiting.size === 0) return;
    if (this.unansweredSweeps++ > 0) {
      if (this.unansweredSweeps * sweepMilliseconds <= this.patience * 1000) return;
      const error = this.server.unreachable(new Error(`no answer in ${this.patience} s`));
      for (const job of this.waiting.values()) job.reject(error);
      return;
    }
    const isRenewal = ++this.sweeps % sweepsPerRenewal === 0;
    const looks: Promise<unknown>[] = [];
    if (isRenewal) looks.push(...[...this.claims].map((claim) => this.shelf.renew(claim)));
    if (isRenewal || this.jobsEndedSinceSweep === 0) {
      looks.push(...[...this.waiting.keys()].map((id) => this.check(id)));
    }
    this.jobsEndedSinceSweep = 0;
    Promise.allSettled(looks).then(() => {
      this.unansweredSweeps = 0;
    });
  }

  /** For work whose failure a later sweep or a key's expiry makes good. */
  private inBackground(work: Promise<unknown>): void {
    const chore = work.catch(() => {}).finally(() => this.chores.delete(chore));
    this.chores.add(chore);
  }

  private async shutDown(): Promise<void> {
    clearInterval(this.timer);
    for (const job of this.waiting.values()) job.reject(closed());
    // The callers' own clearing up starts once they have heard.
    await delay(0);
    const briefly = (work: Promise<unknown>): Promise<unknown> =>
      Promise.race([work, delay(2000, undefined, { ref: false })]);
    await briefly(Promise.all(this.chores));
    await briefly(Promise.allSettled([this.events.close(), this.queue.close()]));
    this.redis.disconnect();
  }
}

function closed(): LagwiseError {
  return new LagwiseError("QUEUE_CLOSED", "The queue was closed. Connect again.");
}
