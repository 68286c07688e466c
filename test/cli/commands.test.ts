import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fit, readPanel } from "lagwise";
import { describe, expect, it } from "vitest";
import { macroFile, root, simulatedRows } from "../support/data";
import { cliPath, runCli, scratchFolder } from "../support/process";

const levelsFile = `${root}examples/us-macro-levels.csv`;
const [header, ...lines] = readFileSync(levelsFile, "utf8").trim().split("\n");
const csv = (rows) => [header, ...rows].join("\n");

/** Runs a command that must succeed. `text` is split at spaces. */
function run(text, options = {}) {
  const result = runCli(text.split(" "), { cwd: root, ...options });
  expect(result.status, result.stderr).toBe(0);
  return result;
}

describe("lagwise forecast", () => {
  it("prints the library's forecast object, with flags overriding the spec", async () => {
    const spec = {
      model: "sparse-var",
      lags: 2,
      lambda: [0.2, 0.1],
      transform: { "*": 5, rate: "diff" },
    };
    const model = await fit(await readPanel(levelsFile), {
      ...spec,
      validation: { start: "2005Q1" },
    });
    const flags =
      '--spec {"lags":9,"lambda":[0.2,0.1]} --lags 2 --transform 5,rate=diff --validation-start 2005Q1';
    const { stdout } = run(
      `forecast - ${flags} --horizon 3 --level 0.8 --threads 1 --format json`,
      { input: csv(lines) },
    );
    expect(JSON.parse(stdout)).toEqual(model.forecast({ horizon: 3, level: 0.8 }));
  });

  it("forecasts a ragged FRED-MD file in levels, and warns on stderr of each repair", () => {
    const cells = lines.map((line) => line.split(","));
    for (const [row, column] of [
      [0, 2],
      [90, 3],
      [202, 4],
    ])
      cells[row][column] = "";
    const input = csv(["Transform:,5,5,5,5,5,6,7,2,2", ...cells]);
    const { stdout, stderr } = run("forecast - --model sparse-var", { input });
    expect(stdout).toMatch(/^series +time +mean +lower +upper\ngdp +2009Q4 +13\d{3} /);
    expect(stderr).toMatch(
      /ROWS_TRIMMED.*"consumption".*\n.*VALUES_FILLED.*2 missing values.*"investment", "government"/,
    );
    expect(runCli(["forecast", "-", "--missing", "error"], { input }).status).toBe(2);
  });

  it("forecasts from a saved model and new rows, and saves the result", async () => {
    const cwd = scratchFolder();
    run("fit - --model mean --transform diff --save old.json", {
      cwd,
      input: csv(lines.slice(0, -2)),
    });
    const input = csv(lines.slice(-2).reverse());
    const updated = run("forecast --load old.json - --save new.json --format json", { cwd, input });
    const panel = await readPanel(levelsFile);
    const model = await fit(panel.slice(0, 201), { model: "mean", transform: "diff" });
    expect(JSON.parse(updated.stdout)).toEqual(
      model.update(panel.slice(201)).forecast({ horizon: 1 }),
    );
    expect(run("forecast --load new.json --format json", { cwd }).stdout).toBe(updated.stdout);
    const again = runCli(["forecast", "--load", "new.json", "-"], { cwd, input });
    expect([again.status, again.stderr]).toEqual([2, expect.stringMatching(/from "2009Q4" on/)]);
  });

  it("takes future exogenous rows, if their dates follow on", () => {
    const cwd = scratchFolder();
    const words =
      "forecast examples/us-macro.csv --model var --lags 1 --exog rate --horizon 2 --future - --format csv";
    expect(run(words, { cwd, input: "date,rate\n2009Q4,1\n" }).stdout).toContain("gdp,2010Q1,");
    expect(runCli(words.split(" "), { cwd, input: "date,rate\n2010Q4,1\n" }).stderr).toContain(
      "SKIPPED_DATE",
    );
  });

  it("writes --out in the format that its ending names, and --report beside it", () => {
    const cwd = scratchFolder();
    expect(
      run("forecast examples/us-macro.csv --model mean --out f.csv --report r.html", { cwd })
        .stdout,
    ).toBe("");
    expect(readFileSync(join(cwd, "f.csv"), "utf8")).toMatch(
      /^series,time,mean,lower,upper\ngdp,2009Q4,3\.\d{9}/,
    );
    expect(existsSync(join(cwd, "r.html"))).toBe(true);
  });
});

it("lagwise fit prints a summary, or the coefficients as data", () => {
  const words = "fit examples/us-macro.csv --model random-walk --series gdp,rate";
  expect(run(words).stdout).toMatch(/Model +random-walk.*202 \(1959Q2.*rate +ar +rate/s);
  expect(run(`${words} --format csv`).stdout).toBe(
    "equation,term,predictor,lag,value\ngdp,ar,gdp,1,1\nrate,ar,rate,1,1\n",
  );
});

it("lagwise inspect shows the dates, unit roots and suggestions", () => {
  const { stdout } = run("inspect examples/us-macro-levels.csv");
  expect(stdout).toMatch(/203 \(1959Q1 to 2009Q3\)\nFrequency +quarterly/);
  expect(stdout).toMatch(/^gdp +1959Q1 +2009Q3 +0 +0 .* 0\.99\d+ +log-diff$/m);
});

it("help lists the named model's flags", () => {
  const { stdout } = run("forecast --model random-walk --help");
  expect(
    [/--drift/, /--transform/, /--report/, /--penalty/].map((flag) => flag.test(stdout)),
  ).toEqual([true, true, true, false]);
});

it("series names stay text in a spreadsheet and on a terminal", () => {
  const input = "=1+1,@a,x;=b,\x1b[2J\x9b,__proto__\n1,2,3,4,5\n2,1,5,3,9\n";
  const [table, sheet, json] = ["table", "csv", "json"].map(
    (format) => run(`forecast - --model mean --format ${format}`, { input }).stdout,
  );
  expect((table + sheet + json).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  expect(sheet.split("\n").map((line) => line.split(",")[0])).toEqual([
    "series",
    "'=1+1",
    "'@a",
    '"x;=b"',
    "\\u001b[2J\\u009b",
    "__proto__",
    "",
  ]);
  expect(JSON.parse(json).series).toEqual(input.split("\n")[0].split(","));
});

describe("a flag without a value", () => {
  const base = "examples/us-macro.csv --series gdp,rate";
  const specOf = (flags) => JSON.parse(run(`fit ${base} ${flags} --format json`).stdout).spec;

  it("is true where the option may be, and false after no-", () => {
    expect(specOf("--model boosted-var --prune --lags 2")).toMatchObject({
      prune: true,
      lags: 2,
    });
    expect(specOf("--no-calibrate --no-season")).toMatchObject({ calibrate: false, season: false });
  });

  it("is otherwise refused, and does not take the next flag for one", () => {
    const { status, stderr } = runCli(`fit ${base} --out --lags=2`.split(" "), { cwd: root });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/--out.*give a value/)]);
  });
});

describe("the exit code", () => {
  it.each(["--out", "--save"])("is 2 before any work if %s names a missing folder", (flag) => {
    const { status, stderr } = runCli(["fit", "absent.csv", flag, "absent/result"], { cwd: root });
    expect([status, stderr]).toEqual([2, expect.stringContaining('Cannot write "absent/result"')]);
  });

  it.each([
    ["forcast", /Did you mean forecast/],
    ["forecast", /Name a file/],
    ["forecast absent.csv", /FILE_NOT_FOUND/],
    ["forecast FILE --lag 2", /Did you mean --lags/],
    ["forecast FILE --horizon 0", /horizon must be at least 1/],
    ["forecast FILE --model mean --lags 2", /--lags is not an option of mean/],
    ["forecast --load FILE", /NOT_A_MODEL/],
    ["forecast --load FILE --lags 2", /not an option of a saved model/],
    ["fit FILE --model sparse", /UNKNOWN_MODEL/],
    ["fit FILE --lags 60 --memory-limit 1MB", /OUT_OF_MEMORY/],
  ])("is 2 for %s, with one message and no stack", (text, message) => {
    const { status, stdout, stderr } = runCli(
      text.split(" ").map((word) => (word === "FILE" ? macroFile : word)),
    );
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it("is 1 when the engine will not load, with the remedy", () => {
    const { status, stderr } = runCli(["fit", macroFile], {
      env: { LAGWISE_ADDON: "/absent.node" },
    });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/ENGINE_NOT_BUILT.*npm rebuild/)]);
  });

  it("is 0 when the reader closes the pipe early", () => {
    const line = `"${process.execPath}" "${cliPath}" forecast "${macroFile}" --model mean --horizon 2000 | head -1`;
    const { status, stderr } = spawnSync("bash", ["-o", "pipefail", "-c", line], {
      encoding: "utf8",
    });
    expect([status, stderr]).toEqual([0, ""]);
  });

  it("is 130 on Ctrl-C, after a progress bar that leaves the terminal as it was", async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "large.json"), JSON.stringify(simulatedRows(200, 60)));
    // `script` gives the command a terminal, which turns the typed Ctrl-C into a signal.
    const line = `exec "${process.execPath}" "${cliPath}" fit large.json --grid-count 500 --grid-depth 1e4 --save m.json`;
    const terminal = spawn("script", ["--quiet", "--return", "--command", line, "/dev/null"], {
      cwd,
    });
    let screen = "";
    terminal.stdout.on("data", (chunk) => {
      if (!screen.includes("%") && String(chunk).includes("%")) terminal.stdin.write("\x03");
      screen += chunk;
    });
    expect(await once(terminal, "close")).toEqual([130, null]);
    expect(screen).toMatch(/validation \[.+\] \d+%/);
    expect(screen.lastIndexOf("\x1b[?7h")).toBeGreaterThan(screen.lastIndexOf("\x1b[?7l"));
    expect(existsSync(join(cwd, "m.json"))).toBe(false);
  });
});
