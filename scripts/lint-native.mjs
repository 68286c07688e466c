// Checks the C++ with clang-format and clang-tidy; with --write, formats it instead.
// Paths given as arguments narrow the check to them.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { root, run } from "./toolchain.mjs";

const wanted = process.argv.slice(2).filter((word) => !word.startsWith("--"));
const files = ["native", "test/native", "bench/peers"]
  .flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((file) => `${folder}/${file}`),
  )
  .filter((file) => /\.[ch]pp$/.test(file))
  .filter((file) => wanted.length === 0 || wanted.some((path) => file.startsWith(path)));

const nodeHeaders = join(dirname(dirname(process.execPath)), "include", "node");
const flags = [
  ...["-std=c++20", "-fopenmp-simd", "-DNAPI_CPP_EXCEPTIONS", `-I${join(root, "native")}`],
  ...[
    `-I${join(root, "test/native")}`,
    `-isystem${nodeHeaders}`,
    "-isystemnode_modules/node-addon-api",
  ],
];

/** What clang-tidy objects to; nothing if it passes. */
function tidy(file, ...options) {
  const words = ["--quiet", "--config-file=.clang-tidy", ...options, file, "--", ...flags];
  return promisify(execFile)("clang-tidy", words, { cwd: root, maxBuffer: 2 ** 28 }).then(
    () => "",
    (error) => error.stdout || error.message,
  );
}

/** The names that a source defines in its unnamed namespaces. */
function privateNames(source) {
  const blocks = source.match(/^namespace \{$.*?^\} {2}\/\/ namespace$/gms) ?? [];
  const definition =
    /^(?!namespace|template|using \S+;)[\w[][^=({\n]*?\b(\w+)(?:\[\])?(?: =|\(| ?\{| :| final)/gm;
  return new Set([...blocks.join("\n").matchAll(definition)].map(([, name]) => name));
}

/** A source that is one unnamed namespace, as exports and tests are. */
const whollyPrivate =
  /^(namespace \S+ \{\n)namespace \{\n(.*)^\} {2}\/\/ namespace\n(?=\}[^\n]*\n(?!.))/ms;

/** Several sources as one, with their private names kept apart by a namespace or by renaming. */
function combine(group) {
  const sources = group.map((file) => readFileSync(join(root, file), "utf8"));
  const names = sources.map((source) => privateNames(source.replace(whollyPrivate, "")));
  const bodies = group.flatMap((file, at) => {
    if (whollyPrivate.test(sources[at])) {
      const enclosed = sources[at].replace(
        whollyPrivate,
        `$1namespace part_${at} { namespace {\n$2}}\n`,
      );
      return [`#line 1 "${file}"`, enclosed];
    }
    const shared = [...names[at]].filter((name) => names.slice(0, at).some((set) => set.has(name)));
    return [
      ...shared.map((name) => `#define ${name} ${name}_${at}`),
      `#include "${join(root, file)}"`,
      ...shared.map((name) => `#undef ${name}`),
    ];
  });
  return [...sources.flatMap((source) => source.match(/^#include .*/gm) ?? []), ...bodies].join(
    "\n",
  );
}

/**
 * Most of clang-tidy's time goes on the standard headers, so a folder is checked as one source.
 * If its files will not compile together, each half is tried.
 */
async function tidyTogether(group, scratch) {
  if (group.length === 1) return tidy(group[0]);
  const path = join(scratch, group[0].replaceAll("/", "-"));
  writeFileSync(path, combine(group));
  const findings = await tidy(path, "--checks=-bugprone-suspicious-include");
  if (!findings.includes("clang-diagnostic-error")) return findings;
  const half = group.length >> 1;
  return (
    (await tidyTogether(group.slice(0, half), scratch)) +
    (await tidyTogether(group.slice(half), scratch))
  );
}

async function work(queue, scratch) {
  for (const group of queue) {
    const findings = await tidyTogether(group, scratch);
    if (findings === "") continue;
    console.error(findings);
    process.exitCode = 1;
  }
}

if (process.argv.includes("--write")) {
  run("clang-format", ["-i", ...files]);
} else {
  run("clang-format", ["--dry-run", "--Werror", ...files]);
  const sources = files.filter((file) => file.endsWith(".cpp"));
  const folders = [...new Set(sources.map(dirname))];
  const queue = folders
    .map((folder) => sources.filter((file) => dirname(file) === folder))
    .values();
  const scratch = mkdtempSync(join(tmpdir(), "lagwise-"));
  await Promise.all(Array.from({ length: availableParallelism() }, () => work(queue, scratch)));
  rmSync(scratch, { recursive: true });
}
