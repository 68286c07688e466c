import { execSync } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { backtest, fit, Panel, writeReport } from "lagwise";
import { chromium } from "playwright-core";
import { afterAll, expect, it } from "vitest";
import { range, simulatedRows } from "../support/data";
import { scratchFolder } from "../support/process";

const executablePath =
  process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim();
const browser = await chromium.launch({
  executablePath,
  args: ["--host-resolver-rules=MAP * ~NOTFOUND"],
});
afterAll(() => browser.close());

/** Opens the report of a model and a backtest, noting every request, complaint and dialog. */
async function open(series, width) {
  const panel = Panel.from(simulatedRows(160, series.length), { series });
  const model = await fit(panel, {
    model: "sparse-var",
    lags: 4,
    lambda: [0.3, 0.1],
    validation: { start: 150 },
  });
  const comparison = await backtest(panel, [{ model: "mean" }, { model: "random-walk" }], {
    start: 150,
    horizon: 3,
  });
  const path = join(scratchFolder(), "report.html");
  await writeReport(model, path, { horizon: 12, backtest: comparison });
  const page = await browser.newPage({ viewport: { width, height: 900 }, offline: true });
  const events = [];
  page.on(
    "request",
    (request) => /^(file|data):/.test(request.url()) || events.push(request.url()),
  );
  for (const name of ["console", "pageerror", "dialog"])
    page.on(name, (event) => events.push(String(event)));
  await page.goto(pathToFileURL(path).href);
  return { page, events, bytes: statSync(path).size };
}

const overflow = (page) =>
  page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);

it("stays small and readable at 200 series, with no request", async () => {
  const { page, events, bytes } = await open(
    range(200, (at) => `series number ${at}`),
    1280,
  );
  expect(bytes).toBeLessThan(5e6);
  expect([events, await overflow(page)]).toEqual([[], 0]);

  const fans = page.locator("#s0 svg:visible");
  expect(await fans.count()).toBe(9);
  await page.getByText("191 more series").click();
  expect(await fans.count()).toBe(200);

  const crowded = await page.$$eval('[aria-label$="axis tick label"]', (axes) =>
    axes
      .filter((axis) => {
        const boxes = [...axis.querySelectorAll("text")].map((label) =>
          label.getBoundingClientRect(),
        );
        const overlap = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]) > 3;
        return boxes
          .slice(1)
          .some(
            (box, at) =>
              overlap(box, boxes[at], "left", "right") && overlap(box, boxes[at], "top", "bottom"),
          );
      })
      .map((axis) => axis.textContent),
  );
  expect(crowded).toEqual([]);

  const heights = await page.$$eval("image", (maps) =>
    Promise.all(
      maps.map(async (map) => {
        const image = Object.assign(new Image(), { src: map.getAttribute("href") });
        await image.decode();
        return image.height;
      }),
    ),
  );
  expect(new Set(heights)).toEqual(new Set([200]));
});

it("shows markup in a name as text, and fits a phone", async () => {
  const series = [
    '<img src="x" onerror="alert(1)">',
    "</svg><script>alert(2)</script>",
    "__proto__",
  ];
  const { page, events } = await open(series, 390);
  expect(await page.locator("#s0 figcaption").allTextContents()).toEqual(series);
  expect([events, await page.locator("img, script").count(), await overflow(page)]).toEqual([
    [],
    0,
    0,
  ]);
});
