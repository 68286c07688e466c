// Builds the addon and the TypeScript side by side, each only as far as it has changed.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { buildAddon, root } from "./toolchain.mjs";

const tsc = spawn(join(root, "node_modules/.bin/tsc"), { cwd: root, stdio: ["ignore", 2, 2] });
tsc.on("exit", (status) => process.exit(status ?? 1));
buildAddon();
