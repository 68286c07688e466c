// Prints the addon's sources for binding.gyp; with --flags, the compiler flags that it shares with
// CMakeLists.txt; with --libraries, what it links, which LAGWISE_LIBRARIES replaces.
import { readdirSync, readFileSync } from "node:fs";

const native = new URL("../native/", import.meta.url);

if (process.argv.includes("--flags")) {
  console.log(readFileSync(new URL("compile-flags.txt", native), "utf8"));
} else if (process.argv.includes("--libraries")) {
  console.log(process.env.LAGWISE_LIBRARIES ?? "-lopenblas");
} else {
  const sources = readdirSync(native, { recursive: true }).filter((file) => file.endsWith(".cpp"));
  console.log(
    sources
      .map((file) => `native/${file}`)
      .sort()
      .join("\n"),
  );
}
