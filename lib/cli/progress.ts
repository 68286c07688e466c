import type { SingleBar } from "cli-progress";
import type { Progress, Run } from "../engine/job";

/** Runs work that Ctrl-C aborts, with a progress bar if stderr is a terminal. */
export async function withProgress<Value>(
  threads: number | undefined,
  work: (run: Run) => Promise<Value>,
): Promise<Value> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  let bar: SingleBar | undefined;
  const show = ({ stage, done, total }: Progress): void => {
    if (bar === undefined) {
      const { SingleBar }: typeof import("cli-progress") = require("cli-progress");
      bar = new SingleBar({ format: "{stage} [{bar}] {percentage}%", clearOnComplete: true });
      bar.start(total, done, { stage });
    }
    bar.setTotal(total);
    bar.update(done, { stage });
  };
  process.once("SIGINT", interrupt);
  try {
    const onProgress = process.stderr.isTTY ? show : undefined;
    return await work({ signal: controller.signal, threads, onProgress });
  } finally {
    bar?.stop();
    process.off("SIGINT", interrupt);
  }
}
