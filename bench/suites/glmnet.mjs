import { printTable } from "../support/measure.mjs";
import { runScript } from "../support/peer.mjs";
import { loadRows, ratio, rollingSpec, runOurs } from "../support/rolling-job.mjs";

export const description = "The rolling lasso job, beside glmnet equation by equation";

export function configure(command) {
  command
    .option("--data <sources...>", "your own files, or fred-qd:SERIES and fred-md:SERIES", [
      "fred-qd:40",
      "fred-qd:203",
    ])
    .option("--cap <seconds>", "stop the peer after this long, and give a lower bound", Number);
}

export async function run({ data, cap }) {
  const records = [];
  for (const source of data) {
    const rows = await loadRows(source);
    const spec = rollingSpec(rows, "lasso");
    const ours = runOurs(rows, spec);
    const { start, end } = spec.validation;
    const request = {
      rows,
      lags: spec.lags,
      lambdas: ours.lambdas,
      firstTarget: start + 1,
      lastTarget: end,
    };
    const peer = runScript("peers/glmnet.R", request, { capSeconds: cap && cap + 4 });
    records.push({
      data: source,
      "glmnet s": peer?.seconds ?? `> ${cap}`,
      "ours s": ours.seconds,
      ratio: ratio(peer, ours.seconds, cap),
      "glmnet MSFE": peer?.msfe ?? null,
      "our MSFE": ours.msfe,
    });
  }
  printTable(records);
}
