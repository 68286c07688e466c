import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { root } from "../support/data";
import { runNode, scratchFolder } from "../support/process";

/** A checkout on a machine of mocks, where OpenBLAS links once the mock apt-get has installed it. */
function machine() {
  const cwd = join(scratchFolder(), "checkout");
  cpSync(join(root, "scripts"), join(cwd, "scripts"), { recursive: true });
  writeFileSync(join(cwd, "package-lock.json"), "{}");
  mkdirSync(join(cwd, "bin"));
  const mocks = {
    "c++": `case "$*" in *openblas*) grep -qs openblas "${cwd}/calls";; esac`,
    "apt-get": `[ "$1" = --version ] || echo "apt-get $*" >> "${cwd}/calls"`,
    npm: `echo "npm $1" >> "${cwd}/calls"; mkdir -p node_modules; touch node_modules/.package-lock.json`,
    sudo: '[ "$1" = --version ] || "$@"',
    make: "",
    python3: "",
  };
  for (const [name, body] of Object.entries(mocks)) {
    const input = name === "c++" ? "cat >/dev/null" : "";
    writeFileSync(join(cwd, "bin", name), `#!/bin/sh\n${input}\n${body}\n`, { mode: 0o755 });
  }
  const env = { PATH: `${join(cwd, "bin")}:/usr/bin:/bin` };
  return {
    cwd,
    run: (script) => runNode([`scripts/${script}.mjs`], { cwd, env }),
    calls: () => (existsSync(join(cwd, "calls")) ? readFileSync(join(cwd, "calls"), "utf8") : ""),
  };
}

describe("setting up", () => {
  it("installs only what is missing, says so, and does nothing the second time", () => {
    const { run, calls } = machine();
    expect(run("setup").stderr).toBe(
      "lagwise: installing system packages with apt-get: libopenblas-dev\n",
    );
    const first = calls();
    expect(first).toMatch(/^apt-get update.*\napt-get install .* libopenblas-dev\nnpm ci\n$/);
    expect([run("setup").stderr, calls()]).toEqual(["", first]);
  });

  it("leaves the package manager alone in npm's install hook, and names what is missing", () => {
    const { cwd, run, calls } = machine();
    expect(run("install")).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/needs OpenBLAS\. `npm start`/),
    });
    rmSync(join(cwd, "scripts/setup.mjs"));
    expect(run("install")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/apt-get install libopenblas-dev;/),
    });
    expect(calls()).toBe("");
  });
});
