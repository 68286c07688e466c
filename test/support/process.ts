import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { root, simulatedRows } from "./data";

/** A folder, removed after the test, in which "lagwise" and examples/ resolve as a user's would. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "lagwise-"));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules", "lagwise"));
  symlinkSync(join(root, "examples"), join(folder, "examples"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** A scratch folder whose panels/ holds two good files with a bad one between them. */
export function folderOfPanels() {
  const folder = scratchFolder();
  mkdirSync(join(folder, "panels"));
  const table = (seed) => ["x,y", ...simulatedRows(40, 2, seed)].join("\n");
  const files = { "a.csv": table(1), "b.csv": "x,y\n1,2\n3,oops\n4,5", "c.csv": table(2) };
  for (const [name, text] of Object.entries(files))
    writeFileSync(join(folder, "panels", name), text);
  return folder;
}

export const cliPath = join(root, "bin", "lagwise.js");

/** Runs Node to its end: { status, stdout, stderr }. */
export const runNode = (words, options = {}) =>
  spawnSync(process.execPath, words, { encoding: "utf8", maxBuffer: 2 ** 30, ...options });

export const runCli = (words, options = {}) => runNode([cliPath, ...words], options);
