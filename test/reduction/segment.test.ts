import { AbortError, fit, segment } from "lagwise";
import { describe, expect, it } from "vitest";
import { laterError } from "../../bench/support/own-model.mjs";
import {
  example5,
  overlappingGroups,
  scoreSegments,
  segmentDesign,
} from "../../bench/support/segments.mjs";
import { fixture, macroFile, random, range, simulatedRows } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli } from "../support/process";
import {
  alignColumns,
  alignRows,
  centred,
  diagonalOf,
  dot,
  identity,
  times,
  total,
  transpose,
} from "./support";

const peer = fixture("reduction/segments.json");
const { rows } = peer;
const found = await segment(rows, { correlationLags: 10, correlogram: true });
const scaled = (matrix, factor) => matrix.map((row) => row.map((value) => value * factor));
const sumOf = (list) => list[0].map((row, i) => row.map((_, j) => total(list.map((m) => m[i][j]))));
const noise = (length, series, seed) => {
  const { normal } = random(seed);
  return range(length, () => range(series, normal));
};

describe("segment", () => {
  it("has HDTSA's transformation and groups", () => {
    expectClose(alignRows(found.transform, peer.transform), peer.transform, 1e-8);
    expect(found.groups.toSorted()).toEqual(peer.groups.toSorted());
  });

  it("gives components of unit covariance, and the way back", () => {
    const { components, transform, inverse } = found;
    expectClose(components, times(centred(rows), transpose(transform)), 1e-10);
    expectClose(scaled(times(transpose(components), components), 1 / 399), identity(6), 1e-10);
    expectClose(times(inverse, transform), identity(6), 1e-10);
    expect(JSON.parse(JSON.stringify(found))).toEqual({ ...found });
  });

  it("has the correlations of R's ar and acf", () => {
    const signs = found.transform.map((row, at) => Math.sign(dot(row, peer.transform[at])));
    const turned = found.correlogram.map((lag) =>
      lag.map((row, i) => row.map((value, j) => value * signs[i] * signs[j])),
    );
    expectClose(turned.slice(0, 3), peer.correlations, 1e-9);
  });

  it("has the Simes p-values and discoveries of R's p.adjust", async () => {
    for (const [at, fdr] of peer.rates.entries()) {
      const { pairs, merges } = await segment(rows, { correlationLags: 10, fdr });
      expect(pairs).toBe(peer.discoveries[at]);
      for (const { first, second, strength } of merges) {
        const pair = peer.pairs.findIndex(([i, j]) => i === first && j === second);
        expect(strength).toBeCloseTo(-Math.log(peer.simes[pair]), 6);
      }
    }
  });

  it("ranks pairs whose p-values underflow", async () => {
    const { merges } = await segment(segmentDesign(example5, 8000, 1).rows, { fdr: 1e-6 });
    expect(merges[1].strength).toBeGreaterThan(750);
    expect(merges[0].strength).toBeGreaterThan(merges[1].strength);
  });

  it.each([
    ["a mixture", noise(6, 6, 3)],
    ["tiny units", scaled(identity(6), 1e-6)],
    ["unequal units", diagonalOf([1e9, 1, 1e-9, 1, 1, 1])],
  ])("finds the same components in %s", async (_, mixing) => {
    const mixed = await segment(times(rows, mixing), { correlationLags: 10 });
    expectClose(alignColumns(mixed.components, found.components), found.components, 1e-7);
    expect(mixed.groups).toEqual(found.groups);
  });

  it("thresholds by size, so that a series' sign does not matter", async () => {
    const plain = await segment(rows, { threshold: true });
    const flipped = await segment(times(rows, diagonalOf([1, -1, 1, 1, -1, 1])), {
      threshold: true,
    });
    expect(plain.threshold).toBeCloseTo(2 * Math.sqrt(Math.log(6) / 400), 12);
    expectClose(alignColumns(flipped.components, plain.components), plain.components, 1e-8);
    expect(plain.eigenvalues[0]).not.toBeCloseTo(found.eigenvalues[0], 3);
    const heavy = await segment(rows, { threshold: true, moments: 4, thresholdScale: 1 });
    expect(heavy.threshold).toBeCloseTo(Math.sqrt(6 / 400), 12);
    expectClose(
      (await segment(rows, { threshold: 2 })).eigenvalues,
      range(6, () => 1),
      1e-12,
    );
  });

  it("follows its merge path, or takes the groups given", async () => {
    for (const [at, { pairs }] of found.merges.entries()) {
      const { groups } = await segment(rows, { correlationLags: 10, pairs });
      expect(groups).toHaveLength(5 - at);
    }
    expect((await segment(rows, { pairs: 0 })).groups).toHaveLength(6);
    expect((await segment(rows, { groups: [[4, 1]] })).groups).toEqual([
      [0],
      [1, 4],
      [2],
      [3],
      [5],
    ]);
    const damped = await segment(rows, { correlationLags: 10, ratioOffset: 1e-9 });
    expect(damped.groups).toEqual(found.groups);
  });

  it("recovers planted groups and their spaces", async () => {
    const truth = segmentDesign(example5, 3000, 2);
    const score = scoreSegments(await segment(truth.rows), truth, false);
    expect([score.complete, score.largestError < 0.01]).toEqual([true, true]);
  });

  it("tests a single pair, and leaves white noise apart", async () => {
    const white = noise(300, 6, 5);
    expect((await segment(white, { fdr: 1e-6 })).groups).toHaveLength(6);
    expect((await segment(white.map((row) => row.slice(0, 2)))).groups).toEqual([[0], [1]]);
    const shifted = range(299, (t) => [white[t][0], white[t + 1][0] + 0.1 * white[t][1]]);
    expect((await segment(shifted)).groups).toEqual([[0, 1]]);
    expect((await segment(white.map((row) => [row[0]]))).groups).toEqual([[0]]);
  });

  it("standardises by a given precision, or by CLIME with more series than rows", async () => {
    const precision = times(transpose(found.transform), found.transform);
    const given = await segment(rows, { precision });
    expectClose(given.transform, found.transform, 1e-7);
    const wide = await segment(simulatedRows(40, 50), { precision: "clime" });
    expectClose(times(wide.inverse, wide.transform), identity(50), 1e-8);
    const long = await segment(simulatedRows(4000, 4), { precision: "clime" });
    const covariance = scaled(times(transpose(long.components), long.components), 1 / 3999);
    expectClose(covariance, identity(4), 0.2);
  });

  it("diagonalises the volatility statistic, summed literally", async () => {
    const sample = noise(75, 3, 7);
    sample.push(sample[3]);
    const { components, eigenvalues } = await segment(sample, { volatility: true, lags: 2 });
    const norms = components.map((row) => dot(row, row));
    const squares = [1, 2].flatMap((lag) =>
      norms.map((bound) => {
        const kept = components.slice(lag).map((row, t) => row.map((x) => x * (norms[t] <= bound)));
        const moment = scaled(times(transpose(kept), kept), 1 / (76 - lag));
        return times(moment, moment);
      }),
    );
    expectClose(sumOf(squares), diagonalOf(eigenvalues), 1e-9);
  });

  it("groups the components that share a volatility", async () => {
    const { normal } = random(4);
    const logs = [0, 0];
    const latent = range(4000, () => {
      logs[0] = 0.97 * logs[0] + 0.25 * normal();
      logs[1] = 0.9 * logs[1] + 0.2 * normal();
      return [logs[0], logs[0], logs[1], 0].map((log) => Math.exp(log / 2) * normal());
    });
    const truth = { mixing: noise(4, 4, 8), groups: [[0, 1], [2], [3]] };
    const result = await segment(times(latent, transpose(truth.mixing)), { volatility: true });
    expect(scoreSegments(result, truth, false).correct).toBe(true);
  });

  it.each([
    [rows.map((row) => [...row, 2 * row[1]]), {}, "RANK_DEFICIENT", /multiple of/],
    [rows.map((row) => [...row, 0.1]), {}, "RANK_DEFICIENT", /zero in every row/],
    [rows.slice(0, 6), {}, "TOO_FEW_ROWS", /8 rows.*clime/],
    [rows, { lags: 400 }, "TOO_FEW_ROWS", /402 rows/],
    [
      rows.with(
        5,
        range(6, () => null),
      ),
      {},
      "MISSING_VALUE",
      /./,
    ],
    [rows, { pairs: 2, fdr: 0.1 }, "INVALID_OPTION", /pairs and fdr/],
    [rows, { groups: [[0, 1], [1]] }, "INVALID_OPTION", /at most once/],
    [rows, { precision: scaled(identity(6), -1) }, "INVALID_OPTION", /positive definite/],
    [rows, { precision: [[1]] }, "INVALID_OPTION", /6 by 6/],
    [rows, { volatility: true, threshold: true }, "INVALID_OPTION", /no threshold/],
  ])("refuses bad input %#", (data, options, code, message) =>
    expectInputError(() => segment(data, options), code, message),
  );

  it("gives the same bits on one thread as on all", async () => {
    const [data, options] = [noise(300, 40, 9), { lags: 11 }];
    expect(await segment(data, options, { threads: 1 })).toEqual(await segment(data, options));
  });

  it("stops for a signal", async () => {
    const controller = new AbortController();
    const running = segment(rows, {}, { signal: controller.signal });
    controller.abort();
    await expect(running).rejects.toBeInstanceOf(AbortError);
  });

  it("runs on the command line", () => {
    const { stdout } = runCli(["segment", macroFile, "--pairs", "1", "--format", "json"]);
    const { groups, series } = JSON.parse(stdout);
    expect(groups).toHaveLength(series.length - 1);
  });
});

describe("segmented", () => {
  const ahead = async (data, spec) => (await fit(data, spec)).forecast({ horizon: 14 }).mean;

  it("is the least-squares VAR when all components are one group", async () => {
    const whole = await fit(rows, { model: "segmented", groups: [range(6)], lags: 2 });
    const plain = await fit(rows, { model: "var", lags: 2 });
    expectClose(whole.ar, plain.ar, 1e-8);
    expectClose(whole.intercept, plain.intercept, 1e-8);
  });

  it("forecasts each group by its own VAR of least AIC, and transforms back", async () => {
    const model = await fit(rows, { model: "segmented", correlationLags: 10 });
    const future = range(14, () => []);
    for (const [at, group] of model.groups.entries()) {
      const own = model.components().map((row) => group.map((member) => row[member]));
      const alone = await fit(own, { model: "var", criterion: "aic", maxLags: 6 });
      expect(model.orders[at]).toBe(alone.spec.lags);
      for (const [step, row] of alone.forecast({ horizon: 14 }).mean.entries())
        for (const [place, member] of group.entries()) future[step][member] = row[place];
    }
    const back = times(future, transpose(found.inverse));
    const expected = back.map((row) => row.map((value, at) => value + found.mean[at]));
    expectClose(model.forecast({ horizon: 14 }).mean, expected, 1e-8);
    expect(model.summary()).toMatch(/Group 1: "component 1"/);
  });

  it("refines by joining groups that the ratio rule split, and forecasts better for it", async () => {
    const data = overlappingGroups([3, 3, 2, 2, 1, 1], 600, 1);
    const [refined, plain] = [true, false].map((refine) => ({ model: "segmented", refine }));
    const past = data.slice(0, 300);
    const { groups } = await fit(past, plain);
    expect(groups).toEqual((await segment(past)).groups);
    expect((await fit(past, refined)).groups.length).toBeLessThan(groups.length);
    expect(await laterError(data, refined)).toBeLessThan(0.95 * (await laterError(data, plain)));
  });

  it("warns, and does not refine, with few rows for each series", async () => {
    const wide = simulatedRows(50, 45);
    const model = await fit(wide, { model: "segmented" });
    expect(model.groups).toEqual((await segment(wide)).groups);
    expect(model.warnings.map(({ code }) => code)).toContain("OVERFITTED");
  });

  it("differences the components named, and undoes that", async () => {
    const difference = { period: 4, components: [1] };
    const mean = await ahead(rows, { model: "segmented", pairs: 0, lags: 2, difference });
    const own = found.components.map((row) => row[1]);
    const changes = own.slice(4).map((value, t) => [value - own[t]]);
    for (const [change] of await ahead(changes, { model: "ar", lags: 2 }))
      own.push(own.at(-4) + change);
    const implied = mean.map(
      (row) => dot(row, found.transform[1]) - dot(found.mean, found.transform[1]),
    );
    expectClose(implied, own.slice(400), 1e-8);
  });

  it("warns of a group too large for a VAR, and refuses one whose lags are given", async () => {
    const spec = { model: "segmented", groups: [range(20)] };
    const { warnings } = await fit(noise(30, 20, 1), spec);
    expect(warnings.map(({ code }) => code)).toContain("GROUP_TOO_LARGE");
    await expectInputError(() => fit(noise(30, 20, 1), { ...spec, lags: 2 }), "TOO_FEW_ROWS");
  });
});
