import type { Table } from "../../base/table";
import { type Backtest, backtest, backtestSchema } from "../../evaluate/backtest";
import { addCommonFlags, fileHelp } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";
import { addSpecFlags, defaultModel, readSpecOption } from "../spec-flags";

const defaultModels = `${defaultModel},mean,random-walk`;

function errorTable({ models }: Backtest): Table {
  const rows = models.flatMap(({ spec, msfe, scaledMsfe }) =>
    msfe.map((loss, step) => [spec.model, step + 1, loss, scaledMsfe[step]]),
  );
  return { columns: ["model", "step", "msfe", "scaledMsfe"], rows };
}

export const configure: Configure = (command, words) => {
  command
    .option("--models <names>", `the models to compare (default: ${defaultModels})`)
    .option("--spec <json|file>", "one spec or an array of them, as JSON; flags override them");
  const readOptions = addSchemaFlags(command, backtestSchema);
  const start = addCommonFlags(command);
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
    const report = await session.run((run) => backtest(panel, specs, readOptions(), run));
    for (const model of report.models) warn(model.warnings, `${model.spec.model}: `);
    await session.emit({ table: () => errorTable(report), json: () => report });
  });
};
