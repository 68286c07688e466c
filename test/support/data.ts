import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const macroFile = `${root}examples/us-macro.csv`;

/** A peer's recorded answers, from test/fixtures. */
export const fixture = (path) => JSON.parse(readFileSync(`${root}test/fixtures/${path}`, "utf8"));

export const range = (length, make = (index) => index) =>
  Array.from({ length }, (_, index) => make(index));

/** Seeded draws that owe nothing to the library: a Weyl sequence, hashed, and Box-Muller. */
export function random(seed) {
  let state = Math.imul(seed, 0x2c1b3c6d);
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (((bits ^ (bits >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

/** Rows of a stable, sparse VAR(2) with a common shock, unequal spreads and nonzero means. */
export function simulatedRows(length, series, seed = 1) {
  const { uniform, normal } = random(seed);
  const links = range(series, () => ({
    own: 0.1 + 0.4 * uniform(),
    from: Math.floor(uniform() * series),
    mean: 2 * normal(),
    spread: 0.5 + 1.5 * uniform(),
  }));
  const rows = [range(series, () => 0), range(series, () => 0)];
  while (rows.length < length + 50) {
    const [before, last] = rows.slice(-2);
    const common = normal();
    rows.push(
      links.map(
        ({ own, from }, i) =>
          own * last[i] + 0.25 * last[from] - 0.2 * before[i] + 0.6 * common + normal(),
      ),
    );
  }
  return rows
    .slice(50)
    .map((row) => row.map((value, i) => links[i].mean + links[i].spread * value));
}
