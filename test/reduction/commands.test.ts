import { readFileSync } from "node:fs";
import { join } from "node:path";
import { factorAnalysis, fit, readPanel, renderReport, segmentCurves } from "lagwise";
import { describe, expect, it } from "vitest";
import { macroFile } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli, scratchFolder } from "../support/process";

/** A command's JSON, and its report. */
function run(...words) {
  const report = join(scratchFolder(), "report.html");
  const { stdout } = runCli([...words, "--format", "json", "--report", report]);
  return [JSON.parse(stdout), readFileSync(report, "utf8")];
}

describe("the commands that reduce a panel", () => {
  it("give the library's factors, strongest first, and report their loadings", async () => {
    const [found, report] = run("factors", macroFile, "--method", "ml", "--rank", "4");
    const expected = await factorAnalysis(await readPanel(macroFile), { method: "ml", rank: 4 });
    expectClose(found.loadings, expected.loadings, 1e-6);
    expect(found.explained).toEqual(found.explained.toSorted((left, right) => right - left));
    expect(report).toMatch(/Loadings.*factor 4/s);
  });

  it("give the library's groups of curves, and report them", async () => {
    const [found, report] = run("segment-curves", macroFile, "--points", "3");
    expect(found.groups).toEqual(
      (await segmentCurves(await readPanel(macroFile), { points: 3 })).groups,
    );
    expect(report).toMatch(/gdp to .*Groups: components/s);
  });

  it("list each series' cluster", () => {
    const { stdout } = runCli([
      "cluster",
      macroFile,
      "--clusters",
      "2",
      "--standardize",
      "--format",
      "csv",
    ]);
    const labels = Object.fromEntries(stdout.split("\n").map((line) => line.split(",")));
    expect([labels.gdp, labels.consumption, labels.unemployment]).toEqual(["1", "1", "2"]);
  });

  it("leave a null rank to the data", () => {
    const words = ["--model", "tucker-var", "--lags", "2", "--ranks", "2,null,2"];
    expect(runCli(["fit", macroFile, ...words]).stdout).toMatch(/Ranks +2, \d, 2/);
  });
});

describe("reports of loadings", () => {
  it("draw a model's groups, and refuse weights of the wrong shape", async () => {
    const model = await fit(await readPanel(macroFile), { model: "segmented" });
    expect(await renderReport(model)).toContain("Groups: components");
    const loadings = [{ ...model.loadings[0], rows: ["one"] }];
    await expectInputError(() => renderReport(model, { loadings }), "INVALID_OPTION", /loadings/);
  });
});
