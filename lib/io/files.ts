import { randomUUID } from "node:crypto";
import { readFile, rename, rm, writeFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { InputError } from "../base/errors";

function fileError(action: string, path: string, cause: unknown): InputError {
  const { code, message } = cause as NodeJS.ErrnoException;
  const reason = /^\w+: ([^,]+)/.exec(message)?.[1] ?? message;
  const kind = code === "ENOENT" ? "FILE_NOT_FOUND" : "FILE_ERROR";
  return new InputError(kind, `Cannot ${action} ${JSON.stringify(path)}: ${reason}.`, { cause });
}

/** "-" is standard input. */
export async function readBytes(path: string): Promise<Buffer> {
  try {
    return await (path === "-" ? buffer(process.stdin) : readFile(path));
  } catch (cause) {
    throw fileError("read", path, cause);
  }
}

/** Readers see the old file or the new one, never a part. */
export async function writeAtomically(path: string, text: string): Promise<void> {
  const temporary = `${path}.${randomUUID()}.tmp`;
  try {
    await writeFile(temporary, text, { flag: "wx" });
    await rename(temporary, path);
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => {});
    throw fileError("write", path, cause);
  }
}
