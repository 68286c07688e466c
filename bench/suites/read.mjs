import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { printTable } from "../support/measure.mjs";

export const description = "Reading a CSV of 200 hourly series, by its size";

const series = 200;

/** Each size is read by a fresh process, so that the peak is its own. */
const reader = `
  const { readPanel } = require("lagwise");
  const before = process.cpuUsage();
  readPanel(process.argv[1]).then(() => {
    const { user, system } = process.cpuUsage(before);
    console.log(JSON.stringify([(user + system) / 1e6, process.resourceUsage().maxRSS / 1024]));
  });`;

export function run() {
  const folder = mkdtempSync(join(tmpdir(), "lagwise-"));
  const path = join(folder, "panel.csv");
  const cells = (make) => Array.from({ length: series }, (_, column) => make(column)).join();
  writeFileSync(path, `time,${cells((column) => `s${column}`)}\n`);
  let row = 0;
  const records = [25, 50, 100].map((megabytes) => {
    for (; statSync(path).size < megabytes * 1e6; row++) {
      const values = cells((column) => (100 * Math.sin(row * series + column)).toFixed(4));
      appendFileSync(path, `${new Date(row * 3_600_000).toISOString()},${values}\n`);
    }
    const [seconds, peak] = JSON.parse(execFileSync(process.execPath, ["-e", reader, path]));
    return { "file MB": megabytes, rows: row, "CPU seconds": seconds, "peak MB": Math.round(peak) };
  });
  rmSync(folder, { recursive: true });
  printTable(records);
}
