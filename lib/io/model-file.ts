import { InputError } from "../base/errors";
import { modelFromJSON } from "../fit";
import type { Model } from "../model/model";
import { readBytes, writeAtomically } from "./files";

export async function saveModel(model: Model, path: string): Promise<void> {
  await writeAtomically(path, `${JSON.stringify(model)}\n`);
}

export async function loadModel(path: string): Promise<Model> {
  const text = (await readBytes(path)).toString();
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const message = `${JSON.stringify(path)} is not a saved model, or was cut short.`;
    throw new InputError("NOT_A_MODEL", message, { cause });
  }
  return modelFromJSON(value);
}
