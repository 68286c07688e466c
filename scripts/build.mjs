// Builds the addon and the TypeScript, each only as far as it has changed.
import { buildAddon, run } from "./toolchain.mjs";

buildAddon();
run("tsc", []);
