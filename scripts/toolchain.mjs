// What a source build needs, and how to run one. Nothing here installs anything.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

export function succeeds(command, args, options = {}) {
  return spawnSync(command, args, { stdio: "ignore", ...options }).status === 0;
}

/** Runs a command in the package's root, with its output on stderr; exits if it fails. */
export function run(command, args, environment = {}) {
  const PATH = [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  const env = { ...process.env, PATH, ...environment };
  const { status, error } = spawnSync(command, args, { cwd: root, env, stdio: ["inherit", 2, 2] });
  if (status !== 0) {
    console.error(`lagwise: ${command} ${args.join(" ")} failed. ${error?.message ?? ""}`);
    process.exit(status ?? 1);
  }
}

export const compiler = process.env.CXX ?? "c++";

function builds(input, flags) {
  const folder = mkdtempSync(join(tmpdir(), "lagwise-"));
  const command = `${compiler} -x c++ - -o "${join(folder, "probe")}" ${flags}`;
  const linked = succeeds(command, [], { input, shell: true, stdio: "pipe" });
  rmSync(folder, { recursive: true });
  return linked;
}

/** The missing prerequisites, each with its package's name under apt and dnf. */
export function missingPrerequisites() {
  const answers = (command) => succeeds(`${command} --version`, [], { shell: true });
  const compiles = builds("#include <span>\nint main() { std::span<int> none; }", "-std=c++20");
  const probe = 'extern "C" char* openblas_get_config(); int main() { openblas_get_config(); }';
  // Without a compiler to ask, the loader's cache is the next best witness.
  const hasOpenBlas = compiles
    ? builds(probe, "$LDFLAGS -lopenblas")
    : succeeds("/sbin/ldconfig -p | grep -q 'libopenblas.so '", [], { shell: true });
  return [
    { name: "a C++20 compiler", apt: "g++", dnf: "gcc-c++", found: compiles },
    { name: "make", apt: "make", dnf: "make", found: answers("make") },
    { name: "Python 3", apt: "python3", dnf: "python3", found: answers("python3") },
    { name: "OpenBLAS", apt: "libopenblas-dev", dnf: "openblas-devel", found: hasOpenBlas },
  ].filter(({ found }) => !found);
}

/** Points node-gyp at the running Node's own headers, where it has them, to save a download. */
export function headerEnvironment() {
  const prefix = dirname(dirname(process.execPath));
  const local = existsSync(join(prefix, "include", "node", "node_api.h"));
  return local && !process.env.npm_config_nodedir ? { npm_config_nodedir: prefix } : {};
}

/** Compiles what has changed into build/Release. */
export function buildAddon() {
  const environment = { ...headerEnvironment(), MAKEFLAGS: "--silent" };
  const jobs = String(availableParallelism());
  run("node-gyp", ["configure", "build", "--loglevel=error", "--jobs", jobs], environment);
}
