import { fit } from "lagwise";
import { describe, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { expectClose } from "../support/expect";
import { sparse } from "./cases";
import { slopes } from "./oracle";

const rows = simulatedRows(80, 2, 21).map((row, t) => [...row, simulatedRows(80, 1, 22)[t][0]]);
const base = sparse({
  penalty: "lasso",
  lags: 3,
  lambda: 0.06,
  tolerance: 1e-10,
  exog: { series: ["y3"], lags: 1 },
});
const inverse = ([[a, b], [, d]]) =>
  [
    [d, -b],
    [-b, a],
  ].map((row) => row.map((value) => value / (a * d - b * b)));

/** The largest entry of Z'UW on the support and the intercept: zero for GLS with precision W. */
function normalEquations(model, precision) {
  const regressors = range(77, (t) => [
    1,
    ...range(3).flatMap((lag) => rows[t + 2 - lag].slice(0, 2)),
    rows[t + 2][2],
  ]);
  const score = (i, c) =>
    model.residuals.reduce(
      (sum, [u, v], t) => sum + regressors[t][c] * (precision[i][0] * u + precision[i][1] * v),
      0,
    );
  return Math.max(
    ...slopes(model).flatMap((row, i) =>
      [1, ...row].map((value, c) => (value === 0 ? 0 : Math.abs(score(i, c)))),
    ),
  );
}

const support = (model) => slopes(model).map((row) => row.map(Boolean));

describe("refits", async () => {
  const [penalised, relaxed] = await Promise.all([
    fit(rows, base),
    fit(rows, { ...base, refit: "relaxed" }),
  ]);
  const sigma = [
    [2, 0.9],
    [0.9, 1],
  ];

  it.each([
    [
      "relaxed",
      () => [
        [1, 0],
        [0, 1],
      ],
    ],
    [{ method: "gls", sigma }, () => inverse(sigma)],
    ["feasible-gls", () => inverse(relaxed.sigma)],
    ["iterated-gls", (model) => inverse(model.sigma)],
  ])("%j solves its normal equations on the penalty's support", async (refit, precision) => {
    const model = await fit(rows, { ...base, refit });
    expect(support(model)).toEqual(support(penalised));
    expect(support(model)[0]).not.toEqual(support(model)[1]);
    expect(normalEquations(model, precision(model))).toBeLessThan(1e-6);
  });

  it("blends by fraction", async () => {
    const blend = await fit(rows, { ...base, refit: { method: "relaxed", fraction: 0.3 } });
    expectClose(
      blend.fitted,
      relaxed.fitted.map((row, t) =>
        row.map((value, j) => 0.3 * value + 0.7 * penalised.fitted[t][j]),
      ),
      1e-10,
    );
  });

  it("gives least squares for GLS on a full support", async () => {
    const [gls, plain] = await Promise.all(
      [{ method: "gls", sigma }, undefined].map((refit) =>
        fit(rows, { ...base, lambda: 0, refit }),
      ),
    );
    expectClose(slopes(gls), slopes(plain), 1e-9);
  });

  it("keeps the relaxed fit, and says so, where an equation has no error to weigh", async () => {
    const echoed = rows.slice(1).map((row, t) => [...row, 0.7 * rows[t][0] + 0.1]);
    const [plain, weighted] = await Promise.all(
      ["relaxed", "feasible-gls"].map((refit) => fit(echoed, { ...base, lags: 1, refit })),
    );
    expect(weighted.ar).toEqual(plain.ar);
    expect(weighted.warnings.map(({ code }) => code)).toContain("REFIT_SKIPPED");
  });

  it("keeps the penalised fit, and says so, where the support outnumbers the rows", async () => {
    const wide = simulatedRows(12, 8, 23);
    const spec = sparse({ penalty: "hlag-component", lags: 2, lambda: 0.02 });
    const model = await fit(wide, { ...spec, refit: "iterated-gls" });
    expectClose(model.ar, (await fit(wide, spec)).ar, 1e-12);
    expect(model.warnings.map(({ code }) => code)).toContain("REFIT_SKIPPED");
  });
});
