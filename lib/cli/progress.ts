import type { SingleBar } from "cli-progress";
import type { Progress, Run } from "../engine/job";

/** Runs work with a progress bar if stderr is a terminal. */
export async function withProgress<Value>(
  threads: number | undefined,
  work: (run: Run) => Promise<Value>,
): Promise<Value> {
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
  const clear = (): void => bar?.stop();
  // Ctrl-C exits at once, and must still leave the terminal as it was.
  process.once("exit", clear);
  try {
    return await work({ threads, onProgress: process.stderr.isTTY ? show : undefined });
  } finally {
    clear();
    process.off("exit", clear);
  }
}
