import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { root } from "../support/data";

// From the bottom up, as docs/architecture.md lists them. A part may use only the layers below it.
const layersOf = (text) => text.split(" < ").map((layer) => layer.split(" "));
const library = layersOf(
  "base < engine < panel < model < stats < pipeline < families < fit < roll path batch bootstrap io" +
    " < evaluate posterior < report queue < cli api < index",
);
const native = layersOf(
  "core < process regression tensor classical sampling volatility" +
    " < penalized varma lowrank minnesota < estimators < addon",
);

function upwardImports(half, layers, targetsOf) {
  const partOf = (path) => path.split(/[/.]/)[0];
  const height = (path) => layers.findIndex((layer) => layer.includes(partOf(path)));
  const files = readdirSync(join(root, half), { recursive: true }).filter((file) =>
    /\.(ts|cpp|hpp|h)$/.test(file),
  );
  expect(files.filter((file) => height(file) < 0)).toEqual([]);
  return files.flatMap((file) =>
    targetsOf(readFileSync(join(root, half, file), "utf8"), file)
      .filter((target) => partOf(target) !== partOf(file) && height(target) >= height(file))
      .map((target) => `${file} uses ${target}`),
  );
}

it("imports only downwards in TypeScript", () => {
  const imports = (text, file) =>
    [...text.matchAll(/(?:from |require\(|import\()"(\.[^"]*)"/g)].map(([, path]) =>
      join(dirname(file), path),
    );
  expect(upwardImports("lib", library, imports)).toEqual([]);
});

it("includes only downwards in C++, and N-API only in the addon", () => {
  const includes = (text) => [
    ...[...text.matchAll(/#include "(\w+\/[^"]*)"/g)].map(([, path]) => path),
    ...(/#include <napi/.test(text) ? ["addon/napi.h"] : []),
  ];
  expect(upwardImports("native", native, includes)).toEqual([]);
});
