import { backtest, fit, Panel, renderReport } from "lagwise";
import { parseHTML } from "linkedom";
import { PNG } from "pngjs";
import { describe, expect, it } from "vitest";
import { simulatedRows } from "../support/data";
import { expectInputError } from "../support/expect";

const series = ['</text><script>alert("x")</script>', "a&amp;b", "__proto__"];
const panel = Panel.from(simulatedRows(80, 3), { series });
const model = await fit(panel, { model: "sparse-var", lags: 2 });

const open = async (...given) => parseHTML(await renderReport(...given)).document;
const texts = (page, selector) =>
  [...page.querySelectorAll(selector)].map((node) => node.textContent);

describe("a report", () => {
  it("draws what its subject offers, and no more", async () => {
    const comparison = await backtest(panel, [{ model: "mean" }, { model: "random-walk" }], {
      start: 70,
      horizon: 2,
    });
    const sections = [
      "Forecasts",
      "Backtest",
      "Validation",
      "Lags and coefficients",
      "Impulse responses",
      "Residuals",
      "Options",
    ];
    expect(texts(await open(model, { backtest: comparison }), "h2")).toEqual(sections);
    expect(texts(await open(await fit(panel, { model: "mean" })), "h2")).not.toContain(
      "Validation",
    );
    expect(texts(await open(panel), "h2")).toEqual(["Series"]);
    const cells = texts(await open(comparison), "td");
    expect(cells).toContain(comparison.models[1].msfe[1].toPrecision(4));
  });

  it("names a model that a backtest could not run", async () => {
    const failed = {
      spec: { model: "var" },
      msfe: [],
      scaledMsfe: [],
      error: { message: "Too few rows." },
    };
    expect(texts(await open({ time: [1], models: [failed] }), ".warning")).toEqual([
      "var: Too few rows.",
    ]);
  });

  it("leaves blank the steps that had nothing to score", async () => {
    const rows = [...simulatedRows(40, 2), [null, null]];
    const comparison = await backtest(rows, [{ model: "mean" }], { start: 39, horizon: 2 });
    const page = await open(comparison);
    expect(texts(page, "tbody tr:last-child td").filter(Boolean)).toEqual(["mean", "2"]);
    expect(page.querySelector("rect").getAttribute("width")).toMatch(/^[1-9]/);
  });

  it("draws a validation curve for each alpha, and names the point chosen", async () => {
    const spec = { model: "sparse-var", lags: 1, penalty: "elastic-net", alpha: [0.2, 0.9] };
    const searched = await fit(panel, spec);
    const section = (await open(searched)).querySelector("#s1");
    expect(section.querySelectorAll('[aria-label="line"] path')).toHaveLength(2);
    expect(texts(section, "p")[0]).toContain(`with alpha ${searched.spec.alpha}`);
    const separate = await fit(panel, { model: "sparse-var", lags: 1, perEquation: true });
    expect(await renderReport(separate)).toContain("Each equation chose its own");
  });

  it("forecasts only as far as direct regressions reach", async () => {
    const direct = await fit(panel, { model: "sparse-var", lags: 1, lambda: 0.1, direct: 2 });
    expect(await renderReport(direct)).toContain("From 80 to 81,");
  });

  it("keeps names and titles as text", async () => {
    const page = await open(model, { title: series[0] });
    expect(page.querySelectorAll("script")).toHaveLength(0);
    expect(texts(page, "figcaption").slice(0, 3)).toEqual(series);
    expect(texts(page, "svg text")).toContain("a&amp;b");
    expect(texts(page, "h1")).toEqual([series[0]]);
  });

  it("colours a coefficient by its sign, in its equation's row, and leaves zeros white", async () => {
    const figure = [...(await open(model)).querySelectorAll("figure")].find((node) =>
      node.textContent.startsWith("AR lag 2"),
    );
    const [, base64] = figure.querySelector("image").getAttribute("href").split(",");
    const { data } = PNG.sync.read(Buffer.from(base64, "base64"));
    const signs = model.ar[1].flat().map((_, at) => Math.sign(data[4 * at] - data[4 * at + 2]));
    const clear = model.ar[1]
      .flat()
      .map((value, at) => (value === 0 || Math.abs(value) > 0.02 ? Math.sign(value) : signs[at]));
    expect(signs).toEqual(clear);
    expect(signs).toEqual(expect.arrayContaining([-1, 0]));
  });

  it("copes with one constant series of a few rows", async () => {
    expect(
      await renderReport(await fit([2, 2, 2, 2, 2], { model: "random-walk" }), { horizon: 1 }),
    ).not.toMatch(/NaN|undefined/);
  });

  it("refuses anything else", () =>
    expectInputError(() => renderReport({}), "INVALID_DATA", /fitted model/));
});
