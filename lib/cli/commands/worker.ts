import { z } from "zod";
import { parseOptions } from "../../base/options";
import { printable } from "../../base/text";
import { setMemoryLimit } from "../../engine/binding";
import { startWorker, workerSchema } from "../../queue/worker";
import { memoryLimitOption } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { queueShape } from "../runner";

const schema = z.strictObject({
  redis: z.string("a URL such as redis://localhost:6379").describe("the Redis to take jobs from"),
  queue: queueShape.queue,
  ...workerSchema.omit({ name: true }).shape,
  memoryLimit: memoryLimitOption,
});

export const configure: Configure = (command) => {
  const own = addSchemaFlags(command, schema);
  command.action(async () => {
    const { redis, queue, memoryLimit, ...options } = parseOptions(schema, own(), "worker");
    if (memoryLimit !== undefined) setMemoryLimit(memoryLimit);
    // A second signal finds no listener, and ends the process at once.
    const stopped = new Promise((resolve) => process.once("SIGTERM", resolve));
    let lastTrouble = "";
    const worker = await startWorker(redis, {
      ...options,
      name: queue,
      onJob({ id, task, error }) {
        lastTrouble = "";
        console.error(printable(`${task} ${id}: ${error?.message ?? "done"}`));
      },
      onError(message) {
        if (message !== lastTrouble) console.error(printable(message));
        lastTrouble = message;
      },
    });
    console.error("Waiting for jobs.");
    await stopped;
    console.error("Finishing the jobs in hand.");
    await worker.close();
    // BullMQ may still be trying to reach a Redis that has gone.
    process.exit(0);
  });
};
