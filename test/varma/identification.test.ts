import {
  extendedCrossCorrelations,
  fit,
  kroneckerIndices,
  multipliers,
  readPanel,
  scalarComponents,
  simulateVarma,
  vmaOrder,
} from "lagwise";
import { describe, expect, it } from "vitest";
import { designs, simulateDesign } from "../../bench/support/iols-designs.mjs";
import { macro } from "../classical/support";
import { fixture, macroFile, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli } from "../support/process";
import { bivariate, identity } from "./dense";

const mts = fixture("varma/mts.json");
const tools = [kroneckerIndices, scalarComponents, extendedCrossCorrelations, vmaOrder];
/** The most frequent answer over nine samples. */
function usually(process, find) {
  const answers = range(9, (seed) =>
    JSON.stringify(find(simulateVarma(process, { length: 1000, seed }))),
  );
  return JSON.parse(
    answers.find((one) => answers.filter((other) => other === one).length > 4) ?? "null",
  );
}

describe("identification", () => {
  it("gives MTS's tables", () => {
    const { indices, tests } = kroneckerIndices(macro, { lags: 4 });
    expect(indices).toEqual(mts.kronecker.indices);
    expectClose(
      tests.map(({ statistic, df }) => [statistic, df]),
      mts.kronecker.tests.map((test) => test.slice(0, 2)),
      1e-3,
    );
    const limits = { maxLags: 3, maxMaLags: 3 };
    expect(scalarComponents(macro, limits).zeros).toEqual(mts.zeros);
    expectClose(extendedCrossCorrelations(macro, limits).pValue, mts.eccm, 1e-8);
    // MTS recentres each lagged segment.
    expectClose(
      vmaOrder(macro, { lags: 6 }).tests.map(({ statistic }, at) => statistic / mts.vma[at]),
      range(6, () => 1),
      0.01,
    );
  });

  it("finds the orders of a VARMA and of a VMA", () => {
    expect(usually(bivariate, (rows) => extendedCrossCorrelations(rows).selected)).toEqual({
      lags: 1,
      maLags: 1,
    });
    expect(
      usually(
        { ma: [...bivariate.ma, ...bivariate.ar], sigma: bivariate.sigma },
        (rows) => vmaOrder(rows).maLags,
      ),
    ).toBe(2);
  });

  it.each(["canonical", "hannan-kavalieris"])(
    "finds a high index beside a zero one, by %s",
    (method) => {
      const process = {
        ar: [
          [
            [0.5, 0],
            [0.4, 0],
          ],
          [
            [-0.6, 0],
            [-0.48, 0],
          ],
        ],
        sigma: identity(2),
      };
      expect(usually(process, (rows) => kroneckerIndices(rows, { method }).indices)).toEqual([
        2, 0,
      ]);
    },
  );

  it("scores a search on its targets alone", () => {
    const rows = simulateDesign(designs.III, 400, 1);
    const [all, one] = [undefined, ["y1"]].map((targets) =>
      kroneckerIndices(rows, { method: "hannan-kavalieris", maxLags: 1, targets }),
    );
    expect([all.indices, one.indices, all.parameters]).toEqual([[1, 0, 0], [1, 0, 0], 6]);
    expect(one.candidates.at(-1).score).not.toBeCloseTo(all.candidates.at(-1).score, 1);
  });

  it("finds scalar components and their weights, which the fit then refines", async () => {
    // y2 - y1 / 2 is white noise, and y1 an ARMA(1,1).
    const process = {
      ar: [
        [
          [0.7, 0.1],
          [0.35, 0.05],
        ],
      ],
      ma: [
        [
          [0.6, 0],
          [0.3, 0],
        ],
      ],
      sigma: [
        [1, 0.5],
        [0.5, 0.5],
      ],
    };
    const components = [
      { lags: 1, maLags: 1 },
      { lags: 0, maLags: 0 },
    ];
    expect(usually(process, (rows) => scalarComponents(rows).components)).toEqual(components);
    const rows = simulateVarma(process, { length: 1000 });
    const model = await fit(rows, { model: "varma", components: "auto" });
    for (const weights of [scalarComponents(rows).transform, model.estimates.lagZero]) {
      expectClose(
        weights,
        [
          [1, 0],
          [-0.5, 1],
        ],
        0.03,
      );
    }
  });

  it("counts a component with exchangeable orders once", () => {
    // y1 is last period's y2, a white noise, plus its own: both SCM(1,0) and SCM(0,1).
    const process = {
      ar: [
        [
          [0, 1, 0],
          [0, 0, 0],
          [0, 0, 0.7],
        ],
      ],
      ma: [
        [
          [0, 0, 0],
          [0, 0, 0],
          [0, 0, 0.7],
        ],
      ],
      sigma: identity(3),
    };
    expect(
      usually(process, (rows) => scalarComponents(rows).components.map(Object.values)),
    ).toEqual([
      [1, 0],
      [0, 0],
      [1, 1],
    ]);
  });

  it("says when its limits cut the search short", () => {
    const found = [
      kroneckerIndices(macro, { maxLags: 1 }),
      scalarComponents(macro, { maxLags: 0, maxMaLags: 0 }),
    ];
    expect(found.map(({ warnings }) => warnings[0].code)).toEqual([
      "ORDERS_LIMITED",
      "ORDERS_LIMITED",
    ]);
  });

  it("is indifferent to units, takes one series, and refuses what it cannot use", async () => {
    const rows = macro.toRows();
    const rescaled = rows.map(([a, b, c]) => [1e9 * a, 1e-9 * b, c + 1e4]);
    expect(scalarComponents(rescaled).components).toEqual(scalarComponents(rows).components);
    for (const tool of tools) {
      const found = tool(rows.map(([first]) => [first]));
      expect(JSON.parse(JSON.stringify(found))).toEqual(found);
      await expectInputError(
        () => tool(rows.map(([a, b]) => [a, b, a - b])),
        "RANK_DEFICIENT",
        /y3/,
      );
      await expectInputError(() => tool(rows.with(5, [1, null, 2])), "MISSING_VALUE", /row 5/);
      await expectInputError(() => tool(rows.slice(0, 4)), "TOO_FEW_ROWS");
    }
    const echoed = rows.slice(1).map(([a, b], at) => [a, b, rows[at][0]]);
    for (const tool of [kroneckerIndices, scalarComponents]) {
      await expectInputError(() => tool(echoed), "RANK_DEFICIENT", /value of "y1".*value of "y3"/);
    }
  });

  it("runs from the command line", () => {
    const words = [macroFile, "--series", "gdp,inflation,rate"];
    const all = JSON.parse(runCli(["identify", ...words, "--format", "json"]).stdout);
    expect([all.kronecker, all.vma]).toEqual([kroneckerIndices(macro), vmaOrder(macro)]);
    expect(runCli(["identify", "kronecker", ...words]).stdout).toContain("--kronecker 2,1,2");
  });
});

describe("multipliers", () => {
  it("are the change in the forecast that one more unit of an input makes", async () => {
    const exog = { series: ["government", "unemployment"], lags: 2, contemporaneous: true };
    const panel = (await readPanel(macroFile)).select([...macro.series, ...exog.series]);
    for (const contemporaneous of [true, false]) {
      const model = await fit(panel, { model: "var", lags: 2, exog: { ...exog, contemporaneous } });
      const { multiplier, total } = multipliers(model, { horizon: 5 });
      const path = (first) =>
        model.forecast({ horizon: 6, exog: range(6, (step) => [0, step === 0 ? first : 0]) }).mean;
      const change = path(1).map((row, step) => row.map((value, at) => value - path(0)[step][at]));
      expectClose(
        multiplier.map((step) => step.map((row) => row[1])),
        change,
        1e-10,
      );
      expectClose(
        multipliers(model, { horizon: 2000, cumulative: true }).multiplier.at(-1),
        total,
        1e-8,
      );
      if (contemporaneous) expectClose(multiplier[0], mts.multipliers, 1e-8);
    }
    await expectInputError(
      async () => multipliers(await fit(macro, { model: "var" })),
      "UNSUPPORTED_MODEL",
      /exog/,
    );
  });
});

describe("exponential smoothing", () => {
  const smoothing = [
    [0.4, 0.2],
    [-0.1, 0.7],
  ];
  const ma = [smoothing.map((row, i) => row.map((value, j) => value - Number(i === j)))];
  const steps = simulateVarma({ mean: [0.5, 0], ma, sigma: bivariate.sigma }, { length: 1500 });
  const levels = [[10, 20]];
  for (const step of steps) levels.push(step.map((value, at) => value + levels.at(-1)[at]));
  const smooth = (spec) => fit(levels, { model: "exponential-smoothing", ...spec });

  it("recovers its matrix, and forecasts as the VMA of the changes does", async () => {
    const model = await smooth({ drift: true });
    expectClose([...model.smoothing, model.intercept], [...smoothing, [0.5, 0]], 0.07);
    const varma = await fit(levels, { model: "varma", lags: 0, maLags: 1, transform: "diff" });
    const [found, expected] = [model, varma].map((own) => own.forecast({ horizon: 4 }));
    expectClose([found.mean, found.upper], [expected.mean, expected.upper], 1e-3);
    expectClose(...[model, varma].map((own) => own.simulate({ horizon: 3, draws: 2 }).paths), 1e-3);
  });

  it("finds the scalar form's maximum as the general search does", async () => {
    const own = (name, weight) => ({ equation: name, term: "ma", predictor: name, lag: 1, weight });
    const general = await fit(levels, {
      model: "varma",
      transform: "diff",
      lags: 0,
      maLags: 1,
      fixed: {
        ma: [
          [
            [null, 0],
            [0, null],
          ],
        ],
      },
      restrictions: [{ terms: [own("y1", 1), own("y2", -1)] }],
    });
    const model = await smooth({ form: "scalar", drift: true });
    const figures = ({ logLikelihood, ma, sigma, intercept }) =>
      [logLikelihood, ma, sigma, intercept].flat(3);
    expectClose(figures(model), figures(general), 1e-5);
    expectClose(model.standardErrors, general.standardErrors.ma[0], 1e-5);
  });

  it("is the textbook recursion in the scalar form, and nests in the others", async () => {
    const models = await Promise.all(
      ["scalar", "diagonal", "full"].map((form) => smooth({ form })),
    );
    const [[weight]] = models[0].smoothing;
    expectClose(
      models[0].smoothing,
      [
        [weight, 0],
        [0, weight],
      ],
      1e-12,
    );
    const level = levels.reduce((old, row) =>
      old.map((value, at) => value + weight * (row[at] - value)),
    );
    expectClose(models[0].forecast({ horizon: 2 }).mean, [level, level], 1e-8);
    const values = models.map(({ logLikelihood }) => logLikelihood);
    expect(values).toEqual(values.toSorted((a, b) => a - b));
  });
});
