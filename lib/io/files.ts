import { randomUUID } from "node:crypto";
import { open, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { InputError } from "../base/errors";

export function fileError(action: string, path: string | URL, cause: unknown): InputError {
  const { code, message } = cause as NodeJS.ErrnoException;
  const reason = /^\w+: ([^,]+)/.exec(message)?.[1] ?? message;
  const kind = code === "ENOENT" ? "FILE_NOT_FOUND" : "FILE_ERROR";
  return new InputError(kind, `Cannot ${action} ${JSON.stringify(path)}: ${reason}.`, { cause });
}

/** "-" is standard input. */
export async function readBytes(path: string | URL): Promise<Buffer> {
  try {
    return await (path === "-" ? buffer(process.stdin) : readFile(path));
  } catch (cause) {
    throw fileError("read", path, cause);
  }
}

async function replaceFile(target: string, text: string, mode?: number): Promise<void> {
  const temporary = join(dirname(target), `.${randomUUID()}.tmp`);
  const file = await open(temporary, "wx", mode);
  try {
    await file.writeFile(text);
    await file.sync();
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}

/**
 * Readers see the old file or the new one, never a part, even after a crash. A link is followed,
 * a file keeps its permissions, and a pipe or a device is simply written to.
 */
export async function writeAtomically(path: string | URL, text: string): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    if (existing === undefined) {
      await replaceFile(path instanceof URL ? fileURLToPath(path) : path, text);
    } else if (existing.isFile()) {
      await replaceFile(await realpath(path), text, existing.mode);
    } else {
      await writeFile(path, text);
    }
  } catch (cause) {
    throw fileError("write", path, cause);
  }
}
