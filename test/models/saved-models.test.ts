import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import {
  fit,
  InputError,
  loadModel,
  modelFromJSON,
  modelNames,
  readPanel,
  saveModel,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture, macroFile, root } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { scratchFolder } from "../support/process";

const panel = (await readPanel(macroFile, { series: ["gdp", "rate"] })).slice(170);
const model = await fit(panel, { model: "sparse-var", lags: 1, transform: { rate: "log-diff" } });
const text = JSON.stringify(model);
const folder = `${root}test/fixtures/models`;

describe("models saved by earlier releases", () => {
  const files = readdirSync(folder, { recursive: true }).filter((file) =>
    file.endsWith(".model.json"),
  );

  it.each(files)("%s opens and forecasts as it did", async (file) => {
    const found = (await loadModel(join(folder, file))).forecast({ horizon: 4 });
    const expected = fixture(`models/${file.replace(".model.", ".forecast.")}`);
    expect([found.series, found.time]).toEqual([expected.series, expected.time]);
    for (const part of ["mean", "lower", "upper"]) expectClose(found[part], expected[part], 1e-7);
  });

  it("include every family in today's format; `npm run record-models` adds one", () => {
    const path = (name) => join(folder, `v${model.toJSON().version}`, `${name}.model.json`);
    expect(modelNames.filter((name) => !existsSync(path(name)))).toEqual([]);
  });
});

describe("loadModel", () => {
  it.each([
    ["a truncated file", text.slice(0, -40), "DAMAGED_MODEL", /truncated/],
    ["an empty file", "", "NOT_A_MODEL", /not a saved model/],
    ["a table", "date,gdp\n2020,1\n", "NOT_A_MODEL", /not a saved model/],
    ["other JSON", '{"version":1}', "NOT_A_MODEL", /not a lagwise model/],
    ["a newer format", text.replace('"version":1', '"version":99'), "MODEL_TOO_NEW", /99.*Upgrade/],
    [
      "a newer family",
      text.replace('"sparse-var"', '"later"'),
      "MODEL_TOO_NEW",
      /"later".*Upgrade/,
    ],
    [
      "a matrix of the wrong shape",
      text.replace('"columns":2', '"columns":3'),
      "DAMAGED_MODEL",
      /shape/,
    ],
    ["an unknown calendar", text.replace('"months"', '"moons"'), "DAMAGED_MODEL", /calendar/],
  ])("refuses %s", async (_, content, code, message) => {
    const path = join(scratchFolder(), "model.json");
    writeFileSync(path, content);
    await expectInputError(() => loadModel(path), code, message);
  });

  it("gives a model or an input error, whichever field is lost or replaced", () => {
    const paths = (value) =>
      Object.entries(typeof value === "object" ? (value ?? {}) : {})
        .slice(0, Array.isArray(value) ? 1 : undefined)
        .flatMap(([key, entry]) => [[key], ...paths(entry).map((rest) => [key, ...rest])]);
    for (const path of paths(JSON.parse(text))) {
      for (const junk of [undefined, null, "junk", -1, []]) {
        const damaged = JSON.parse(text);
        path.slice(0, -1).reduce((value, key) => value[key], damaged)[path.at(-1)] = junk;
        try {
          const { mean, upper } = modelFromJSON(damaged).forecast({ horizon: 2 });
          expect([mean, upper].flat(2).every(Number.isFinite)).toBe(true);
        } catch (error) {
          expect(error, `${path.join(".")} = ${junk}`).toBeInstanceOf(InputError);
        }
      }
    }
  });
});

describe("saveModel", () => {
  it("never shows a reader part of a file, and leaves nothing else behind", async () => {
    const scratch = scratchFolder();
    const path = join(scratch, "model.json");
    await saveModel(model, path);
    const before = readdirSync(scratch);
    let writing = true;
    const writers = Promise.all(Array.from({ length: 10 }, () => saveModel(model, path))).finally(
      () => {
        writing = false;
      },
    );
    while (writing) expect((await loadModel(path)).series).toEqual(model.series);
    await writers;
    expect(readdirSync(scratch)).toEqual(before);
  });

  it("writes through a link and keeps the file's permissions", async () => {
    const [target, link] = ["target.json", "link.json"].map((name) => join(scratchFolder(), name));
    writeFileSync(target, "");
    chmodSync(target, 0o600);
    symlinkSync(target, link);
    await saveModel(model, link);
    expect([lstatSync(link).isSymbolicLink(), statSync(target).mode & 0o777]).toEqual([
      true,
      0o600,
    ]);
    expect(readFileSync(target, "utf8")).toBe(`${text}\n`);
  });

  it("names a path that it cannot write, and refuses what is not a model", async () => {
    await expectInputError(
      () => saveModel(model, join(scratchFolder(), "no/model.json")),
      "FILE_NOT_FOUND",
      /no\/model/,
    );
    await expectInputError(() => saveModel("model.json", model), "NOT_A_MODEL", /first/);
  });
});
