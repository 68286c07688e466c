// One fit to a simulated panel, then a forecast with intervals and a save, in a process of its own.
import { readFileSync, writeFileSync } from "node:fs";
import { fit, Panel, saveModel } from "lagwise";
import { timed } from "../support/measure.mjs";
import { sparsePanel } from "../support/simulated.mjs";

const { length, series, spec } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const panel = Panel.from(sparsePanel(length, series));
const { result: model, seconds } = await timed(
  () => fit(panel, { model: "sparse-var", ...spec }),
  5,
  1,
);
const forecast = await timed(() => model.forecast({ horizon: 8 }), 1);
const save = await timed(() => saveModel(model, `${process.argv[3]}.model`), 1);
const result = {
  "fit s": seconds,
  "forecast s": forecast.seconds,
  "save s": save.seconds,
  MB: Math.round(process.resourceUsage().maxRSS / 1024),
};
writeFileSync(process.argv[3], JSON.stringify(result));
