import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { examplesOf, expectCodeToRun, expectCommandsToRun, readPage } from "../support/pages";
import { folderOfPanels, runCli, scratchFolder } from "../support/process";
import { launchCli } from "../support/redis.mjs";
import { activeJobs, cluster, endless, leftovers, until } from "./support";

it("prints for a folder and a backtest what it prints without Redis", async (test) => {
  const { redis } = await cluster(test, 2);
  const cwd = folderOfPanels();
  for (const words of [
    ["forecast", "panels", "--horizon", "2", "--format", "csv"],
    ["fit", "panels", "--model", "var", "--lags", "1"],
    ["backtest", "panels/a.csv", "--models", "ar,var"],
  ]) {
    const [local, remote] = [[], ["--redis", redis.url]].map((flags) => {
      const { status, stdout, stderr } = runCli([...words, ...flags], { cwd });
      return { status, stdout, stderr };
    });
    expect(remote).toEqual(local);
    expect(local.stdout).not.toBe("");
  }
});

it("warns when no worker listens, and stops its jobs on Ctrl-C", async (test) => {
  const { redis } = await cluster(test, 0);
  const file = join(scratchFolder(), "wide.json");
  writeFileSync(file, JSON.stringify(endless[0]));
  const client = launchCli([
    "fit",
    file,
    "--spec",
    JSON.stringify(endless[1]),
    "--redis",
    redis.url,
  ]);
  await client.says(/NO_WORKERS/);
  await redis.worker();
  await until(() => activeJobs(redis), 1);
  expect(await client.stop("SIGINT")).toBe(130);
  await until(() => leftovers(redis), []);
});

it("has a page whose examples run", async (test) => {
  const { redis } = await cluster(test, 1);
  const text = readPage("docs/queue.md").replaceAll("redis://localhost:6379", redis.url);
  const { code, commands } = examplesOf(text);
  expectCodeToRun(code);
  expectCommandsToRun(commands.filter((command) => !command.startsWith("lagwise worker")));
});
