import { backtest, fit, modelFromJSON } from "lagwise";
import { describe, expect, it } from "vitest";
import { macroFile } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { runCli } from "../support/process";
import { levels } from "./support";

const exog = { series: ["rate"], lags: 1, contemporaneous: true };

describe.each([
  { model: "var", trend: true, season: 4, exog, parameterUncertainty: true },
  { model: "var", lags: [1, 3], intercept: false, eliminate: 1, method: "ml" },
  { model: "vecm", deterministic: "restricted-trend", season: 4, exog, eliminate: 1 },
  { model: "vecm", rank: 0, lags: 1, deterministic: "none" },
  { model: "cointegrated-varma" },
  { model: "cointegrated-varma", rank: 4, lags: 1, maLags: 1, maForm: "diagonal" },
])("%j", (spec) => {
  const early = levels.slice(0, 190);
  const ahead = (model, from = 190) =>
    model.forecast({ horizon: 3, exog: spec.exog && levels.slice(from) });

  it("repeats itself from its spec and from its saved form", async () => {
    const model = await fit(early, spec);
    expect(ahead(await fit(early, JSON.parse(JSON.stringify(model.spec))))).toEqual(ahead(model));
    const loaded = modelFromJSON(JSON.parse(JSON.stringify(model)));
    expect([ahead(loaded), loaded.summary(), loaded.coefficients()]).toEqual([
      ahead(model),
      model.summary(),
      model.coefficients(),
    ]);
    const damaged = { ...model.toJSON(), spec: { ...model.spec, lags: 7 } };
    await expectInputError(() => modelFromJSON(damaged), "DAMAGED_MODEL");
  });

  it("has residuals that give its sigma, and that an update continues", async () => {
    const model = await fit(early, spec);
    const squares = model.residuals.reduce((sum, [error]) => sum + error ** 2, 0);
    expect(squares / model.residuals.length).toBeCloseTo(model.sigma[0][0], 8);
    const updated = model.update(levels.slice(190, 191));
    expectClose(updated.fitted.at(-1), ahead(model).mean[0], 1e-9);
    expect(updated.logLikelihood).toBe(model.logLikelihood);
  });

  it("is backtested with its first choices kept", async () => {
    const { models } = await backtest(levels, [spec], { start: 190, end: 196, horizon: 3 });
    const refit = await fit(levels.slice(0, 193), (await fit(early, spec)).spec);
    expectClose(models[0].forecasts.at(-1), ahead(refit, 193).mean, 1e-12);
  });
});

it("prints regression tables, criteria and residual tests from the command line", () => {
  const { status, stdout } = runCli([
    "fit",
    macroFile,
    "--model",
    "var",
    "--lags",
    "1,4",
    "--trend",
  ]);
  expect(status).toBe(0);
  for (const text of [
    /Lags +1, 4/,
    /AIC, BIC, HQ/,
    /Equation gdp\n +estimate +std\. error +t +p-value/,
    /rate\(-4\)/,
    /R-squared/,
    /Jarque-Bera/,
  ]) {
    expect(stdout).toMatch(text);
  }
});
