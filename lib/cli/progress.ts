import type { SingleBar } from "cli-progress";
import type { Progress, Run } from "../engine/job";

type Timed = Progress & { at: number };

const silentMilliseconds = 20_000;

/** The share of a stage that was done between two reports gives the time that it still needs. */
function describeWait(first?: Timed, latest?: Timed): string {
  if (first === undefined || latest === undefined) return "Still working.";
  const { stage, done, total, at } = latest;
  const seconds = Math.ceil(((total - done) * (at - first.at)) / (done - first.done) / 1000);
  const left = seconds > 0 && Number.isFinite(seconds) ? `, with about ${seconds} s to go` : "";
  return `Still working: the stage "${stage}" is at ${done} of ${total}${left}.`;
}

/** Runs work with one line on stderr if it takes long, so that it is not taken for a hang. */
async function withNotice<Value>(
  threads: number | undefined,
  work: (run: Run) => Promise<Value>,
): Promise<Value> {
  let [first, latest]: (Timed | undefined)[] = [];
  const onProgress = (progress: Progress): void => {
    const goesOn = latest?.stage === progress.stage && latest.done <= progress.done;
    latest = { ...progress, at: Date.now() };
    if (!goesOn) first = latest;
  };
  const timer = setTimeout(() => console.error(describeWait(first, latest)), silentMilliseconds);
  try {
    return await work({ threads, onProgress });
  } finally {
    clearTimeout(timer);
  }
}

/** Runs work with a progress bar if stderr is a terminal. */
export async function withProgress<Value>(
  threads: number | undefined,
  work: (run: Run) => Promise<Value>,
): Promise<Value> {
  if (!process.stderr.isTTY) return withNotice(threads, work);
  let bar: SingleBar | undefined;
  let shown: string | undefined;
  const show = ({ stage, done, total }: Progress): void => {
    if (bar === undefined) {
      const { SingleBar }: typeof import("cli-progress") = require("cli-progress");
      bar = new SingleBar({
        format: "{stage} [{bar}] {percentage}%, {eta_formatted} to go",
        clearOnComplete: true,
      });
    }
    // Each stage has its own pace.
    if (stage !== shown) {
      bar.stop();
      bar.start(total, done, { stage });
    }
    shown = stage;
    bar.setTotal(total);
    bar.update(done, { stage });
  };
  const clear = (): void => bar?.stop();
  // Ctrl-C exits at once, and must still leave the terminal as it was.
  process.once("exit", clear);
  try {
    return await work({ threads, onProgress: show });
  } finally {
    clear();
    process.off("exit", clear);
  }
}
