// One boosted fit with its tests and a forecast, in a process of its own.
import { readFileSync, writeFileSync } from "node:fs";
import { fit } from "lagwise";
import { timed } from "../support/measure.mjs";
import { sparsePanel } from "../support/simulated.mjs";

const { length, series, spec } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const rows = sparsePanel(length, series);
const { result: model, seconds } = await timed(
  () => fit(rows, { model: "boosted-var", ...spec }),
  1,
);
model.inference();
model.forecast({ horizon: 12 });
const megabytes = Math.round(process.resourceUsage().maxRSS / 1024);
writeFileSync(
  process.argv[3],
  JSON.stringify({ steps: model.steps, seconds, "peak MB": megabytes }),
);
