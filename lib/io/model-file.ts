import { InputError } from "../base/errors";
import { quote } from "../base/text";
import { modelFromJSON } from "../fit";
import { Model } from "../model/model";
import { readBytes, writeAtomically } from "./files";

/** Writes a model, with its data, as JSON. A reader sees the old file or the new, never a part. */
export async function saveModel(model: Model, path: string | URL): Promise<void> {
  if (!(model instanceof Model)) {
    const found = typeof model === "object" ? "another object" : quote(model);
    throw new InputError(
      "NOT_A_MODEL",
      `saveModel takes a fitted model first, but found ${found}.`,
    );
  }
  await writeAtomically(path, `${JSON.stringify(model)}\n`);
}

/**
 * Reads a saved model. Its forecasts are the original's, to the bit.
 *
 * @throws {@link InputError} `NOT_A_MODEL`, `DAMAGED_MODEL` or `MODEL_TOO_NEW`.
 */
export async function loadModel(path: string | URL): Promise<Model> {
  const text = new TextDecoder().decode(await readBytes(path));
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const [code, problem] = text.slice(0, 100).includes('"lagwise-model"')
      ? ["DAMAGED_MODEL", "is truncated or damaged. Restore it, or fit the model again."]
      : ["NOT_A_MODEL", "is not a saved model. Save one with saveModel, or with --save."];
    throw new InputError(code, `${JSON.stringify(path)} ${problem}`, { cause });
  }
  return modelFromJSON(value);
}
