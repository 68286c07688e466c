import { saveModel } from "../../io/model-file";
import { coefficientTable } from "../../model/coefficients";
import type { Model } from "../../model/model";
import { isFolder, runBatch } from "../batch";
import { addCommonFlags, fileOrFolderHelp, requireFolderOf } from "../common";
import type { Configure } from "../main";
import { type Result, warn } from "../output";
import { addRunnerFlags } from "../runner";
import { addModelFlags } from "../spec-flags";

function present(model: Model): Result {
  const { spec, series, warnings } = model;
  return {
    text: () => model.summary(),
    table: () => coefficientTable(model.coefficients({ nonzero: true })),
    report: () => model,
    json: () => ({ spec, series, warnings, coefficients: model.coefficients({ nonzero: true }) }),
  };
}

export const configure: Configure = (command, words) => {
  command.option("--save <file>", "also save the model to this file, or a batch's to this folder");
  const start = addCommonFlags(command);
  const withRunner = addRunnerFlags(command);
  const modelFlags = addModelFlags(command, words);
  command
    .argument("<file>", fileOrFolderHelp)
    .action(async (file: string, { save }: { save?: string }) => {
      const session = start();
      const spec = await modelFlags.read();
      if (isFolder(file))
        return runBatch(session, withRunner, { folder: file, spec, save, present });
      requireFolderOf(save);
      const panel = await session.read(file);
      const model = await withRunner(session, (runner, run) => runner.fit(panel, spec, run));
      warn(model.warnings);
      if (save !== undefined) await saveModel(model, save);
      await session.emit(present(model));
    });
};
