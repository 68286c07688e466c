import { InputError } from "../../base/errors";

/** @throws {@link InputError} `DAMAGED_MODEL`, unless a saved model's shapes agree. */
export function requireIntact(shapesAgree: boolean): void {
  if (shapesAgree) return;
  throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its data.");
}
