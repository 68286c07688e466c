// From a file to a saved model, an updated forecast and a report: node examples/forecast.mjs
import { fit, loadModel, readPanel, saveModel, writeReport } from "lagwise";

const panel = await readPanel(new URL("us-macro-levels.csv", import.meta.url));
const model = await fit(panel.slice(0, "2009Q1"), { model: "sparse-var", transform: "auto" });
await saveModel(model, "macro.model.json");

// Later, when new rows have come: no refit is needed.
const current = (await loadModel("macro.model.json")).update(panel.slice("2009Q1"));
const { time, mean, lower, upper } = current.forecast({ horizon: 4, level: 0.9 });
console.table(
  time.map((date, step) => ({
    date,
    gdp: mean[step][0],
    lower: lower[step][0],
    upper: upper[step][0],
  })),
);
await writeReport(current, "report.html");
