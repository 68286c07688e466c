import { tabulate } from "../base/arrays";
import { type Forecast, forecastTable } from "../model/forecast";
import type { Panel } from "../panel/panel";
import { accent, type Charts, shorten } from "./charts";
import { figure, folded, type Html, html, type Section, table } from "./html";

const chartsInView = 9;
const mostCharts = 300;
const mostPoints = 200;
const mostTableRows = 3000;

/** A chart for each series: the first in view, and the rest folded away. */
function gallery(series: readonly string[], draw: (name: string, column: number) => Html): Html {
  const figures = series
    .slice(0, mostCharts)
    .map((name, column) => figure(name, draw(name, column)));
  const rest = figures.slice(chartsInView);
  const shown =
    series.length > mostCharts ? `${rest.length} more of ${series.length}` : `${rest.length} more`;
  return html`<div class="grid">${figures.slice(0, chartsInView)}</div>${
    rest.length > 0 && folded(`${shown} series`, html`<div class="grid">${rest}</div>`)
  }`;
}

interface Point {
  row: number;
  value: number;
}

interface Band {
  row: number;
  lower: number;
  upper: number;
}

/** At most `mostPoints` evenly spaced items, the last among them. */
function thin<Item>(items: readonly Item[]): Item[] {
  const stride = Math.ceil(items.length / mostPoints);
  return items.filter((_, at) => (items.length - 1 - at) % stride === 0);
}

function timeChart(
  charts: Charts,
  labels: readonly (string | number)[],
  history: readonly Point[],
  future: readonly Point[] = [],
  bands: readonly (readonly Band[])[] = [],
): Html {
  const { plot } = charts;
  const last = labels.length - 1;
  const largest = Math.max(...thin(history).map(({ value }) => Math.abs(value) || 0));
  return charts.draw({
    ...{ width: 360, height: 170, marginLeft: 46, marginRight: 30, marginTop: 8, marginBottom: 24 },
    x: {
      ticks: [...new Set([0, 1, 2].map((part) => Math.round((part * last) / 2)))],
      tickFormat: (row: number) => shorten(String(labels[row]), 16),
      label: null,
    },
    y: { ticks: 4, grid: true, label: null, tickFormat: largest >= 1e5 ? "~s" : undefined },
    marks: [
      ...bands.map((band) =>
        plot.areaY(thin(band), {
          x: "row",
          y1: "lower",
          y2: "upper",
          fill: accent,
          fillOpacity: 0.16,
        }),
      ),
      plot.line(thin(history), { x: "row", y: "value", stroke: "#323f4b", strokeWidth: 1.2 }),
      plot.line(thin(future), { x: "row", y: "value", stroke: accent, strokeWidth: 2 }),
    ],
  });
}

export function dataSection(charts: Charts, panel: Panel): Section {
  const draw = (name: string): Html =>
    timeChart(
      charts,
      panel.time,
      panel.column(name).map((value, row) => ({ row, value })),
    );
  return { title: "Series", body: gallery(panel.series, draw) };
}

/** @param forecasts - One forecast at several levels, the widest first. */
export function forecastSection(
  charts: Charts,
  panel: Panel,
  forecasts: readonly Forecast[],
): Section {
  const [main] = forecasts;
  const horizon = main.time.length;
  const recent = panel.slice(Math.max(0, panel.length - Math.max(24, 4 * horizon)));
  const origin = recent.length - 1;
  const draw = (name: string, column: number): Html => {
    const history = recent.column(name).map((value, row) => ({ row, value }));
    // The fan opens from the last observation.
    const path = (rows: number[][]): number[] => [
      history[origin].value,
      ...rows.map((row) => row[column]),
    ];
    const bands = forecasts.map((forecast) => {
      const [lower, upper] = [path(forecast.lower), path(forecast.upper)];
      return tabulate(horizon + 1, (step) => ({
        row: origin + step,
        lower: lower[step],
        upper: upper[step],
      }));
    });
    const future = path(main.mean).map((value, step) => ({ row: origin + step, value }));
    return timeChart(charts, [...recent.time, ...main.time], history, future, bands);
  };
  const { columns, rows } = forecastTable(main);
  const caption =
    rows.length > mostTableRows ? `The first ${mostTableRows} figures` : "The figures";
  const levels = forecasts.map(({ level }) => `${Number((100 * level).toPrecision(6))}%`).reverse();
  return {
    title: "Forecasts",
    note: `From ${main.time[0]} to ${main.time[horizon - 1]}, with intervals of ${levels.join(", ")}.`,
    body: html`${gallery(main.series, draw)}${folded(caption, table({ columns, rows: rows.slice(0, mostTableRows) }))}`,
  };
}
