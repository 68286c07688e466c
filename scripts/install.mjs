// npm's install hook: use a binary that loads, or else compile one. It installs no system package.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { buildAddon, missingPrerequisites, root, succeeds } from "./toolchain.mjs";

if (!succeeds(process.execPath, ["-e", "require('node-gyp-build')('.')"], { cwd: root })) {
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
