import { join } from "node:path";
import { InputError, LagwiseError } from "../base/errors";
import { quote } from "../base/text";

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

/** Bytes, from a number of them or from text such as "512MB" or "2 GiB". */
function toBytes(size: number | string): number {
  const [, amount, prefix, binary] = /^([\d.]+) ?([kmgt]?)(i?)b?$/i.exec(String(size)) ?? [];
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = typeof size === "number" ? size : Number(amount) * (binary ? 1024 : 1000) ** power;
  if (bytes >= 1e6) return bytes;
  const message = `The memory limit must be a size of 1MB or more, such as "2GB", but found ${quote(size)}.`;
  throw new InputError("INVALID_OPTION", message);
}

/** Calls one of the addon's functions. Each subject's module in this folder gives the types. */
export function callNative<Result>(name: string, argument: object): Result {
  if (addon === undefined) {
    const setting = process.env.LAGWISE_MEMORY_LIMIT;
    const bytes = setting ? toBytes(setting) : undefined;
    addon = loadAddon();
    if (bytes !== undefined) addon.setMemoryLimit({ bytes, initial: true });
  }
  try {
    return addon[name](argument) as Result;
  } catch (error) {
    throw fromNativeError(error);
  }
}

/** What the native engine runs on. */
export interface EngineInfo {
  /** The size of the process-wide thread pool. */
  threads: number;
  /** The instruction set of our own loops. */
  simd: "avx512" | "avx2" | "baseline";
  /** OpenBLAS's version and build options. */
  blas: string;
  /** The CPU kernel that OpenBLAS chose. */
  blasKernel: string;
  /** The most bytes that one job may need. */
  memoryLimit: number;
}

/** What the native engine runs on. */
export function engineInfo(): EngineInfo {
  return callNative("engineInfo", {});
}

/**
 * Sets the most memory that one job may need, for the whole process. A job whose estimate is
 * higher is refused with `OUT_OF_MEMORY` before it allocates.
 *
 * @param limit - Bytes, or a size such as "2GB". It never exceeds the machine's or the container's
 *   memory, which is the default.
 */
export function setMemoryLimit(limit: number | string): void {
  callNative("setMemoryLimit", { bytes: toBytes(limit), initial: false });
}
