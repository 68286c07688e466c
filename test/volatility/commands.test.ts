import { fit, readPanel, volatilityTests } from "lagwise";
import { describe, expect, it } from "vitest";
import { macroFile } from "../support/data";
import { runCli } from "../support/process";

const panel = await readPanel(macroFile, { series: ["gdp", "money"] });
const attempt = (text) => runCli([...text.split(" "), macroFile, "--series", "gdp,money"]);

function run(text) {
  const { status, stdout, stderr } = attempt(text);
  expect(status, stderr).toBe(0);
  return stdout;
}

describe("lagwise volatility", () => {
  it("prints a GARCH's value at risk", async () => {
    const model = await fit(panel, { model: "garch", method: "huber" });
    const found = run("volatility --method huber --show risk --level 0.9 --format json");
    expect(JSON.parse(found)).toEqual(model.valueAtRisk({ level: 0.9 }));
  });

  it("dates the past correlations of a model that skips its first rows", async () => {
    const model = await fit(panel, { model: "cholesky-garch" });
    const text = run("volatility --model cholesky-garch --show covariances --history --format csv");
    const first = text
      .split("\n")
      .find((line) => line.startsWith("money,gdp"))
      .split(",");
    expect(first[2]).toBe(panel.time[36]);
    expect(Number(first[4])).toBeCloseTo(model.correlations()[0][1][0], 12);
  });

  it.each([
    ["--model var", /constant variance/],
    ["--model ewma --show risk", /needs model "garch"/],
    ["--history --horizon 2", /--horizon has no effect with --history/],
  ])("refuses %s", (flags, message) => {
    const { status, stderr } = attempt(`volatility ${flags}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

it("tests the data as they stand for ARCH, unless a model is named", async () => {
  const found = JSON.parse(run("test volatility --test-lags 4 --format json"));
  expect(found).toEqual(volatilityTests(await fit(panel, { model: "mean" }), { lags: 4 }));
});
