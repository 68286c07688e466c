import { z } from "zod";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { loadModel, saveModel } from "../../io/model-file";
import { forecastTable, horizonOption, levelOption } from "../../model/forecast";
import type { Model } from "../../model/model";
import type { Panel } from "../../panel/panel";
import { isFolder, runBatch } from "../batch";
import { addCommonFlags, fileOrFolderHelp, requireFolderOf, type Session } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { type Result, warn } from "../output";
import { addRunnerFlags } from "../runner";
import { addModelFlags } from "../spec-flags";

const schema = z.strictObject({
  horizon: horizonOption.default(1).describe("steps to forecast"),
  level: levelOption.describe("coverage of the intervals"),
  future: z.string().optional().describe("a file of the exogenous series' future rows"),
  load: z.string().optional().describe("forecast from this saved model; the file holds new rows"),
  save: z
    .string()
    .optional()
    .describe("also save the model to this file, or a batch's to this folder"),
});

/** Reads rows that continue a panel. They may be too few to show a calendar, so its own is used. */
function readSequel(
  session: Session,
  file: string,
  { index: { calendar } }: Panel,
): Promise<Panel> {
  const dayFirst = calendar.kind === "dates" ? calendar.dayFirst : undefined;
  return session.read(file, { calendar: "rows", dayFirst });
}

async function readFuture(session: Session, file: string, { levels, spec }: Model): Promise<Panel> {
  if (spec.exog === undefined) {
    throw new InputError(
      "INVALID_OPTION",
      "--future needs a model with exogenous series: see --exog.",
    );
  }
  const future = await readSequel(session, file, levels);
  return levels.select(spec.exog.series).append(future).slice(levels.length);
}

async function resume(session: Session, saved: string, file: string | undefined): Promise<Model> {
  const model = await loadModel(saved);
  if (file === undefined) return model;
  const updated = model.update(await readSequel(session, file, model.levels));
  warn(updated.warnings.slice(model.warnings.length));
  return updated;
}

export const configure: Configure = (command, words) => {
  const own = addSchemaFlags(command, schema);
  const start = addCommonFlags(command);
  const withRunner = addRunnerFlags(command);
  const modelFlags = addModelFlags(command, words);
  command.argument("[file]", fileOrFolderHelp).action(async (file: string | undefined) => {
    const { horizon, level, future, load, save } = parseOptions(schema, own(), "forecast");
    const session = start();
    const present = (fitted: Model, exog?: Panel): Result => {
      const forecast = fitted.forecast({ horizon, level, exog });
      return {
        table: () => forecastTable(forecast),
        json: () => forecast,
        report: () => fitted,
        reportOptions: { horizon, level, exog },
      };
    };
    if (file !== undefined && isFolder(file)) {
      if (load !== undefined || future !== undefined) {
        throw new InputError(
          "INVALID_OPTION",
          "--load and --future go with one file, not a folder.",
        );
      }
      const spec = await modelFlags.read();
      return runBatch(session, withRunner, { folder: file, spec, save, present });
    }
    requireFolderOf(save);
    let model: Model;
    if (load !== undefined) {
      modelFlags.requireNone();
      model = await resume(session, load, file);
    } else if (file !== undefined) {
      const spec = await modelFlags.read();
      const panel = await session.read(file);
      model = await withRunner(session, (runner, run) => runner.fit(panel, spec, run));
      warn(model.warnings);
    } else {
      throw new InputError("INVALID_OPTION", "Name a file of data, or a saved model with --load.");
    }
    const exog = future === undefined ? undefined : await readFuture(session, future, model);
    const result = present(model, exog);
    if (save !== undefined) await saveModel(model, save);
    await session.emit(result);
  });
};
