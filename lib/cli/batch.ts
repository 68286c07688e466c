import { statSync } from "node:fs";
import { mkdir, readdir } from "node:fs/promises";
import { join } from "node:path";
import { InputError, LagwiseError } from "../base/errors";
import { type Cell, formatTable } from "../base/table";
import { printable, quote } from "../base/text";
import type { Spec } from "../fit";
import { fileError } from "../io/files";
import { saveModel } from "../io/model-file";
import type { Model } from "../model/model";
import type { Session } from "./common";
import { type Result, warn } from "./output";
import type { WithRunner } from "./runner";

const savedEnding = ".model.json";

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // Reading it as a file will say what is wrong.
    return false;
  }
}

/** In the order of their names, without hidden files, folders and saved models. */
async function listFiles(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch((cause) => {
    throw fileError("read", folder, cause);
  });
  const files = names.filter(
    (name) => !name.startsWith(".") && !name.endsWith(savedEnding) && !isFolder(join(folder, name)),
  );
  if (files.length > 0) return files.sort();
  throw new InputError("EMPTY_DATA", `The folder ${quote(folder)} has no files.`);
}

export interface Batch {
  folder: string;
  spec: Spec;
  /** A folder for the models. */
  save?: string;
  /** What the command would print for one file. */
  present(model: Model): Result;
}

/** Fits every file of a folder. One that fails is reported, sets the exit code, and stops no other. */
export async function runBatch(
  session: Session,
  withRunner: WithRunner,
  { folder, spec, save, present }: Batch,
): Promise<void> {
  const { format, report } = session.output;
  if (report !== undefined) {
    throw new InputError("INVALID_OPTION", "--report draws one file's model, and not a folder's.");
  }
  const files = await listFiles(folder);
  if (save !== undefined) {
    await mkdir(save, { recursive: true }).catch((cause) => {
      throw fileError("write", save, cause);
    });
  }
  // Only the format asked for is kept, and no model, so that thousands of files fit in memory.
  const records: object[] = [];
  const texts: string[] = [];
  const rows: Record<string, Cell>[] = [];
  const keep = (file: string, result: Result): void => {
    if (format === "json") records.push({ file, ...(result.json() as object) });
    else if (format === "table" && result.text)
      texts.push(`${printable(file)}\n\n${result.text()}`);
    else {
      const { columns, rows: own } = result.table();
      for (const row of own)
        rows.push({ file, ...Object.fromEntries(columns.map((name, at) => [name, row[at]])) });
    }
  };
  const panels = files.map((file) => () => session.read(join(folder, file), {}, `${file}: `));
  await withRunner(session, async (runner, run) => {
    for await (const { index, model, error } of runner.fitMany(panels, spec, run)) {
      const file = files[index];
      try {
        if (error) throw error;
        warn(model.warnings, `${file}: `);
        if (save !== undefined) await saveModel(model, join(save, file + savedEnding));
        keep(file, present(model));
      } catch (failure) {
        if (!(failure instanceof LagwiseError)) throw failure;
        const { code, message } = failure;
        console.error(`error [${code}]: ${printable(`${file}: ${message}`)}`);
        records.push({ file, error: { code, message } });
        process.exitCode = failure instanceof InputError && process.exitCode !== 1 ? 2 : 1;
      }
    }
  });
  const columns = [...new Set(["file", ...rows.flatMap(Object.keys)])];
  const table = { columns, rows: rows.map((row) => columns.map((name) => row[name] ?? null)) };
  await session.emit({
    table: () => table,
    json: () => records,
    text: () => (texts.length > 0 ? texts.join("\n\n") : formatTable(table)),
  });
}
