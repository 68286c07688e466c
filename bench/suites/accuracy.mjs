import { backtest, fit, Panel, readPanel } from "lagwise";
import { printTable, timed } from "../support/measure.mjs";
import { cranPanel, fredPanel, standardized } from "../support/panels.mjs";
import { rollingSpec, runBigVar } from "../support/rolling-job.mjs";

export const description = "Forecast errors of auto, the main families and BigVAR on real panels";

const fred = ["fred-qd:40", "fred-qd", "fred-md"];
const others = ["seatbelts", "tourism", "electricity", "jewellery", "lake", "wind"];
const economic = ["canada", "yields", "stocks", "returns"];
/** These two played no part in the design of auto. */
const heldOut = ["pollution", "hospital"];
const penalties = ["lasso", "hlag-element", "hlag-own-other", "hlag-component"];

export function configure(command) {
  const all = [...fred, ...others, ...economic, ...heldOut].join();
  command
    .option("--data <names>", "panels or files, with commas between", all)
    .option("--widest <series>", "on wider panels our solver does BigVAR's job", Number, 40)
    .option("--cost", "time auto beside a tuned hlag-element, in place of the errors");
}

async function load(source) {
  const [, name, width] = /^(fred-[qm]d)(?::(\d+))?$/.exec(source) ?? [];
  const listed = [...others, ...economic, ...heldOut].includes(source);
  const panel = name ? fredPanel(name) : listed ? cranPanel(source) : await readPanel(source);
  const rows = standardized(panel).toRows();
  const time = panel.frequency === "other" ? undefined : panel.time;
  return Panel.from(
    rows.map((row) => row.slice(0, width)),
    { time },
  );
}

/** The better of BigVAR's usual grid and, where that grid's edge wins, of one four times as deep. */
async function bigVarError(panel, penalty, horizon, live) {
  const rows = panel.toRows();
  const usual = rollingSpec(rows, penalty);
  const validation = { ...usual.validation, horizon };
  const spec = { ...usual, validation, ...(horizon > 1 && { direct: horizon }) };
  const ours = async (grid) => {
    const model = await fit(rows, { ...spec, grid });
    const options = { start: validation.end, horizon, level: false };
    const { models } = await backtest(rows, model.spec, options);
    return { ...model.tuning, lambda: model.lambda, msfe: models[0].msfe[horizon - 1] };
  };
  const first = await ours(usual.grid);
  const grid = (count) =>
    Array.from({ length: count }, (_, at) => first.lambdas[0] * 25 ** (-at / 9));
  const shallow = live ? runBigVar(rows, spec, grid(10)) : first;
  if (shallow.lambda > 1.01 * grid(10)[9]) return shallow.msfe;
  const deep = live
    ? runBigVar(rows, spec, grid(14).slice(8))
    : await ours({ ...usual.grid, extend: true });
  return Math.min(shallow.msfe, deep.msfe);
}

async function errors(source, panel, widest) {
  const specs = [
    { model: "auto" },
    { model: "sparse-var", lags: 4 },
    { model: "bvar", lags: 4 },
    ...["ar", "random-walk", "mean"].map((model) => ({ model })),
  ];
  const start = Math.floor((2 * panel.length) / 3);
  const live = panel.series.length <= widest;
  const records = [];
  for (const horizon of [1, 4]) {
    const { models } = await backtest(panel, specs, { start, horizon, level: false });
    const intervals = await backtest(panel, models[0].spec, { start, horizon, level: 0.9 });
    const peers = [];
    for (const penalty of penalties) peers.push(await bigVarError(panel, penalty, horizon, live));
    const best = Math.min(...peers);
    const relative = (error) => Number((error / best).toFixed(3));
    records.push({
      panel: `${source}${live ? "" : " (our solver)"}`,
      horizon,
      "best BigVAR": best,
      ...Object.fromEntries(models.map(({ label, msfe }) => [label, relative(msfe[horizon - 1])])),
      ...Object.fromEntries(penalties.map((penalty, at) => [penalty, relative(peers[at])])),
      coverage: intervals.models[0].coverage[horizon - 1],
    });
  }
  return records;
}

async function cost(source, panel) {
  const seconds = async (spec) => (await timed(() => fit(panel, spec), 5, 6)).seconds;
  const [sparse, auto] = [await seconds({ model: "sparse-var", lags: 4 }), await seconds({})];
  return [{ panel: source, "hlag-element s": sparse, "auto s": auto, ratio: auto / sparse }];
}

export async function run(options) {
  for (const source of options.data.split(",")) {
    const panel = await load(source);
    printTable(await (options.cost ? cost(source, panel) : errors(source, panel, options.widest)));
  }
}
