import { readdirSync } from "node:fs";
import { join } from "node:path";
import { AbortError, fit, fitMany, readPanel } from "lagwise";
import { expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectInputError } from "../support/expect";
import { folderOfPanels, runCli } from "../support/process";

const spec = { model: "sparse-var", lags: 1 };

async function collect(outcomes) {
  const all = [];
  for await (const outcome of outcomes) all.push(outcome);
  return all;
}

it("yields in order what fit gives, and an error for each bad panel", async () => {
  const panels = range(12, (at) => simulatedRows(at === 3 ? 1 : 200 - 12 * at, 3, at));
  const heard = [];
  const sources = [...panels, () => readPanel("absent.csv")];
  const outcomes = await collect(fitMany(sources, spec, { onProgress: (at) => heard.push(at) }));
  expect(outcomes.map(({ index }) => index)).toEqual(range(13));
  expect(outcomes.filter(({ error }) => error).map(({ index }) => index)).toEqual([3, 12]);
  for (const { index, model } of outcomes.filter(({ error }) => !error)) {
    expect(model.toJSON()).toEqual((await fit(panels[index], spec)).toJSON());
  }
  expect(heard).toEqual(range(13, (at) => ({ stage: "batch", done: at + 1, total: 13 })));
});

it("reads an endless source only a little ahead, and stops when aborted", async () => {
  let read = 0;
  async function* endless() {
    for (;;) yield simulatedRows(30, 2, read++);
  }
  const stop = new AbortController();
  const consume = async () => {
    for await (const { index } of fitMany(endless(), spec, { signal: stop.signal, threads: 2 })) {
      if (index === 5) stop.abort();
    }
  };
  await expect(consume()).rejects.toBeInstanceOf(AbortError);
  expect(read).toBeLessThanOrEqual(8);
});

it("refuses a bad spec, or what is not a list of panels, at once", async () => {
  await expectInputError(() => fitMany([], { model: "vra" }), "UNKNOWN_MODEL");
  for (const panels of [undefined, "a.csv", {}]) {
    await expectInputError(() => fitMany(panels, spec), "INVALID_DATA", /list of panels/);
  }
});

it("forecasts a folder, past a bad file, and saves each model", () => {
  const cwd = folderOfPanels();
  const flags = ["--model", "var", "--lags", "1", "--format", "json"];
  const { status, stdout, stderr } = runCli(["forecast", "panels", ...flags, "--save", "out"], {
    cwd,
  });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/b\.csv: .*oops/)]);
  const [first, second, third] = JSON.parse(stdout);
  expect([first.file, second.error.code]).toEqual(["a.csv", "INVALID_VALUE"]);
  const alone = runCli(["forecast", "panels/c.csv", ...flags], { cwd });
  expect(third).toEqual({ file: "c.csv", ...JSON.parse(alone.stdout) });
  expect(readdirSync(join(cwd, "out"))).toEqual(["a.csv.model.json", "c.csv.model.json"]);
});
