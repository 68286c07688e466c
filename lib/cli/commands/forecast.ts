import { z } from "zod";
import { parseOptions } from "../../base/options";
import type { Table } from "../../base/table";
import { fit } from "../../fit";
import { saveModel } from "../../io/model-file";
import { type Forecast, horizonOption, levelOption } from "../../model/forecast";
import { addCommonFlags, fileHelp } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";
import { addModelFlags } from "../spec-flags";

const schema = z.strictObject({
  horizon: horizonOption.default(1).describe("steps to forecast"),
  level: levelOption.describe("coverage of the intervals"),
  future: z.string().optional().describe("a file of the exogenous series' future rows"),
  save: z.string().optional().describe("also save the model to this file"),
});

function forecastTable({ series, time, mean, lower, upper }: Forecast): Table {
  const rows = series.flatMap((name, column) =>
    time.map((label, step) => [
      name,
      String(label),
      mean[step][column],
      lower[step][column],
      upper[step][column],
    ]),
  );
  return { columns: ["series", "time", "mean", "lower", "upper"], rows };
}

export const configure: Configure = (command, words) => {
  const own = addSchemaFlags(command, schema);
  const start = addCommonFlags(command);
  const readSpec = addModelFlags(command, words);
  command.argument("<file>", fileHelp).action(async (file: string) => {
    const { horizon, level, future, save } = parseOptions(schema, own(), "forecast");
    const session = start();
    const spec = await readSpec();
    const panel = await session.read(file);
    const exog = future === undefined ? undefined : await session.read(future);
    const model = await session.run((run) => fit(panel, spec, run));
    warn(model.warnings);
    if (save !== undefined) await saveModel(model, save);
    const forecast = model.forecast({ horizon, level, exog });
    await session.emit({ table: () => forecastTable(forecast), json: () => forecast });
  });
};
