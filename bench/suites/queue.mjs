import { fitMany } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";

export const description = "Workers' throughput, and what a job costs the client and Redis";

export function configure(command) {
  command.option("--panels <count>", "panels in each batch", Number, 1000);
}

/** Independent AR(1) series, from a seeded congruential stream. */
function panelOf(length, series, seed) {
  let state = seed + 1;
  const last = new Array(series).fill(0);
  return Array.from({ length }, () =>
    last.map((value, at) => {
      state = (state * 48271) % 2147483647;
      last[at] = 0.5 * value + state / 2147483647;
      return last[at];
    }),
  );
}

async function drain(outcomes) {
  for await (const { error } of outcomes) if (error) throw error;
}

/** Redis's processor seconds and its bytes in and out, so far. */
async function redisUsage(redis) {
  const text = await redis.ask("info");
  const read = (name) => Number(new RegExp(`^${name}:(.*)`, "m").exec(text)[1]);
  return {
    seconds: read("used_cpu_sys") + read("used_cpu_user"),
    bytes: read("total_net_input_bytes") + read("total_net_output_bytes"),
  };
}

async function measure(redis, queue, panels, spec) {
  // A new worker spends its first few hundred jobs compiling.
  await drain(queue.fitMany(panels.slice(0, 500), spec));
  const [before, client] = [await redisUsage(redis), process.cpuUsage()];
  const { seconds } = await timed(() => drain(queue.fitMany(panels, spec)), 1);
  const [{ user, system }, after] = [process.cpuUsage(client), await redisUsage(redis)];
  return {
    "jobs/s": panels.length / seconds,
    "client ms": (user + system) / 1000 / panels.length,
    "Redis ms": (1000 * (after.seconds - before.seconds)) / panels.length,
    kB: (after.bytes - before.bytes) / 1000 / panels.length,
  };
}

export async function run({ panels: count }) {
  const { connect } = await import("lagwise/queue");
  const { startRedis } = await import("../../test/support/redis.mjs");
  const records = [];
  for (const [model, length, series] of [
    ["mean", 20, 2],
    ["sparse-var", 100, 5],
    ["auto", 100, 5],
  ]) {
    const panels = Array.from({ length: count }, (_, seed) => panelOf(length, series, seed));
    const job = `${model}, ${length} x ${series}`;
    const some = panels.slice(0, 200);
    const alone = await timed(() => drain(fitMany(some, { model }, { threads: 1 })), 2);
    const redis = await startRedis();
    try {
      const queue = await connect(redis.url);
      for (const workers of [1, 2]) {
        await redis.worker();
        const measured = await measure(redis, queue, panels, { model });
        const gain = workers === 1 ? null : measured["jobs/s"] / records.at(-1)["jobs/s"];
        records.push({
          job,
          workers,
          ...measured,
          gain,
          "no Redis, jobs/s": some.length / alone.seconds,
        });
      }
      await queue.close();
    } finally {
      await redis.stop();
    }
  }
  printTable(records);
}
