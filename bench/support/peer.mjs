import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { engineInfo } from "lagwise";

const interpreters = {
  ".R": "Rscript",
  // Debian's statsmodels belongs to the system's Python.
  ".py": process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3"),
  ".mjs": process.execPath,
};

/**
 * Runs a script under bench/ in a process of its own, with as many BLAS threads as we have
 * threads unless OPENBLAS_NUM_THREADS is set. The script reads JSON from its first argument and writes JSON to its second.
 *
 * @returns What it wrote; undefined if it ran for more than `capSeconds`.
 */
export function runScript(script, request, { capSeconds, environment } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "lagwise-bench-"));
  const [input, output] = ["request.json", "result.json"].map((name) => join(folder, name));
  try {
    writeFileSync(input, JSON.stringify(request));
    const path = fileURLToPath(new URL(`../${script}`, import.meta.url));
    const { status, error, stderr } = spawnSync(
      interpreters[extname(script)],
      [path, input, output],
      {
        env: { OPENBLAS_NUM_THREADS: String(engineInfo().threads), ...process.env, ...environment },
        stdio: ["ignore", "ignore", "pipe"],
        timeout: capSeconds && Math.ceil(capSeconds * 1000),
        killSignal: "SIGKILL",
        maxBuffer: 2 ** 28,
      },
    );
    if (error?.code === "ETIMEDOUT") return undefined;
    if (status === 0) return JSON.parse(readFileSync(output, "utf8"));
    throw new Error(
      `${script} failed; \`npm run bench:peers\` installs the peers.\n${error ?? stderr}`,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
