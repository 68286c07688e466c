import { mean } from "../base/arrays";
import { type Charts, shorten } from "./charts";
import { figure, html, legend, type Section, table } from "./html";

/** What the report reads of a backtest. */
export interface Comparison {
  time?: readonly (string | number)[];
  models: readonly {
    spec: { model: string };
    label?: string;
    msfe: readonly (number | null)[];
    scaledMsfe: readonly (number | null)[];
    relativeMsfe?: readonly (number | null)[];
    coverage?: readonly (number | null)[];
    /** Why the model could not be run. */
    error?: { message: string };
  }[];
}

const measures = ["msfe", "scaledMsfe", "relativeMsfe", "coverage"] as const;

export function comparisonSection(
  charts: Charts,
  { time = [], models: tried }: Comparison,
): Section {
  const models = tried.filter(({ error }) => error === undefined);
  const failures = tried.map(
    ({ label, spec, error }) =>
      error && html`<p class="warning">${label ?? spec.model}: ${error.message}</p>`,
  );
  if (models.length === 0) return { title: "Backtest", body: html`${failures}` };
  const { plot } = charts;
  const labels = models.map(({ label, spec }) => label ?? spec.model);
  const colours = plot.scale({ color: { type: "categorical", domain: [...labels.keys()] } });
  const points = models.flatMap(({ scaledMsfe }, model) =>
    scaledMsfe.map((loss, step) => ({ model, step: step + 1, loss })),
  );
  const colour = ({ model }: { model: number }): string => colours.apply(model);
  const totals = models.map(({ scaledMsfe }, model) => ({
    model,
    loss: mean(scaledMsfe.filter((loss): loss is number => Number.isFinite(loss))),
  }));
  const ranking = charts.draw({
    ...{ width: 520, height: 50 + 30 * models.length, marginLeft: 170, marginBottom: 36 },
    x: { label: "scaled MSFE", grid: true },
    y: { type: "band", tickFormat: (model: number) => shorten(labels[model], 28), label: null },
    marks: [plot.barX(totals, { x: "loss", y: "model", fill: colour, sort: { y: "x" } })],
  });
  const steps = models[0]?.msfe.length ?? 0;
  const key = legend(labels.map((label, model) => [label, colour({ model })]));
  const byStep = charts.draw({
    ...{ width: 520, height: 260, marginLeft: 56, marginBottom: 36, inset: 8 },
    x: { ticks: Math.min(Math.max(steps - 1, 1), 10), tickFormat: "d" },
    y: { label: "scaled MSFE", grid: true, zero: true },
    marks: [
      plot.line(points, { x: "step", y: "loss", z: "model", stroke: colour }),
      plot.dot(points, { x: "step", y: "loss", fill: colour }),
    ],
  });
  const present = measures.filter((name) =>
    models.some((model) => model[name]?.some(Number.isFinite)),
  );
  const rows = models.flatMap((model, at) =>
    model.msfe.map((_, step) => [
      labels[at],
      step + 1,
      ...present.map((name) => model[name]?.[step] ?? null),
    ]),
  );
  return {
    title: "Backtest",
    note:
      `Forecasts from ${time.length} origins, ${time[0]} to ${time.at(-1)}. The scaled MSFE divides ` +
      "each series' squared errors by its variance; lower is better.",
    body: html`${failures}<div class="grid wide">${figure("Mean over steps", ranking)}${
      steps > 1 && figure("By step", html`${key}${byStep}`)
    }</div>${table({ columns: ["model", "step", ...present], rows })}`,
  };
}
