import fc from "fast-check";
import { range, simulatedRows } from "../support/data";

export const hierarchical = ["hlag-element", "hlag-own-other", "hlag-component"];
export const convex = [
  ...hierarchical,
  "lasso",
  "elastic-net",
  "lag-weighted",
  "lag-group",
  "own-other-group",
  "sparse-lag-group",
  "sparse-own-other",
  "endogenous-first",
];
export const penalties = [...convex, "mcp", "scad"];

export const sparse = (options) => ({ model: "sparse-var", ...options });

/** A property test's settings. The environment can ask for more runs, or for other seeds. */
export const runs = (seed, numRuns) => ({
  seed: seed + 10 * Number(process.env.LAGWISE_PROPERTY_SEED ?? 0),
  numRuns: Number(process.env.LAGWISE_PROPERTY_RUNS ?? numRuns),
  endOnFailure: true,
});

const takesAlpha = (penalty) => /elastic|weighted|^sparse/.test(penalty);

/** A small panel, often with more regressors than rows, and a spec without its lambda. */
export const smallProblem = (penalty, rows = fc.integer({ min: 9, max: 50 })) =>
  fc
    .record({
      seed: fc.nat(1e6),
      length: rows,
      series: fc.integer({ min: 1, max: 6 }),
      inputs: fc.nat(2),
      lags: fc.integer({ min: 1, max: 4 }),
      exogLags: fc.nat(3),
      contemporaneous: fc.boolean(),
      transfer: fc.nat(5),
      exogWeight: fc.constantFrom(1, 0.4, 3),
      alpha: fc.constantFrom(0.05, 0.5, 0.9, 1),
      latent: fc.boolean(),
      intercept: fc.boolean(),
      standardize: fc.boolean(),
      lambdaScale: fc.constantFrom("mean", "sum"),
      shrinks: fc.boolean(),
    })
    .map(({ seed, length, series, inputs, exogLags, transfer, exogWeight, ...options }) => {
      const { contemporaneous, alpha, latent, shrinks, ...plain } = options;
      const nested = penalty === "endogenous-first";
      const lags = inputs > 0 && transfer === 0 && !nested ? 0 : plain.lags;
      const exog = {
        series: range(inputs, (index) => `y${series + index + 1}`),
        lags: nested ? Math.max(1, Math.min(exogLags, lags)) : exogLags,
        contemporaneous: !nested && (contemporaneous || exogLags === 0),
      };
      const spec = sparse({
        ...plain,
        lags,
        penalty,
        ...(inputs > 0 && { exog, exogWeight }),
        ...(takesAlpha(penalty) && { alpha }),
        ...(hierarchical.includes(penalty) && { latent }),
        ...(shrinks && lags > 0 && { target: "random-walk" }),
      });
      return { rows: simulatedRows(length, series + inputs, seed), spec };
    });
