import type { Command } from "commander";
import { InputError } from "../../base/errors";
import { fit, parseSpec } from "../../fit";
import { loadModel } from "../../io/model-file";
import type { Model } from "../../model/model";
import { addCommonFlags, fileHelp, type Session } from "../common";
import { warn } from "../output";
import { addModelFlags, readSpecOption } from "../spec-flags";

/**
 * Adds what names the model to analyse: a file and a spec, or `--load`. Call it after the
 * command's own flags, which win where names clash. A model with chains is fitted with the
 * `sampling` options that those flags gave.
 *
 * @param defaultModel - Tests and bands rest on least squares, so the usual default would not do.
 */
export function addSubject(
  command: Command,
  words: readonly string[],
  defaultModel: string = "var",
): (sampling?: object) => Promise<{ session: Session; model: Model }> {
  command.argument("[file]", fileHelp);
  command.option("--load <file>", "take this saved model, in place of fitting one");
  const start = addCommonFlags(command);
  const modelFlags = addModelFlags(command, [...words, "--model", defaultModel]);
  for (const option of command.options) {
    if (option.long === "--model")
      option.description = `one of the models below (default: ${defaultModel})`;
  }
  return async (sampling = {}) => {
    const session = start();
    const [file] = command.args;
    const { load, model, spec: text } = command.opts();
    if ((file === undefined) === (load === undefined)) {
      throw new InputError(
        "INVALID_OPTION",
        "Name either a file of data, or a saved model with --load.",
      );
    }
    if (load !== undefined) {
      modelFlags.requireNone();
      return { session, model: await loadModel(load) };
    }
    if (model === undefined) {
      const base = (await readSpecOption(text)) as Partial<Model["spec"]> | undefined;
      command.setOptionValue("model", base?.model ?? defaultModel);
    }
    const spec = await modelFlags.read();
    const given = Object.entries(sampling).filter(([, value]) => value !== undefined);
    if ("chains" in parseSpec(spec)) Object.assign(spec, Object.fromEntries(given));
    const panel = await session.read(file);
    const fitted = await session.run((run) => fit(panel, spec, run));
    warn(fitted.warnings);
    return { session, model: fitted };
  };
}
