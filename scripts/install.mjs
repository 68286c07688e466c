// npm's install hook: use a binary that loads, or else compile one. It installs no system package.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { buildAddon, missingPrerequisites, root, succeeds } from "./toolchain.mjs";

// From a git URL, npm runs this once in a clone that it packs and discards, and again for real.
const inDiscardedClone =
  process.env._PACOTE_NO_PREPARE_ !== undefined && existsSync(join(root, ".git"));
const loads = () =>
  succeeds(process.execPath, ["-e", "require('node-gyp-build')('.')"], { cwd: root });

if (!inDiscardedClone && !loads()) {
  const missing = missingPrerequisites();
  if (missing.length === 0) {
    buildAddon();
  } else {
    const inCheckout = existsSync(join(root, "scripts", "setup.mjs"));
    const names = missing.map(({ name }) => name).join(", ");
    const packages = missing.map(({ apt }) => apt).join(" ");
    const remedy = inCheckout
      ? "`npm start` or `npm test` installs what is missing and builds."
      : `On Debian or Ubuntu: sudo apt-get install ${packages}; then install lagwise again.`;
    console.error(`lagwise: building the native engine needs ${names}. ${remedy}`);
    process.exit(inCheckout ? 0 : 1);
  }
}
