import { accessSync } from "node:fs";
import { dirname } from "node:path";
import type { Command } from "commander";
import { z } from "zod";
import { count, parseOptions } from "../base/options";
import { setMemoryLimit } from "../engine/binding";
import type { Run } from "../engine/job";
import { fileError } from "../io/files";
import { type ReadOptions, readSchema } from "../io/read-options";
import { readPanel } from "../io/read-panel";
import type { Panel } from "../panel/panel";
import { addSchemaFlags } from "./flags";
import { chooseFormat, emit, type OutputOptions, outputShape, type Result, warn } from "./output";
import { withProgress } from "./progress";

export const fileHelp = "a table with a column per series; - is standard input";

export const fileOrFolderHelp = `${fileHelp}; a folder is a batch of files`;

export const memoryLimitOption = z
  .string()
  .optional()
  .describe("refuse a job that needs more, such as 2GB");

const commonSchema = z.strictObject({
  ...outputShape,
  threads: count().optional().describe("threads to use; by default one per CPU"),
  memoryLimit: memoryLimitOption,
});

/** What every command does, as its common flags direct. */
export interface Session {
  output: OutputOptions;
  /** Prints the reader's warnings, after `subject`. Flags override `defaults`. */
  read(file: string, defaults?: ReadOptions, subject?: string): Promise<Panel>;
  run<Value>(work: (run: Run) => Promise<Value>): Promise<Value>;
  emit(result: Result): Promise<void>;
}

/** A mistyped folder must not cost the work that comes before the writing. */
export function requireFolderOf(path: string | undefined): void {
  if (path === undefined) return;
  try {
    accessSync(dirname(path));
  } catch (cause) {
    throw fileError("write", path, cause);
  }
}

/** Adds the common flags. The function returned checks them, so call it before any work. */
export function addCommonFlags(command: Command): () => Session {
  const common = addSchemaFlags(command, commonSchema);
  const reading = addSchemaFlags(command, readSchema, "Reading the file:");
  return () => {
    const options = parseOptions(commonSchema, common(), command.name());
    for (const path of [options.out, options.report]) requireFolderOf(path);
    if (options.memoryLimit !== undefined) setMemoryLimit(options.memoryLimit);
    return {
      output: { ...options, format: chooseFormat(options) },
      async read(file, defaults, subject) {
        const panel = await readPanel(file, { ...defaults, ...reading() });
        warn(panel.warnings, subject);
        return panel;
      },
      run: (work) => withProgress(options.threads, work),
      emit: (result) => emit(result, options),
    };
  };
}
