import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// Tests import the built package, as users do.
export default defineConfig({
  resolve: { alias: { lagwise: fileURLToPath(new URL("dist/index.js", import.meta.url)) } },
  test: {
    include: ["test/**/*.test.ts"],
    server: { deps: { external: [/\/dist\//] } },
    // Biome cannot guard this, since it takes our `fit` for a focused test.
    allowOnly: false,
    pool: "forks",
    isolate: false,
    testTimeout: 120_000,
  },
});
