import { fit } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { varmaObjective } from "../support/objective.mjs";
import { runScript } from "../support/peer.mjs";
import { loadRows } from "../support/rolling-job.mjs";

export const description =
  "sparse-varma with validation of both phases, beside bigtime's sparseVARMA";

export function configure(command) {
  command.option("--data <source>", "your own file, or fred-qd:SERIES", "fred-qd:10");
}

export async function run({ data }) {
  const rows = await loadRows(data);
  const spec = { model: "sparse-varma", standardize: false, lambdaScale: "sum" };
  const { result: ours, seconds } = await timed(() => fit(rows, spec));
  const peer = runScript("peers/bigtime.R", { rows });
  // The second phases are compared on the peer's errors, at the middle of its grid.
  const { errors, lambda, maLambda } = peer;
  const same = await fit(rows, { ...spec, errors, lambda, maLambda });
  const slopes = same.series.map((_, row) =>
    [...same.ar, ...same.ma].flatMap((block) => block[row]),
  );
  const value = (coefficients) =>
    varmaObjective(
      rows,
      same.spec,
      coefficients.slopes.map((row, at) => [coefficients.intercept[at], ...row]),
    );
  printTable([
    {
      data,
      "bigtime s": peer.seconds,
      "ours s": seconds,
      ratio: peer.seconds / seconds,
      "bigtime best loss": peer.loss,
      "our best loss": Math.min(...ours.tuning.loss),
      "all solves converged": String(!ours.warnings.some(({ code }) => code === "NOT_CONVERGED")),
      "objective gap": value({ slopes, intercept: same.intercept }) / value(peer) - 1,
    },
  ]);
}
