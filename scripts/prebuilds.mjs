// Builds this platform's binary into prebuilds/, with OpenBLAS and the compiler's runtime inside it.
import { execSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";
import { compiler, headerEnvironment, root, run } from "./toolchain.mjs";

function fail(message) {
  console.error(`lagwise: ${message}`);
  process.exit(1);
}

function archive(name, source) {
  const path = execSync(`${compiler} -print-file-name=${name}`, { encoding: "utf8" }).trim();
  return isAbsolute(path) ? path : fail(`a prebuild needs ${name}. On Debian it is in ${source}.`);
}

function notices() {
  const candidates = [
    process.env.LAGWISE_OPENBLAS_LICENSE,
    "/usr/share/doc/libopenblas-dev/copyright",
    "/usr/share/licenses/openblas/LICENSE",
  ];
  const openBlas =
    candidates.find((path) => path && existsSync(path)) ??
    fail("set LAGWISE_OPENBLAS_LICENSE to OpenBLAS's licence file, which must ship with it.");
  const runtime =
    "Copyright Free Software Foundation, Inc. Linked under the GNU General Public License,\n" +
    "version 3, with the GCC Runtime Library Exception, version 3.1:\n" +
    "https://www.gnu.org/licenses/gcc-exception-3.1.html\n";
  const parts = [
    ["OpenBLAS and LAPACK", readFileSync(openBlas, "utf8")],
    ["node-addon-api", readFileSync(join(root, "node_modules/node-addon-api/LICENSE.md"), "utf8")],
    ["libstdc++ and libgcc", runtime],
  ];
  const sections = parts.map(([name, text]) => `${name}\n${"=".repeat(name.length)}\n\n${text}`);
  return ["The binaries in this folder contain the following software.\n", ...sections].join("\n");
}

// With `-z now`, the load at the end fails if anything still wants Fortran's runtime.
const libraries = [
  archive("libopenblas.a", "libopenblas-dev"),
  "-static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL -Wl,-z,now",
];
writeFileSync(join(root, "prebuilds", "THIRD-PARTY-NOTICES.txt"), notices());

// prebuildify starts from an empty build/, so it gets a copy of the sources.
const copy = mkdtempSync(join(tmpdir(), "lagwise-"));
process.on("exit", () => rmSync(copy, { recursive: true }));
for (const path of [
  "package.json",
  "binding.gyp",
  "native",
  "scripts",
  "node_modules/node-addon-api",
]) {
  cpSync(join(root, path), join(copy, path), { recursive: true });
}
run("prebuildify", ["--napi", "--strip", "--tag-libc", "--cwd", copy, "--out", root], {
  ...headerEnvironment(),
  MAKEFLAGS: "--silent",
  npm_config_loglevel: "error",
  JOBS: String(availableParallelism()),
  LAGWISE_LIBRARIES: libraries.join(" "),
});
run(process.execPath, ["-e", "require('node-gyp-build')('.')"], { PREBUILDS_ONLY: "1" });
