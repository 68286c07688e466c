// Prints the addon's sources for binding.gyp, or with --flags the compiler flags that it shares
// with CMakeLists.txt.
import { readdirSync, readFileSync } from "node:fs";

const native = new URL("../native/", import.meta.url);

if (process.argv.includes("--flags")) {
  console.log(readFileSync(new URL("compile-flags.txt", native), "utf8"));
} else {
  const sources = readdirSync(native, { recursive: true }).filter((file) => file.endsWith(".cpp"));
  console.log(
    sources
      .map((file) => `native/${file}`)
      .sort()
      .join("\n"),
  );
}
