// Checks the C++ with clang-format and clang-tidy; with --write, formats it instead.
// Paths given as arguments narrow the check to them.
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { root, run } from "./toolchain.mjs";

const wanted = process.argv.slice(2).filter((word) => !word.startsWith("--"));
const files = ["native", "test/native"]
  .flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((file) => `${folder}/${file}`),
  )
  .filter((file) => /\.[ch]pp$/.test(file))
  .filter((file) => wanted.length === 0 || wanted.some((path) => file.startsWith(path)));

async function tidy(queue) {
  const nodeHeaders = join(dirname(dirname(process.execPath)), "include", "node");
  const flags = [
    "-std=c++20",
    "-fopenmp-simd",
    "-DNAPI_CPP_EXCEPTIONS",
    `-I${join(root, "native")}`,
  ];
  flags.push(`-isystem${nodeHeaders}`, "-isystemnode_modules/node-addon-api");
  for (const file of queue) {
    await promisify(execFile)("clang-tidy", ["--quiet", file, "--", ...flags], { cwd: root }).catch(
      (error) => {
        console.error(error.stdout || error.message);
        process.exitCode = 1;
      },
    );
  }
}

if (process.argv.includes("--write")) {
  run("clang-format", ["-i", ...files]);
} else {
  run("clang-format", ["--dry-run", "--Werror", ...files]);
  const queue = files.filter((file) => file.endsWith(".cpp")).values();
  await Promise.all(Array.from({ length: availableParallelism() }, () => tidy(queue)));
}
