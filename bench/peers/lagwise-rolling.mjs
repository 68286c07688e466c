// Our side of the rolling job: validation, the final fit, and the evaluation.
import { readFileSync, writeFileSync } from "node:fs";
import { backtest, fit, Panel } from "lagwise";
import { timed } from "../support/measure.mjs";

const { rows, spec, threads } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const panel = Panel.from(rows);

async function job() {
  const model = await fit(panel, spec, { threads });
  const options = { start: spec.validation.end, level: false };
  const { models } = await backtest(panel, [model.spec], options, { threads });
  return { model, msfe: models[0].msfe[0] };
}

const first = await timed(job, 1);
const megabytes = process.resourceUsage().maxRSS / 1024;
const { seconds } = first.seconds > 1.5 ? first : await timed(job, 7, 2);
const { model, msfe } = first.result;
const result = {
  seconds,
  firstSeconds: first.seconds,
  megabytes,
  msfe,
  lambda: model.lambda,
  ...model.tuning,
};
writeFileSync(process.argv[3], JSON.stringify(result));
