import { AbortError, backtest } from "lagwise";
import { connect } from "lagwise/queue";
import { describe, it } from "vitest";
import { simulatedRows } from "../support/data";
import { launchCli } from "../support/redis.mjs";
import { activeJobs, cluster, endless, expectSame, leftovers, until } from "./support";

const rows = simulatedRows(160, 3);
const job = [
  rows,
  [{ model: "varma", lags: 1, maLags: 1 }, { model: "sparse-var" }],
  { horizon: 2, blockSize: 2 },
];
const local = backtest(...job);

/** Freezes the worker at a moment when it holds a job. */
async function freezeMidJob(redis, { child }) {
  await until(async () => {
    child.kill("SIGSTOP");
    const held = await activeJobs(redis);
    if (held === 0) child.kill("SIGCONT");
    return held;
  }, 1);
}

describe.concurrent("a backtest equals the local one", () => {
  it("within 30 s of a worker's death", async (test) => {
    const { redis, queue, workers } = await cluster(test, 1);
    const report = queue.backtest(...job);
    await workers[0].says(/forecast .*: done/);
    await freezeMidJob(redis, workers[0]);
    const [id] = await redis.ask("lrange", "lagwise:jobs:active", 0, 0);
    await workers[0].stop();
    const heir = redis.worker();
    await until(async () => (await heir).output.includes(id), true);
    expectSame(await report, await local);
  });

  it.for([true, false])("after Redis restarts, with persistence %s", async (persistent, test) => {
    const { redis, queue, workers } = await cluster(test, 1, { persistent });
    const report = queue.backtest(...job);
    await workers[0].says(/forecast .*: done/);
    await freezeMidJob(redis, workers[0]);
    await redis.kill();
    workers[0].child.kill("SIGCONT");
    await workers[0].says(/Redis at/);
    await redis.start();
    expectSame(await report, await local);
  });

  it("when SIGTERM drains a worker", async (test) => {
    const { redis, queue, workers } = await cluster(test, 1);
    const report = queue.backtest(...job);
    await freezeMidJob(redis, workers[0]);
    const [id] = await redis.ask("lrange", "lagwise:jobs:active", 0, 0);
    const ended = workers[0].stop("SIGTERM");
    workers[0].child.kill("SIGCONT");
    test.expect([await ended, await activeJobs(redis)]).toEqual([0, 0]);
    test.expect(workers[0].output).toContain(`${id}: done`);
    await redis.worker();
    expectSame(await report, await local);
  });
});

it("aborts running and waiting jobs, and frees the worker", async (test) => {
  const { redis, queue } = await cluster(test, 1);
  const stop = new AbortController();
  const fits = [1, 2].map(() =>
    queue.fit(...endless, { signal: stop.signal }).catch((error) => error),
  );
  await until(() => activeJobs(redis), 1);
  stop.abort("enough");
  for (const error of await Promise.all(fits)) {
    test.expect([error instanceof AbortError, error.cause]).toEqual([true, "enough"]);
  }
  await until(() => leftovers(redis), []);
  test.expect((await queue.fit(rows, { model: "mean" })).spec.model).toBe("mean");
});

it("fails waiting jobs when the client closes, or Redis stays away", async (test) => {
  const { redis, queue } = await cluster(test, 0, { client: { patience: 1 } });
  const other = await connect(redis.url);
  const [closed, lost] = [other, queue].map((each) => each.fit(rows).catch(({ code }) => code));
  await other.close();
  test.expect(await closed).toBe("QUEUE_CLOSED");
  await redis.kill();
  test.expect(await lost).toBe("REDIS_UNREACHABLE");
});

it("says why Redis cannot be used, and never shows a password", async (test) => {
  const { redis, queue } = await cluster(test, 1, { password: "open/sesame" });
  test.expect((await queue.fit(rows, { model: "mean" })).series).toHaveLength(3);
  const refusal = async (login, reason) => {
    const url = `redis://${login}127.0.0.1:${redis.port}`;
    const error = await connect(url).catch((thrown) => thrown);
    const worker = launchCli(["worker", "--redis", url]);
    test.expect(await worker.ended).not.toBe(0);
    for (const text of [error.stack + JSON.stringify(error) + error.cause, worker.output]) {
      test.expect(text).toMatch(reason);
      test.expect(text).not.toContain("sesame");
    }
  };
  await refusal(":wrong-sesame@", /Cannot use Redis at 127.0.0.1:\d+: WRONGPASS/);
  await refusal("", /NOAUTH/);
  await refusal(":open/sesame@", /Percent-encode/);
  await refusal(":%ffsesame@", /Percent-encode/);
  await redis.kill();
  await refusal(":sesame@", /ECONNREFUSED/);
});
