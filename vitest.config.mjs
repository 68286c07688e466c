import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const built = (path) => fileURLToPath(new URL(`dist/${path}`, import.meta.url));

// Tests import the built package, as users do. Those that need a browser, Redis or a clean
// install are named *.browser.ts, *.queue.ts and *.install.ts, and run under that mode alone.
export default defineConfig(({ mode }) => ({
  resolve: { alias: { "lagwise/queue": built("queue/index.js"), lagwise: built("index.js") } },
  test: {
    include: [`test/**/*.${mode}.ts`],
    server: { deps: { external: [/\/dist\//] } },
    // Biome cannot guard this, since it takes our `fit` for a focused test.
    allowOnly: false,
    // Loading a bundle of certificates triples the start of each Node process that a test spawns.
    env: mode === "install" ? {} : { NODE_EXTRA_CA_CERTS: "" },
    pool: "forks",
    isolate: false,
    // The default leaves one CPU idle, which is half of a small machine.
    maxWorkers: Math.min(availableParallelism(), 4),
    testTimeout: 120_000,
  },
}));
