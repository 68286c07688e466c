import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { root } from "./data";
import { cliPath, runNode, scratchFolder } from "./process";

export const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"), { recursive: true })
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];

export const readPage = (page) => readFileSync(join(root, page), "utf8");

/** A page's js blocks form one module, and its `lagwise` lines in sh blocks one script. */
export function examplesOf(text) {
  const blocks = (language) =>
    [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))]
      .map(([, code]) => code)
      .join("");
  const lines = blocks("sh").replaceAll("\\\n", " ");
  return {
    code: blocks("js"),
    commands: lines.match(/(?<=^(npx )?)(lagwise|mkdir|cp) .*/gm) ?? [],
  };
}

export function expectCodeToRun(code) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "example.mjs"), code);
  const { status, stderr } = runNode(["example.mjs"], { cwd, timeout: 100_000 });
  expect(status, stderr).toBe(0);
}

export function expectCommandsToRun(commands) {
  const script = [`lagwise() { "${process.execPath}" "${cliPath}" "$@"; }`, ...commands].join("\n");
  const options = { cwd: scratchFolder(), encoding: "utf8", maxBuffer: 2 ** 30, timeout: 100_000 };
  const { status, stderr } = spawnSync("bash", ["-ec", script], options);
  expect(status, stderr).toBe(0);
}

/** The pages with examples of this kind. The queue's page needs a Redis, and runs in its tests. */
export const pagesWith = (kind) =>
  pages
    .filter((page) => page !== "docs/queue.md")
    .map((page) => [page, examplesOf(readPage(page))[kind]])
    .filter(([, examples]) => examples.length > 0);
