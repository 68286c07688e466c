import { backtest, fit, InputError, readPanel } from "lagwise";
import { startWorker } from "lagwise/queue";
import { expect, it } from "vitest";
import { macroFile, range, simulatedRows } from "../support/data";
import { expectInputError } from "../support/expect";
import { cluster, expectSame, leftovers, until } from "./support";

it("backtests as a local run does, and leaves nothing behind", async (test) => {
  const { redis, queue, workers } = await cluster(test, 2);
  const panel = (await readPanel(macroFile)).slice(100);
  const specs = [
    { model: "ar" },
    { model: "sparse-var", lags: 2 },
    { model: "bvar", lags: 2, calibrate: true },
    { model: "var", lags: 1, exog: { series: [panel.series[0]] } },
    { model: "var", lags: 90 },
    { model: "auto" },
  ];
  for (const options of [
    { horizon: 3, start: -30 + panel.length, blockSize: 4, retuneEvery: 15 },
    { window: 80, step: 5, level: false, keepCoefficients: true },
  ]) {
    const heard = [];
    const report = await queue.backtest(panel, specs, options, {
      onProgress: (at) => heard.push(at),
    });
    expectSame(report, await backtest(panel, specs, options));
    expect(report.models.map(({ error }) => error?.code).filter(Boolean)).toEqual(["TOO_FEW_ROWS"]);
    expect(heard.at(-1)).toMatchObject({ stage: "backtest", done: heard.at(-1).total });
  }
  for (const { output } of workers) expect(output).toMatch(/forecast .*: done/);
  await until(() => leftovers(redis), []);
});

it("returns whole models, with dates, gaps and transforms", async (test) => {
  const { queue } = await cluster(test, 1);
  const panel = await readPanel(macroFile.replace(".csv", "-levels.csv"));
  const gappy = simulatedRows(60, 3);
  gappy[20][1] = null;
  for (const [data, spec] of [
    [panel, { model: "sparse-var", transform: "auto" }],
    [gappy, undefined],
  ]) {
    const heard = [];
    const remote = await queue.fit(data, spec, { onProgress: ({ stage }) => heard.push(stage) });
    const local = await fit(data, spec);
    expect(remote.forecast({ horizon: 4 })).toEqual(local.forecast({ horizon: 4 }));
    expect(remote.summary()).toBe(local.summary());
    expect(heard).not.toEqual([]);
  }
});

it("fits 1,000 panels, each once, and a bad one fails alone", async (test) => {
  const { redis, queue, workers } = await cluster(test, 2);
  const spec = { model: "var", lags: 2 };
  const panels = range(1000, (at) => simulatedRows(at === 500 ? 3 : 40, 3, at));
  const seen = [];
  for await (const { index, model, error } of queue.fitMany(panels, spec)) {
    seen.push(index);
    const local = await fit(panels[index], spec).catch((thrown) => thrown);
    if (index !== 500)
      expect(model.forecast({ horizon: 1 })).toEqual(local.forecast({ horizon: 1 }));
    else expect([error instanceof InputError, error.message]).toEqual([true, local.message]);
  }
  expect(seen).toEqual(range(1000));
  const logged = () => workers.flatMap(({ output }) => output.match(/^fit \S+/gm) ?? []);
  await until(() => logged().length, 1000);
  expect(new Set(logged()).size).toBe(1000);
  await until(() => leftovers(redis), []);
});

it("stores a panel once, however many jobs use it", async (test) => {
  const { redis, queue } = await cluster(test, 0);
  const rows = simulatedRows(50, 2);
  const fits = [1, 2, 3].map((lags) => queue.fit(rows, { model: "var", lags }));
  await until(() => redis.ask("llen", "lagwise:jobs:wait"), 3);
  expect(await redis.ask("keys", "lagwise:panel:*")).toHaveLength(1);
  const worker = await startWorker(redis.url);
  expect((await Promise.all(fits)).map(({ spec }) => spec.lags)).toEqual([1, 2, 3]);
  await worker.close();
  await until(() => leftovers(redis), []);
});

it("checks specs before it sends them, and jobs when they arrive", async (test) => {
  const { redis, queue } = await cluster(test, 0);
  const rows = simulatedRows(50, 2);
  await expectInputError(() => queue.fit(rows, { model: "var", lag: 1 }), "UNKNOWN_OPTION", /lags/);
  const tampered = async (change) => {
    const outcome = queue.fit(rows, { model: "var", lags: 1 }).catch((error) => error);
    await until(() => redis.ask("llen", "lagwise:jobs:wait"), 1);
    const [id] = await redis.ask("lrange", "lagwise:jobs:wait", 0, 0);
    const data = JSON.parse(await redis.ask("hget", `lagwise:jobs:${id}`, "data"));
    await change(data);
    await redis.ask("hset", `lagwise:jobs:${id}`, "data", JSON.stringify(data));
    const attempts = [];
    const worker = await startWorker(redis.url, { onJob: (job) => attempts.push(job.id) });
    const { message } = await outcome;
    await worker.close();
    expect([attempts, await redis.ask("zcard", "lagwise:jobs:delayed")]).toEqual([[id], 0]);
    return message;
  };
  expect(await tampered((data) => Object.assign(data, { protocol: 99 }))).toMatch(/one release/);
  expect(await tampered((data) => Object.assign(data.request.spec, { lags: -1 }))).toMatch(/lags/);
  const damage = ({ claim }) => redis.ask("hset", `lagwise:panel:${claim.hash}`, "data", "{}");
  expect(await tampered(damage)).toMatch(/does not match its hash/);
});
