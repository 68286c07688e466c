import { engineInfo, fit, modelFromJSON, setMemoryLimit } from "lagwise";
import { describe, expect, it, onTestFinished } from "vitest";
import { simulatedRows } from "../support/data";
import { expectInputError } from "../support/expect";
import { sparse } from "./cases";

const rows = simulatedRows(60, 3, 51);

describe("a damaged file", () => {
  const shared = [
    ["no lags", ({ spec }) => delete spec.lags],
    ["no lambda", ({ spec }) => delete spec.lambda],
    ["a null step", ({ parameters }) => parameters.laterSteps.fill(null)],
    ["a null in a step", ({ parameters }) => parameters.laterSteps[0].ar.values.fill(null)],
  ];
  const movingAverage = [
    ["no maLags", ({ spec }) => delete spec.maLags],
    ["no maLambda", ({ spec }) => delete spec.maLambda],
    ["no long VAR", ({ parameters }) => delete parameters.long],
  ];

  it.each([
    ...shared.map((damage) => ["sparse-var", ...damage]),
    ...[...shared, ...movingAverage].map((damage) => ["sparse-varma", ...damage]),
  ])("of a %s is refused with %s", async (model, _, spoil) => {
    const fitted = await fit(rows, { model, lags: 2, lambda: 0.05, direct: 2 });
    const saved = JSON.parse(JSON.stringify(fitted));
    expect(modelFromJSON(saved).ar).toEqual(fitted.ar);
    spoil(saved);
    await expectInputError(() => modelFromJSON(saved), "DAMAGED_MODEL");
  });
});

describe("a tuned fit that is too large", () => {
  it("is refused without waiting for a thread", async () => {
    const { memoryLimit, threads } = engineInfo();
    const controller = new AbortController();
    onTestFinished(() => {
      controller.abort();
      setMemoryLimit(memoryLimit);
    });
    const large = simulatedRows(200, 100, 52);
    const slow = sparse({ lags: 4, lambda: [1e-4, 1e-5], tolerance: 1e-12 });
    let settled = 0;
    const occupy = (onProgress) =>
      fit(large, slow, { signal: controller.signal, onProgress, threads: 1 })
        .catch(() => {})
        .then(() => settled++);
    await Promise.all(Array.from({ length: threads }, () => new Promise(occupy)));
    setMemoryLimit("50MB");
    await expectInputError(() => fit(large, sparse({ lags: 20 })), "OUT_OF_MEMORY");
    expect(settled).toBe(0);
  });
});
