import { bootstrapIrf, fit } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { runScript } from "../support/peer.mjs";
import { textbookPanel } from "../support/textbook.mjs";

export const description = "Bootstrap bands for the responses of Canada's VAR(2), beside vars::irf";

const job = { lags: 2, horizon: 20, draws: 1000 };

/** The mean distance between two sets of bands, as a share of the reference's width. */
function bandError(found, reference) {
  const [lower, upper] = [reference.lower.flat(2), reference.upper.flat(2)];
  const shares = ["lower", "upper"].flatMap((bound) => {
    const expected = reference[bound].flat(2);
    return found[bound]
      .flat(2)
      .flatMap((value, at) =>
        upper[at] > lower[at] ? [Math.abs(value - expected[at]) / (upper[at] - lower[at])] : [],
      );
  });
  return shares.reduce((sum, share) => sum + share, 0) / shares.length;
}

export async function run() {
  const panel = textbookPanel("canada");
  const { lags, ...options } = job;
  const model = await fit(panel, { model: "var", lags, covariance: "unbiased" });
  const ours = {
    "lagwise, first call": await timed(() => bootstrapIrf(model, options), 1),
    lagwise: await timed(() => bootstrapIrf(model, options), 11),
    "lagwise, one thread": await timed(() => bootstrapIrf(model, options, { threads: 1 }), 11),
  };
  const { seconds, ...result } = runScript("peers/vars-irf.R", {
    ...job,
    rows: panel.toRows(),
    series: panel.series,
  });
  const reference = await bootstrapIrf(model, { ...options, draws: 50_000, seed: 2 });
  const peerResponse = result.response.flat(2);
  const gap = Math.max(
    ...reference.response.flat(2).map((value, at) => Math.abs(value - peerResponse[at])),
  );
  printTable(
    Object.entries({ "vars::irf": { seconds, result }, ...ours }).map(([program, timing]) => ({
      program,
      seconds: timing.seconds,
      "times faster": seconds / timing.seconds,
      "band error": bandError(timing.result, reference),
    })),
  );
  console.log(`The responses differ by at most ${gap.toExponential(1)}.`);
  console.log(
    "Band error is the mean distance from the bands of 50,000 draws, as a share of their width.",
  );
}
