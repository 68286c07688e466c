import { connect } from "lagwise/queue";
import { expect, vi } from "vitest";
import { simulatedRows } from "../support/data";
import { startRedis } from "../support/redis.mjs";

/** Redis, workers and a client, which are stopped after the test. */
export async function cluster({ onTestFinished }, workerCount, { client, ...settings } = {}) {
  const redis = await startRedis(settings);
  const queue = await connect(redis.url, client);
  onTestFinished(async () => {
    await queue.close();
    await redis.stop();
  });
  const workers = await Promise.all(Array.from({ length: workerCount }, () => redis.worker()));
  return { redis, queue, workers };
}

/** The same structure and text, with numbers that agree to 1e-9. */
export function expectSame(found, expected) {
  const split = (value) => {
    const numbers = [];
    const sorted = (entry) => Object.fromEntries(Object.entries(entry).sort());
    const text = JSON.stringify(value, (_, entry) => {
      if (typeof entry === "number") return numbers.push(entry);
      return entry?.constructor === Object ? sorted(entry) : entry;
    });
    return { text, numbers };
  };
  const [ours, theirs] = [split(found), split(expected)];
  expect(ours.text).toBe(theirs.text);
  const differs = (value, at) =>
    !Object.is(value, theirs.numbers[at]) && !(Math.abs(value - theirs.numbers[at]) <= 1e-9);
  expect(ours.numbers.filter(differs)).toEqual([]);
}

/** Fails unless `read` gives this value within 30 s. */
export const until = (read, wanted) =>
  vi.waitFor(async () => expect(await read()).toEqual(wanted), { timeout: 30_000, interval: 20 });

export const activeJobs = (redis) => redis.ask("llen", "lagwise:jobs:active");

/** Panels, results and jobs, as against the few keys that BullMQ keeps for a queue. */
export async function leftovers(redis) {
  const keys = await redis.ask("keys", "*");
  return keys.filter((key) => /:(panel|result):|:[\da-f-]{36}/.test(key));
}

/** A fit that runs until it is stopped. */
export const endless = [
  simulatedRows(400, 60),
  { model: "sparse-var", lags: 6, grid: { count: 1000, depth: 1e4 }, tolerance: 1e-14 },
];
