// Runs the native tests under ASan with UBSan, and under TSan. The first build goes through
// cmake-js, so it also makes the addon, which then fits a model under the same sanitizers.
import { execSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { compiler, root, run, succeeds } from "./toolchain.mjs";

const parallel = {
  CMAKE_BUILD_PARALLEL_LEVEL: String(availableParallelism()),
  MAKEFLAGS: "--silent",
};

/** Sanitizers of GCC 12 and before can crash at start under newer kernels' address randomisation. */
function runSanitized(command, args, environment = {}) {
  const prefix = succeeds("setarch", ["-R", "true"]) ? ["setarch", "-R"] : [];
  const settings = Object.entries(environment).map((pair) => pair.join("="));
  const [program, ...rest] = [...prefix, "env", ...settings, command, ...args];
  run(program, rest);
}

const runtime = (name) =>
  execSync(`${compiler} -print-file-name=${name}`, { encoding: "utf8" }).trim();

run(
  "cmake-js",
  [
    "build",
    "--out",
    "build-address",
    "--log-level",
    "error",
    "--CDLAGWISE_SANITIZE=address,undefined",
  ],
  parallel,
);
runSanitized("build-address/native_tests", []);
runSanitized(
  process.execPath,
  [
    "bin/lagwise.js",
    "forecast",
    "examples/us-macro.csv",
    "--lags",
    "1",
    "--out",
    "build-address/forecast.csv",
  ],
  {
    LAGWISE_ADDON: join(root, "build-address", "Release", "lagwise.node"),
    LD_PRELOAD: `${runtime("libasan.so")} ${runtime("libstdc++.so")}`,
    ASAN_OPTIONS: "detect_leaks=0",
  },
);

run("cmake", ["-S", ".", "-B", "build-thread", "--log-level=ERROR", "-DLAGWISE_SANITIZE=thread"]);
run("cmake", ["--build", "build-thread"], parallel);
runSanitized("build-thread/native_tests", []);
