import type { Command } from "commander";
import { z } from "zod";
import { InputError } from "../base/errors";
import { fitMany } from "../batch";
import type { Run } from "../engine/job";
import { backtest } from "../evaluate/backtest";
import { fit } from "../fit";
import type { JobQueue } from "../queue";
import type { Session } from "./common";
import { addSchemaFlags } from "./flags";
import { warn } from "./output";

/** The library's functions, here or on workers. */
export type Runner = Pick<JobQueue, "fit" | "fitMany" | "backtest">;

export const queueShape = {
  redis: z.string().optional().describe("run on the workers of this Redis URL"),
  queue: z.string().optional().describe("the queue's name, if several share a Redis"),
};

export type WithRunner = <Value>(
  session: Session,
  work: (runner: Runner, run: Run) => Promise<Value>,
) => Promise<Value>;

/** Adds `--redis` and `--queue`. */
export function addRunnerFlags(command: Command): WithRunner {
  const flags = addSchemaFlags(command, z.strictObject(queueShape));
  return async (session, work) => {
    const { redis, queue: name } = flags();
    if (redis === undefined) {
      if (name !== undefined) throw new InputError("INVALID_OPTION", "--queue needs --redis.");
      return session.run((run) => work({ fit, fitMany, backtest }, run));
    }
    const { connect }: typeof import("../queue") = require("../queue");
    const queue = await connect(redis, { name });
    // The workers must hear of Ctrl-C before this process goes.
    let interrupted = false;
    process.removeAllListeners("SIGINT").once("SIGINT", () => {
      interrupted = true;
      queue.close().finally(() => process.exit(130));
    });
    try {
      if ((await queue.workers().catch(() => 1)) === 0) {
        const message = "No worker is connected, so the jobs wait. Start one with lagwise worker.";
        warn([{ code: "NO_WORKERS", message }]);
      }
      return await session.run((run) => work(queue, run));
    } finally {
      await queue.close();
      if (interrupted) process.exit(130);
    }
  };
}
