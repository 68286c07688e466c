import { join } from "node:path";
import { InputError, LagwiseError } from "../base/errors";

type Addon = Record<string, (argument: object) => unknown>;

let addon: Addon | undefined;

/** LAGWISE_ADDON names another build, such as CMake's. */
function loadAddon(): Addon {
  const override = process.env.LAGWISE_ADDON;
  try {
    return override ? require(override) : require("node-gyp-build")(join(__dirname, "..", ".."));
  } catch (cause) {
    throw new LagwiseError(
      "ENGINE_NOT_BUILT",
      "The native engine could not be loaded. Install a C++20 compiler, make, Python 3 and " +
        "OpenBLAS (on Debian: g++ make python3 libopenblas-dev), then run `npm rebuild lagwise`, " +
        `or \`npm run build\` in a checkout. The loader said: ${(cause as Error).message.trim()}`,
      { cause },
    );
  }
}

/** The codes of native failures that are the input's fault and not the engine's. */
function blamesInput(code: string): boolean {
  return code !== "INTERNAL_ERROR" && code !== "NUMERICAL_FAILURE" && code !== "ABORTED";
}

export function fromNativeError(error: unknown): LagwiseError {
  const { code = "INTERNAL_ERROR", message } = error as { code?: string; message: string };
  return new (blamesInput(code) ? InputError : LagwiseError)(code, message);
}

/** Calls one of the addon's functions. Each subject's module in this folder gives the types. */
export function callNative<Result>(name: string, argument: object): Result {
  addon ??= loadAddon();
  try {
    return addon[name](argument) as Result;
  } catch (error) {
    throw fromNativeError(error);
  }
}

export interface EngineInfo {
  /** The size of the process-wide thread pool. */
  threads: number;
  /** The instruction set of our own loops. */
  simd: "avx512" | "avx2" | "baseline";
  /** OpenBLAS's version and build options. */
  blas: string;
  /** The CPU kernel that OpenBLAS chose. */
  blasKernel: string;
}

/** What the native engine runs on. */
export function engineInfo(): EngineInfo {
  return callNative("engineInfo", {});
}
