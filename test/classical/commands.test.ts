import { join } from "node:path";
import * as lagwise from "lagwise";
import { describe, expect, it } from "vitest";
import { root } from "../support/data";
import { runCli, scratchFolder } from "../support/process";
import { macro } from "./support";

const data = "examples/us-macro.csv --series gdp,inflation,rate";
const model = await lagwise.fit(macro, { model: "var", lags: 2 });

const attempt = (text) => runCli(text.split(" "), { cwd: root });

function run(text) {
  const { status, stdout, stderr } = attempt(text);
  expect(status, stderr).toBe(0);
  return stdout;
}

const json = (text) => JSON.parse(run(`${text} --format json`));

describe("lagwise test", () => {
  it("tests each series for a unit root, after the transform", async () => {
    const file = "examples/us-macro-levels.csv";
    const logs = (await lagwise.readPanel(`${root}${file}`)).column("gdp").map(Math.log);
    const found = json(
      `test adf ${file} --series gdp,prices --transform log --deterministic trend`,
    );
    expect(found.map(({ series }) => series)).toEqual(["gdp", "prices"]);
    expect(found[0]).toEqual({
      series: "gdp",
      ...lagwise.adfTest(logs, { deterministic: "trend" }),
    });
  });

  it("prints Johansen's table", () => {
    const expected = lagwise.johansen(macro, { lags: 2, deterministic: "none" });
    expect(run(`test johansen ${data} --lags 2 --deterministic none`)).toContain(
      lagwise.formatRankTests(expected),
    );
  });

  it("fits a VAR by default, and keeps its lags apart from the test's", () => {
    expect(json(`test portmanteau ${data} --spec {"lags":2} --test-lags 9 --no-adjusted`)).toEqual(
      lagwise.portmanteauTest(model, { lags: 9, adjusted: false }),
    );
  });

  it("takes a saved model", async () => {
    const path = join(scratchFolder(), "model.json");
    await lagwise.saveModel(model, path);
    expect(json(`test granger --load ${path} --cause rate,gdp --robust`)).toEqual(
      lagwise.grangerTest(model, { cause: ["rate", "gdp"], robust: true }),
    );
  });
});

describe("lagwise irf and fevd", () => {
  it("print the library's bands, a row for each shock, series and step", async () => {
    const options = { horizon: 2, shocks: ["rate"], draws: 50, level: 0.8, seed: 3 };
    const { response, lower, upper } = await lagwise.bootstrapIrf(model, options);
    const flags = "--horizon 2 --shocks rate --draws 50 --level 0.8 --seed 3";
    const lines = run(`irf ${data} --lags 2 ${flags} --format csv`).trim().split("\n");
    expect([lines.length, lines[0]]).toEqual([10, "shock,series,step,response,lower,upper"]);
    expect(lines[6]).toBe(
      `rate,inflation,2,${[response, lower, upper].map((part) => part[2][1][0])}`,
    );
  });

  it("identify structural shocks", () => {
    const structure = lagwise.structural(model, { longRun: "triangular" });
    const found = json(`fevd ${data} --lags 2 --structural-long-run triangular --no-bands`);
    expect(found).toEqual({ ...structure.fevd(), structural: { ...structure } });
  });
});

it.each([
  [`test granger ${data} --model mean --cause rate`, /UNSUPPORTED_MODEL/],
  ["irf --horizon 3", /either a file of data, or a saved model/],
  [`irf ${data} --no-bands --draws 50`, /--no-bands/],
])("refuses `%s` with one message", (text, message) => {
  const { status, stdout, stderr } = attempt(text);
  expect([status, stdout, stderr.trim().split("\n").length]).toEqual([2, "", 1]);
  expect(stderr).toMatch(message);
});
