import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { root } from "../support/data";

const minutes = 60_000;
const outside = mkdtempSync(join(tmpdir(), "lagwise-"));
afterAll(() => rmSync(outside, { recursive: true }), minutes);

// `npm run` passes its own project's folder and tools down; a user's shell has neither.
const env = { ...process.env, npm_config_local_prefix: undefined, NODE_PATH: undefined };
env.PATH = env.PATH.split(":")
  .filter((folder) => !folder.includes("node_modules/.bin"))
  .join(":");

const attempt = (command, cwd, settings = {}) =>
  spawnSync(command, { cwd, shell: true, encoding: "utf8", env: { ...env, ...settings } });

function shell(command, cwd, settings) {
  const { status, stdout, stderr } = attempt(command, cwd, settings);
  expect(status, `${command}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

function install(name, words) {
  const folder = join(outside, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  shell(`npm install --prefer-offline --no-audit --no-fund ${words}`, folder);
  return folder;
}

function expectForecast(folder) {
  const words = "node_modules/lagwise/examples/us-macro.csv --horizon 2 --report report.html";
  const output = shell(`node_modules/.bin/lagwise forecast ${words} --format json`, folder);
  expect(JSON.parse(output).time).toEqual(["2009Q4", "2010Q1"]);
  expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("<svg");
}

describe("the packed tarball, installed without scripts", () => {
  let folder = "";
  beforeAll(() => {
    shell("npm run prebuilds", root);
    const tarball = shell(`npm pack --silent --pack-destination "${outside}"`, root).trim();
    folder = install("packed", `--ignore-scripts "${join(outside, tarball)}"`);
  }, 15 * minutes);

  it("forecasts and reports", () => expectForecast(folder));

  it("loads no OpenBLAS or Fortran library of the system's", () => {
    const code = "require('lagwise').engineInfo(); process.report.getReport().sharedObjects.join()";
    const loaded = shell(`node -p "${code}"`, folder);
    expect(loaded).toContain("prebuilds");
    expect(loaded).not.toMatch(/blas|lapack|gfortran|quadmath/);
  });

  it("carries the notices of what is linked into it", () => {
    const path = join(folder, "node_modules/lagwise/prebuilds/THIRD-PARTY-NOTICES.txt");
    expect(readFileSync(path, "utf8")).toMatch(/OpenBLAS.*Redistribution.*libgcc/s);
  });

  it("gives import and require the same exports", () => {
    const code = `import * as imported from "lagwise";
      import { createRequire } from "node:module";
      const required = createRequire(import.meta.url)("lagwise");
      const differing = Object.keys(required).filter((name) => imported[name] !== required[name]);
      console.log(typeof imported.fit, differing.length);`;
    writeFileSync(join(folder, "both.mjs"), code);
    expect(shell("node both.mjs", folder)).toBe("function 0\n");
  });

  it("has types that resolve from either module system, and follow spec.model", () => {
    const code = `import { fit } from "lagwise";
      export async function main(): Promise<number> {
        // @ts-expect-error
        await fit([[1]], { model: "sparse-var", lag: 2 });
        return (await fit([[1]], { model: "sparse-var", transform: "log-diff" })).lambda;
      }`;
    for (const file of ["use.mts", "use.cts"]) writeFileSync(join(folder, file), code);
    const tsc = join(root, "node_modules/.bin/tsc");
    shell(`"${tsc}" --noEmit --strict --module nodenext use.mts use.cts`, folder);
  });

  it("needs no compiler when its install script does run", () => {
    shell("npm rebuild lagwise", folder, { CXX: "false" });
    expect(existsSync(join(folder, "node_modules/lagwise/build"))).toBe(false);
  });

  it("says what is missing where it has no binary and cannot build one", () => {
    rmSync(join(folder, "node_modules/lagwise/prebuilds"), { recursive: true });
    const rebuilt = attempt("npm rebuild lagwise", folder, { CXX: "false" });
    expect(rebuilt.status).not.toBe(0);
    expect(rebuilt.stderr).toMatch(/needs a C\+\+20 compiler\..*apt-get install g\+\+;/);
    const loaded = attempt(`node -e "require('lagwise').engineInfo()"`, folder);
    expect(loaded.stderr).toMatch(/npm rebuild lagwise.*ENGINE_NOT_BUILT/s);
  });
});

describe("an install from a git URL", () => {
  it("builds from source and forecasts", { timeout: 15 * minutes }, () => {
    // A repository of the files as they stand, so the checkout need have no history of its own.
    const repository = join(outside, "lagwise.git");
    shell(`git init --quiet --bare "${repository}"`, outside);
    const git = `git --git-dir="${repository}" --work-tree=. -c user.name=test -c user.email=`;
    shell(`${git} add --all && ${git} commit --quiet --no-gpg-sign --message=source`, root);
    const folder = install("cloned", `"git+file://${repository}"`);
    expect(existsSync(join(folder, "node_modules/lagwise/build/Release/lagwise.node"))).toBe(true);
    expectForecast(folder);
  });
});
