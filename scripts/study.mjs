// Runs bench/studies/NAME.mjs with any further arguments, or lists the studies.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { root } from "./toolchain.mjs";

const folder = join(root, "bench", "studies");
const files = existsSync(folder) ? readdirSync(folder) : [];
const [name, ...words] = process.argv.slice(2);

if (!files.includes(`${name}.mjs`)) {
  const names = files.filter((file) => file.endsWith(".mjs")).map((file) => file.slice(0, -4));
  console.error(`Usage: npm run study -- NAME\nStudies: ${names.join(", ")}`);
  process.exit(2);
}
const script = join(folder, `${name}.mjs`);
const { status } = spawnSync(process.execPath, [script, ...words], { cwd: root, stdio: "inherit" });
process.exit(status ?? 1);
