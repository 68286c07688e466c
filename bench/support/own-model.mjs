// Scores a family against least squares and the lasso, on samples from the family's own model.
import { fit } from "lagwise";
import { average, range } from "./low-rank.mjs";
import { printTable } from "./measure.mjs";

export const [fitted, scored] = [300, 300];

/** The one-step mean squared error on the last `scored` rows, of a fit to those before. */
export async function laterError(rows, spec) {
  const model = await fit(rows.slice(0, -scored), spec);
  const errors = model.update(rows.slice(-scored)).residuals.slice(-scored);
  return average(errors.flat().map((error) => error * error));
}

async function compare({ name, spec, draw, lags = spec.lags }, samples, unrefined) {
  const rivals = {
    family: spec,
    ...(unrefined && { unrefined: { ...spec, refine: false } }),
    "least squares": { model: "var", lags },
    lasso: { model: "sparse-var", penalty: "lasso", lags: lags ?? 4 },
  };
  const data = range(samples, (seed) => draw(seed + 1));
  const record = {
    model: name ?? [spec.model, spec.penalty ?? spec.method].join(" ").trim(),
    series: data[0][0].length,
  };
  for (const [label, rival] of Object.entries(rivals)) {
    record[label] = average(await Promise.all(data.map((rows) => laterError(rows, rival))));
  }
  return record;
}

/**
 * A design has a `spec`, a `draw(seed)` of rows, and optionally a `name` and the rivals' `lags`.
 * With `unrefined`, the family is also scored with `refine: false`.
 */
export async function compareOnOwnModels(designs, samples, { unrefined = false } = {}) {
  const records = [];
  for (const design of designs) records.push(await compare(design, samples, unrefined));
  printTable(records);
}
