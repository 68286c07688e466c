// Zhu and Liu's Table 2: the coverage of 95% intervals in the first equation of a 200-series VAR(1).
// Options: --rows 100,300  --runs 200  --law normal|chi-square|scaled-normal|scaled-chi-square
// --comparators adds the other methods of their Section 4.
import { parseArgs } from "node:util";
import { debiasedLasso, nodewiseInverse } from "lagwise";
import { printTable } from "../support/measure.mjs";
import {
  listed,
  mean,
  meanOfRuns,
  verdict,
  within,
  zhuPanel,
  zhuTransition,
} from "../support/sparse-designs.mjs";

const { values: flags } = parseArgs({
  options: {
    rows: { type: "string", default: "100,300" },
    runs: { type: "string", default: "200" },
    law: { type: "string", default: "normal" },
    comparators: { type: "boolean" },
  },
});

// Coverage of nonzero and of zero coefficients in per cent, and the former's mean length.
const published = {
  100: [
    [93.2, 95.6, 0.315],
    [90.7, 95.9, 0.296],
    [90.5, 95.7, 0.302],
  ],
  300: [
    [94.5, 95.4, 0.172],
    [93.8, 95.0, 0.166],
    [94.1, 94.9, 0.167],
  ],
};
const methods = [
  ...["normal", "residual-bootstrap", "wild-bootstrap"].map((intervals) => ({ intervals })),
  ...(flags.comparators ? ["javanmard-montanari", "lasso", "lasso-ols"] : []).map((method) => ({
    method,
  })),
];
const transition = zhuTransition(200, 5, 1);
const [truth] = transition;

function score({ lower: [[lower]], upper: [[upper]] }) {
  const over = (nonzero, measure) =>
    mean([...truth.keys()].filter((at) => (truth[at] !== 0) === nonzero).map(measure));
  const covers = (at) => 100 * (lower[at] <= truth[at] && truth[at] <= upper[at]);
  return [over(true, covers), over(false, covers), over(true, (at) => upper[at] - lower[at])];
}

for (const rows of flags.rows.split(",").map(Number)) {
  const scores = methods.map(() => []);
  for (let seed = 1; seed <= Number(flags.runs); seed++) {
    const data = zhuPanel(transition, rows + 1, seed, flags.law);
    const nodewise = await nodewiseInverse(data, { seed });
    for (const [at, own] of methods.entries()) {
      const options = {
        equations: ["y1"],
        adjust: "none",
        seed,
        ...own,
        ...(own.intervals && { nodewise }),
      };
      scores[at].push(score(await debiasedLasso(data, options)));
    }
  }
  printTable(
    methods.map(({ method, intervals }, at) => {
      const found = meanOfRuns(scores[at]);
      const expected = flags.law === "normal" ? published[rows]?.[at] : undefined;
      const allowed =
        expected && (rows === 300 ? [3, 1.5, 0.1 * expected[2]] : [5, 1.5, 0.15 * expected[2]]);
      return {
        rows,
        method: method ?? intervals,
        "nonzero, zero, length": listed(found),
        published: expected ? listed(expected) : null,
        result: expected ? verdict(within(found, expected, allowed)) : null,
      };
    }),
  );
}
