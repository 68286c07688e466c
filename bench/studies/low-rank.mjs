// The acceptance studies of the tensor models: Wang, Zheng, Lian and Li's rank selection and
// asymptotic variance, Li and Zheng's CP regression, and Huang, Zheng, Lu and Li's SARMA. The papers
// publish figures only, so the expected values are from independent prototypes.
//   node bench/studies/low-rank.mjs [tucker] [cp] [sarma] [--macro FILE]
// FILE is macro40.csv from the Tucker VAR authors' repository, for their Table 2.
import { expandTensor, fit, Panel, predictTensor, readPanel, tensorRegression } from "lagwise";
import { cpRegression } from "../../dist/engine/low-rank.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { toCpTensor } from "../../dist/stats/tensor/components.js";
import { fromNested } from "../../dist/stats/tensor/nested.js";
import { atLeast, column, near, printChecks, record, replicate } from "../support/checks.mjs";
import {
  cpDesign,
  diagonal,
  distance,
  nest,
  range,
  sarmaDesign,
  simulate,
  total,
  tuckerDesign,
} from "../support/low-rank.mjs";
import { standardized } from "../support/panels.mjs";

const raw = { standardize: false, intercept: false };

async function tucker() {
  const rate = async (strengths, length, count, rankRule) =>
    column(
      await replicate(count, async (seed) => {
        const rows = simulate(tuckerDesign(10, 5, strengths, seed), length, seed);
        const model = await fit(rows, {
          model: "tucker-var",
          lags: 5,
          rankRule,
          ...raw,
          starts: 1,
        });
        return [model.ranks.join() === "3,3,3"];
      }),
      0,
    );
  for (const rule of ["ratio", "validated"]) {
    for (const strengths of [
      [2, 2, 2],
      [4, 3, 2],
      [1, 1, 1],
    ]) {
      atLeast(
        `Tucker ${rule} ranks, core ${strengths}`,
        await rate(strengths, 400, 100, rule),
        0.95,
      );
    }
    for (const length of [400, 2000]) {
      const found = await rate([2, 1, 0.5], length, 50, rule);
      record(`Tucker ${rule} ranks, core 2,1,0.5, ${length} rows`, found, null);
    }
  }
  const { ar } = tuckerDesign(10, 5, [1, 1, 1], 1);
  for (const spread of [0, 4.8]) {
    const sigma = diagonal(range(10, (at) => (spread ? 0.2 + (spread * at) / 9 : 1)));
    const results = await replicate(200, async (seed) => {
      const spec = { model: "tucker-var", lags: 5, ranks: [3, 3, 3], ...raw, starts: 1 };
      const model = await fit(simulate({ ar, sigma }, 2000, seed), spec);
      const errors = seed <= 5 ? model.standardErrors().ar.flat(2) : [];
      return [distance(model.ar, ar) ** 2, total(errors.map((error) => error * error))];
    });
    const name = `Tucker variance against the sandwich, ${spread ? "unequal" : "equal"} errors`;
    near(name, 2000 * column(results, 0), 2000 * column(results.slice(0, 5), 1), 0.07);
  }
}

/** Where the sweeps end if their pilot is the true coefficients. */
async function fitFromTruth({ responses, predictors }, truth) {
  const { shape, values: pilot } = fromNested(expandTensor(truth), "truth");
  const request = {
    ...{ responses: Matrix.fromRows(responses), predictors: Matrix.fromRows(predictors) },
    ...{ shape, responseModes: 3, pilot, candidates: [{ rank: 2, limits: shape, ridge: 0 }] },
    ...{ starts: 1, seed: 1, tolerance: 1e-10, maxIterations: 3000 },
  };
  const [{ components, loss }] = await cpRegression(request, {}, "fit");
  return { ...toCpTensor(components), loss };
}

async function cp() {
  for (const [lagged, error, chiSquare] of [
    [false, 0.451, 51],
    [true, 0.547, 49.3],
  ]) {
    const results = await replicate(150, async (seed) => {
      const { truth, signal, ...flat } = cpDesign([5, 5, 5], 120, lagged, seed);
      const fold = (rows) => rows.map((row) => nest(row, [5, 5, 5]));
      const [responses, predictors] = [flat.responses, flat.predictors].map(fold);
      const found = await tensorRegression(responses, predictors, { rank: 2, intercept: false });
      const means = fold(flat.predictors.map(signal));
      const best = await fitFromTruth(flat, truth);
      return [
        distance(expandTensor(best), expandTensor(truth)),
        distance(predictTensor({ ...found, ...best }, predictors), means) ** 2,
        found.loss <= (1 + 1e-6) * best.loss,
      ];
    });
    const name = `CP design ${lagged ? 2 : 1}`;
    near(`${name}, coefficient error`, column(results, 0), error, 0.07);
    near(`${name}, error of the fitted values`, column(results, 1), chiSquare, 0.07);
    atLeast(`${name}, default starts as low`, column(results, 2), 0.85);
  }
}

async function sarma() {
  const spec = { model: "sarma", ranks: [1, 1], lags: 0, realRoots: 1, complexRoots: 0, ...raw };
  const errors = await replicate(400, async (seed) => {
    const { ma } = sarmaDesign("A", 10, seed);
    const model = await fit(simulate({ ma }, 420, seed), {
      ...spec,
      maxRoot: 0.9,
      boundary: "allow",
    });
    const weight = (power) =>
      ma[0].map((row) => row.map((value) => (value / -0.7) * (-0.7) ** power));
    return [
      distance(
        model.arWeights(60),
        range(60, (lag) => weight(lag + 1)),
      ),
      Math.abs(model.realRoots[0] + 0.7),
      distance(model.slices, [weight(0)]),
    ];
  });
  near("SARMA error in A", column(errors, 0), 0.342, 0.1);
  near("SARMA error in the root", column(errors, 1), 0.05, 0.2);
  near("SARMA error in G", column(errors, 2), 0.286, 0.05);
  for (const [name, rank, orders] of [
    ["A", 1, "0,1,0"],
    ["B", 2, "0,0,1"],
    ["C", 3, "0,1,1"],
  ]) {
    const results = await replicate(100, async (seed) => {
      const model = await fit(simulate(sarmaDesign(name, 10, seed), 600, seed), { model: "sarma" });
      const { ranks, lags, realRoots, complexRoots } = model.spec;
      const right = ranks.every((found) => found === rank);
      return [right, right && [lags, realRoots, complexRoots].join() === orders];
    });
    atLeast(`SARMA ${name}, ranks`, column(results, 0), 0.95);
    if (name === "C") record("SARMA C, ranks and orders", column(results, 1), null);
    else atLeast(`SARMA ${name}, ranks and orders`, column(results, 1), 0.9);
  }
}

async function macro(file) {
  const rows = standardized(await readPanel(file)).toRows();
  const norms = async (spec) => {
    const errors = await replicate(28, async (origin) => {
      const model = await fit(rows.slice(0, 165 + origin), { lags: 4, ...raw, ...spec });
      const gaps = model
        .forecast({ horizon: 1 })
        .mean[0].map((x, at) => x - rows[165 + origin][at]);
      return [Math.hypot(...gaps), Math.max(...gaps.map(Math.abs))];
    });
    return [column(errors, 0), column(errors, 1)];
  };
  const multilinear = { model: "tucker-var", ranks: [4, 3, 2] };
  const past = Panel.from(rows.slice(0, 166));
  const { lambda } = await fit(past, { ...multilinear, lags: 4, ...raw, method: "shorr" });
  for (const [name, spec, expected, share] of [
    ["least squares", { model: "reduced-rank-var", rank: 40 }, [19.051, 8.301], 1e-4],
    ["reduced rank", { model: "reduced-rank-var", rank: 4 }, [12.602, 4.539], 2e-4],
    ["multilinear", multilinear, [5.81, 2.56], 0.07],
    ["SHORR", { ...multilinear, lambda }, [5.35, 2.44], 0.07],
  ]) {
    const found = await norms(spec);
    near(`Table 2, ${name}, l2`, found[0], expected[0], share);
    near(`Table 2, ${name}, largest`, found[1], expected[1], share);
  }
  for (const rankRule of ["ratio", "validated"]) {
    const { ranks } = await fit(rows, { model: "tucker-var", lags: 4, rankRule, ...raw });
    record(`Macro ranks, ${rankRule}`, ranks.join(), "4,3,2");
  }
}

const words = process.argv.slice(2);
for (const [name, study] of Object.entries({ tucker, cp, sarma })) {
  if (words.length === 0 || words.includes(name)) await study();
}
if (words.includes("--macro")) await macro(words[words.indexOf("--macro") + 1]);
printChecks();
