import { type Cell, formatTable, type Table } from "../../base/table";
import { plural, printable } from "../../base/text";
import { type Backtest, backtestSchema } from "../../evaluate/report";
import { addCommonFlags, fileHelp } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";
import { addRunnerFlags } from "../runner";
import { addSpecFlags, defaultModel, readSpecOption } from "../spec-flags";

const defaultModels = `mean,random-walk,ar,sparse-var,${defaultModel}`;
const unevenNote =
  "The models forecast different series. Only relativeMsfe, dmP and setP keep to those they share.";

function errorTable({ models }: Backtest): Table {
  const rows = models.flatMap((model): Cell[][] => {
    if (model.error)
      return [[model.label, ...Array(9).fill(null), `infeasible: ${model.error.code}`]];
    return model.msfe.map((msfe, step) => [
      model.label,
      step + 1,
      msfe,
      model.scaledMsfe[step],
      model.relativeMsfe[step],
      model.coverage[step] ?? null,
      model.logScore[step] ?? null,
      model.crps[step] ?? null,
      model.dieboldMariano[step]?.pValue ?? null,
      model.confidenceSet[step]?.pValue ?? null,
      model.confidenceSet[step]?.included ? "in the set" : "",
    ]);
  });
  const columns = [
    "model",
    "step",
    "msfe",
    "scaledMsfe",
    "relativeMsfe",
    "coverage",
    "logScore",
    "crps",
    "dmP",
    "setP",
    "note",
  ];
  return { columns, rows };
}

function describe(report: Backtest): string {
  const { time, models, benchmark, series } = report;
  const uneven = models.some((model) => !model.error && model.series.length < series.length);
  return [
    `${plural(time.length, "origin")}, forecasting from ${printable(`${time[0]} to ${time.at(-1)}`)}`,
    formatTable(errorTable(report)),
    `relativeMsfe and dmP, the Diebold-Mariano p-value, compare with ${printable(models[benchmark].label)}.\n` +
      "setP is the p-value in the model confidence set. A higher logScore and a lower crps are better.",
    ...(uneven ? [unevenNote] : []),
  ].join("\n\n");
}

export const configure: Configure = (command, words) => {
  command
    .option("--models <names>", `the models to compare (default: ${defaultModels})`)
    .option("--spec <json|file>", "one spec or an array of them, as JSON; flags override them");
  const readOptions = addSchemaFlags(command, backtestSchema);
  const start = addCommonFlags(command);
  const withRunner = addRunnerFlags(command);
  const applyFlags = addSpecFlags(command, words);
  command.argument("<file>", fileHelp).action(async (file: string) => {
    const session = start();
    const { spec, models = spec === undefined ? defaultModels : "" } = command.opts();
    const named = (models as string)
      .split(",")
      .filter(Boolean)
      .map((name) => ({ model: name.trim() }));
    const specs = applyFlags([...[(await readSpecOption(spec)) ?? []].flat(), ...named]);
    const panel = await session.read(file);
    const report = await withRunner(session, (runner, run) =>
      runner.backtest(panel, specs, readOptions(), run),
    );
    for (const { label, error, warnings } of report.models)
      warn(error ? [error] : warnings, `${label}: `);
    await session.emit({
      text: () => describe(report),
      table: () => errorTable(report),
      json: () => report,
    });
  });
};
