import { printTable } from "../support/measure.mjs";
import { loadRows, ratio, rollingSpec, runBigVar, runOurs } from "../support/rolling-job.mjs";

export const description =
  "The group penalties on FRED-QD: beside cv.BigVAR at 20 series, and alone at 203";

export function configure(command) {
  command.option(
    "--cap <seconds>",
    "stop the peer after this long, and give a lower bound",
    Number,
    75,
  );
}

export async function run({ cap }) {
  const [narrow, wide] = [await loadRows("fred-qd:20"), await loadRows("fred-qd:203")];
  const reference = runOurs(wide, rollingSpec(wide, "hlag-element")).seconds;
  const records = ["lag-group", "own-other-group", "sparse-lag-group", "sparse-own-other"].map(
    (penalty) => {
      const spec = rollingSpec(narrow, penalty);
      const ours = runOurs(narrow, spec);
      const peer = runBigVar(narrow, spec, ours.lambdas, cap);
      // At full width, with our own default alpha.
      const { seconds } = runOurs(wide, {
        ...rollingSpec(wide, penalty),
        alpha: undefined,
        lambdaScale: "sum",
      });
      return {
        penalty,
        "BigVAR s": peer?.seconds ?? `> ${cap}`,
        "ours s": ours.seconds,
        ratio: ratio(peer, ours.seconds, cap),
        "BigVAR MSFE": peer?.msfe ?? null,
        "our MSFE": ours.msfe,
        "203 series s": seconds,
        "over hlag-element": seconds / reference,
      };
    },
  );
  printTable(records);
}
