import { AbortError, backtest, engineInfo, fit, setMemoryLimit } from "lagwise";
import { describe, expect, it, onTestFinished } from "vitest";
import { simulatedRows } from "../support/data";
import { expectInputError } from "../support/expect";

const small = simulatedRows(80, 4);
const large = simulatedRows(300, 120);
const slow = { model: "sparse-var", lags: 8, grid: { count: 200, depth: 1000 } };

describe("a job", () => {
  it("reports progress that rises to its total", async () => {
    const reports = [];
    await fit(
      small,
      { model: "sparse-var", grid: {} },
      { onProgress: (report) => reports.push(report) },
    );
    expect([...new Set(reports.map(({ stage }) => stage))]).toEqual(["validation", "fit"]);
    expect(reports.every(({ done, total }) => done >= 0 && done <= total)).toBe(true);
    expect(reports.at(-1).done).toBe(reports.at(-1).total);
  });

  it.each([
    ["a fit", (run) => fit(large, slow, run)],
    ["a backtest of cheap fits", (run) => backtest(large, [{ model: "mean" }], { start: 10 }, run)],
  ])(
    "aborts %s with the signal's reason, and uses under 100 ms of each thread after that",
    async (_, start) => {
      const controller = new AbortController();
      let atAbort = process.cpuUsage();
      const onProgress = () => {
        controller.abort("enough");
        atAbort = process.cpuUsage();
      };
      const error = await start({ signal: controller.signal, onProgress }).catch(
        (thrown) => thrown,
      );
      expect([error instanceof AbortError, error.code, error.cause]).toEqual([
        true,
        "ABORTED",
        "enough",
      ]);
      await new Promise((resolve) => setTimeout(resolve, 600));
      expect(process.cpuUsage(atAbort).user / 1000).toBeLessThan(100 * engineInfo().threads);
    },
  );

  it("rejects with what its progress callback throws", async () => {
    const onProgress = () => JSON.parse("");
    await expect(fit(large, slow, { onProgress })).rejects.toBeInstanceOf(SyntaxError);
  });

  it("is unharmed when its inputs are changed or transferred as it runs", async () => {
    const spec = { model: "sparse-var", lags: 2, lambda: [0.3, 0.1] };
    const expected = (await fit(small, spec)).forecast({ horizon: 2 });
    const rows = small.map((row) => Float64Array.from(row));
    const running = fit(rows, spec);
    rows[5].fill(Number.NaN);
    structuredClone(rows[6], { transfer: [rows[6].buffer] });
    spec.lambda.fill(9);
    expect((await running).forecast({ horizon: 2 })).toEqual(expected);
  });
});

describe("the memory limit", () => {
  it("refuses a job before any of it runs, and says what to change", async () => {
    const { memoryLimit } = engineInfo();
    onTestFinished(() => setMemoryLimit(memoryLimit));
    setMemoryLimit("50MB");
    expect(engineInfo().memoryLimit).toBe(5e7);
    const reports = [];
    const refused = () => fit(large, slow, { onProgress: ({ done }) => reports.push(done) });
    await expectInputError(
      refused,
      "OUT_OF_MEMORY",
      /needs \d+ MB, but the limit is 50 MB.*fewer.*setMemoryLimit/,
    );
    expect(reports.filter(Boolean)).toEqual([]);
    expect((await fit(small, { model: "sparse-var" })).series).toHaveLength(4);
  });

  it("refuses a job at once, though every thread is taken", async () => {
    const { memoryLimit, threads } = engineInfo();
    const controller = new AbortController();
    onTestFinished(() => {
      controller.abort();
      setMemoryLimit(memoryLimit);
    });
    let settled = 0;
    const busy = Array.from(
      { length: threads },
      () =>
        new Promise((onProgress) =>
          fit(large, slow, { signal: controller.signal, onProgress, threads: 1 })
            .catch(() => {})
            .then(() => settled++),
        ),
    );
    await Promise.all(busy);
    const queued = fit(small, { model: "sparse-var", lags: 1, lambda: 0.1 });
    setMemoryLimit("50MB");
    const refused = () => fit(large, { model: "sparse-var", lags: 20, lambda: 0.1 });
    await expectInputError(refused, "OUT_OF_MEMORY", /limit is 50 MB/);
    expect(settled).toBe(0);
    controller.abort();
    expect((await queued).series).toHaveLength(4);
  });

  it("refuses a forecast too large for the heap, which would end the process", async () => {
    const model = await fit(simulatedRows(5, 2000), { model: "mean" });
    await expectInputError(() => model.forecast({ horizon: 1e6 }), "OUT_OF_MEMORY", /fewer steps/);
  });

  it.each(["lots", 0, Number.NaN])("cannot be %s", (limit) =>
    expectInputError(() => setMemoryLimit(limit), "INVALID_OPTION", /2GB/),
  );
});
