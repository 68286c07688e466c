import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compiler, root } from "../../scripts/toolchain.mjs";
import { printTable } from "../support/measure.mjs";

export const description =
  "The penalised solvers' hot loops on one thread, beside OpenBLAS's rates";

/** Links bench/peers/rates.cpp with the very objects that the addon was built from. */
export function run() {
  const folder = "build/Release/obj.target/lagwise/native";
  const objects = readdirSync(join(root, folder), { recursive: true }).filter(
    (file) =>
      file.endsWith(".o") &&
      !file.startsWith("addon") &&
      existsSync(join(root, "native", file.replace(/o$/, "cpp"))),
  );
  const flags = readFileSync(join(root, "native/compile-flags.txt"), "utf8").trim().split(/\s+/);
  const inputs = ["bench/peers/rates.cpp", ...objects.map((file) => `${folder}/${file}`)];
  execFileSync(
    compiler,
    ["-std=c++20", "-Inative", ...flags, ...inputs, "-lopenblas", "-pthread", "-o", "build/rates"],
    { cwd: root },
  );
  printTable([JSON.parse(execFileSync(join(root, "build/rates")))]);
}
