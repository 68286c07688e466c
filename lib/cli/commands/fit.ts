import { fit } from "../../fit";
import { saveModel } from "../../io/model-file";
import { coefficientTable } from "../../model/coefficients";
import { addCommonFlags, fileHelp } from "../common";
import type { Configure } from "../main";
import { warn } from "../output";
import { addModelFlags } from "../spec-flags";

export const configure: Configure = (command, words) => {
  command.option("--save <file>", "also save the model to this file");
  const start = addCommonFlags(command);
  const modelFlags = addModelFlags(command, words);
  command.argument("<file>", fileHelp).action(async (file: string, { save }: { save?: string }) => {
    const session = start();
    const spec = await modelFlags.read();
    const panel = await session.read(file);
    const model = await session.run((run) => fit(panel, spec, run));
    warn(model.warnings);
    if (save !== undefined) await saveModel(model, save);
    const { series, warnings } = model;
    await session.emit({
      text: () => model.summary(),
      table: () => coefficientTable(model.coefficients({ nonzero: true })),
      report: () => model,
      json: () => ({
        spec: model.spec,
        series,
        warnings,
        coefficients: model.coefficients({ nonzero: true }),
      }),
    });
  });
};
