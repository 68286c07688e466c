import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { macroFile, range, root, simulatedRows } from "../support/data";
import { runNode, scratchFolder } from "../support/process";

// `endless(run)` would take minutes, and `underWay()` resolves once it is well into native code.
const prelude = `
  const lagwise = require("lagwise");
  const rows = require("./rows.json");
  const small = rows.slice(0, 60).map((row) => row.slice(0, 6));
  const endless = (run) => lagwise.fit(rows, { model: "sparse-var", lags: 4, grid: { count: 300, depth: 1e4 }, tolerance: 1e-12 }, run);
  const underWay = (run) => new Promise((onProgress) => endless({ ...run, onProgress }).catch(() => {}));`;

/** Runs a program in its own process, which must end by itself, and returns what it printed. */
function outputOf(code, { status = 0, flags = [], env = {} } = {}) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "rows.json"), JSON.stringify(simulatedRows(150, 40)));
  writeFileSync(join(cwd, "main.cjs"), `${prelude}\n(async () => { ${code} })();`);
  const result = runNode([...flags, "main.cjs"], {
    cwd,
    timeout: 100_000,
    env: { ...process.env, ...env },
  });
  expect([result.status, result.signal, result.stderr]).toEqual([status, null, ""]);
  return result.stdout.trim();
}

describe("a process", () => {
  it("reads files while 50 fits are running, on no more threads than before", () => {
    const code = `
      const fs = require("node:fs/promises");
      const threads = async () => (await fs.readdir("/proc/self/task")).length;
      await lagwise.fit(small, { model: "sparse-var" });
      const before = await threads();
      const controller = new AbortController();
      const signal = controller.signal;
      let settled = 0;
      const fits = Array.from({ length: 49 }, () => endless({ signal }).catch(() => settled++));
      await underWay({ signal });
      for (let count = 0; count < 20; count++) await fs.readFile("rows.json");
      console.log(settled, (await threads()) - before, lagwise.engineInfo().threads <= require("node:os").availableParallelism());
      controller.abort();
      await Promise.all(fits);`;
    expect(outputOf(code)).toBe("0 0 true");
  });

  it("gives 50 concurrent fits the results that each has alone", () => {
    const code = `
      const one = async (_, at) => JSON.stringify(await lagwise.fit(small.slice(at % 5), { model: "sparse-var", lags: 2 }));
      const together = await Promise.all(Array.from({ length: 50 }, one));
      const alone = [];
      for (let at = 0; at < 5; at++) alone.push(await one(0, at));
      console.log(together.every((model, at) => model === alone[at % 5]));`;
    expect(outputOf(code)).toBe("true");
  });

  it("exits in the middle of fits", () => {
    expect(
      outputOf("endless(); endless(); await underWay(); process.exit(7);", { status: 7 }),
    ).toBe("");
  });

  it("spawns children in the middle of a fit, which goes on", () => {
    const code = `
      const controller = new AbortController();
      const reports = [];
      endless({ signal: controller.signal, onProgress: ({ done }) => reports.push(done) }).catch(() => {});
      const pause = () => new Promise((resolve) => setTimeout(resolve, 20));
      while (reports.length === 0) await pause();
      for (let count = 0; count < 10; count++) require("node:child_process").execSync("true");
      const seen = reports.length;
      while (!(reports.at(-1) > reports[seen])) await pause();
      controller.abort();
      console.log("advanced");`;
    expect(outputOf(code)).toBe("advanced");
  });

  it("outlives workers that are terminated in the middle of fits", () => {
    const code = `
      const { Worker, isMainThread, parentPort } = require("node:worker_threads");
      if (!isMainThread) return endless(), parentPort.postMessage(await underWay());
      for (let round = 0; round < 3; round++) {
        const worker = new Worker(__filename);
        await require("node:events").once(worker, "message");
        await worker.terminate();
      }
      console.log((await lagwise.fit(small, { model: "sparse-var" })).series.length);`;
    expect(outputOf(code)).toBe("6");
  });

  it("keeps its memory flat over 1,000 fits", () => {
    // Each fit copies 48 KB of data, so one leaked copy would add 40 MB.
    const code = `
      const panel = lagwise.Panel.from(rows);
      const sizes = [];
      for (let count = 1; count <= 1000; count++) {
        await lagwise.fit(panel, { model: "sparse-var", lags: 1, lambda: 5 });
        if (count % 50 === 0) gc(), sizes.push(process.memoryUsage.rss());
      }
      console.log((Math.min(...sizes.slice(-3)) - Math.min(...sizes.slice(3, 6))) / 1e6);`;
    expect(
      Number(outputOf(code, { flags: ["--expose-gc", "--max-semi-space-size=1"] })),
    ).toBeLessThan(15);
  });

  it("takes its limits from the environment", () => {
    const env = { LAGWISE_THREADS: "3", LAGWISE_MEMORY_LIMIT: "1 GiB" };
    const code =
      "const { threads, memoryLimit } = lagwise.engineInfo(); console.log(threads, memoryLimit);";
    expect(outputOf(code, { env })).toBe(`3 ${2 ** 30}`);
  });

  it("survives any field of any call to the addon being wrong", () => {
    // Real calls are recorded from every family, then replayed with one field spoilt at a time.
    const code = `
      const addon = require(${JSON.stringify(`${root}node_modules/node-gyp-build`)})(${JSON.stringify(root)});
      const calls = new Map();
      for (const [name, call] of Object.entries(addon)) {
        addon[name] = (argument) => (calls.has(name) || calls.set(name, [call, structuredClone(argument)]), call(argument));
      }
      const tiny = small.map((row) => row.slice(0, 2));
      for (const model of lagwise.modelNames) {
        await lagwise.fit(tiny, { model }).then((fitted) => fitted.simulate?.(), () => {});
      }
      lagwise.setMemoryLimit("200MB");
      calls.delete("setMemoryLimit");
      const isFields = (value) => typeof value === "object" && value !== null && !ArrayBuffer.isView(value);
      const paths = (value) => Object.keys(value).slice(0, Array.isArray(value) ? 1 : 99).flatMap((key) =>
        [[key], ...(isFields(value[key]) ? paths(value[key]).map((rest) => [key, ...rest]) : [])]);
      const spoil = (value) => ArrayBuffer.isView(value)
        ? [null, value.slice(1), value.map(() => NaN), value.map(() => 1e308), value.map(() => 0)]
        : [undefined, "text", [], 0, 1, 7, -1, NaN, 2 ** 31 - 1];
      const codes = new Set();
      for (const [name, [call, argument]] of calls) {
        for (const path of paths(argument)) {
          for (const junk of spoil(path.reduce((value, key) => value[key], argument))) {
            const spoilt = structuredClone(argument);
            path.slice(0, -1).reduce((value, key) => value[key], spoilt)[path.at(-1)] = junk;
            require("node:fs").writeFileSync("last-call", name + " " + path.join(".") + " = " + junk);
            let timer;
            try {
              const job = call(spoilt);
              timer = job?.cancel && setTimeout(job.cancel, 20);
              await job?.result;
            } catch (error) {
              codes.add(typeof error.code);
            }
            clearTimeout(timer);
          }
        }
      }
      console.log(calls.size > 5, [...codes].join());`;
    expect(outputOf(code)).toBe("true string");
  });
});

describe("the examples", () => {
  it("forecast.mjs saves, updates and forecasts", () => {
    const { stdout } = runNode([join(root, "examples/forecast.mjs")], { cwd: scratchFolder() });
    expect(stdout).toMatch(/2009Q4.*2010Q3/s);
  });

  it("server.mjs forecasts, explains bad input, and stops a fit whose client has left", async () => {
    const server = spawn(process.execPath, [join(root, "examples/server.mjs")], {
      env: { ...process.env, PORT: "0" },
    });
    onTestFinished(() => void server.kill());
    const [address] = /http:\S+/.exec(String(await once(server.stdout, "data")));
    const post = (body, signal) => fetch(`${address}/?horizon=2`, { method: "POST", body, signal });

    expect((await (await post(readFileSync(macroFile))).json()).time).toEqual(["2009Q4", "2010Q1"]);
    const refused = await post("a,b\n1,2\n3,x\n5,6\n");
    expect([refused.status, (await refused.json()).code]).toEqual([400, "INVALID_VALUE"]);

    const large = simulatedRows(600, 400).map((row) => row.map((value) => value.toFixed(1)));
    const aborted = new Promise((resolve) =>
      server.stderr.on("data", (chunk) => /ABORTED/.test(chunk) && resolve(true)),
    );
    await expect(
      post([range(400, (at) => `s${at}`), ...large].join("\n"), AbortSignal.timeout(1000)),
    ).rejects.toThrow();
    expect(await aborted).toBe(true);
    expect((await post(readFileSync(macroFile))).status).toBe(200);
  });
});
