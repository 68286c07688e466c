import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

/** A bar for each { data, penalty, times }, as SVG. */
export function ratioChart(records) {
  const bars = { x: "times", y: "penalty", fy: "data" };
  const chart = Plot.plot({
    document: parseHTML("<html></html>").document,
    marginLeft: 110,
    marginRight: 90,
    x: { label: "Times faster than cv.BigVAR", grid: true },
    y: { label: null },
    fy: { label: null, domain: [...new Set(records.map(({ data }) => data))] },
    marks: [
      Plot.barX(records, { ...bars, fill: "#1d5fa8" }),
      Plot.text(records, {
        ...bars,
        text: ({ times }) => times.toFixed(0),
        dx: -12,
        fill: "white",
      }),
    ],
  });
  chart.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  chart.setAttribute("style", "background: white; color: black");
  return `${chart.outerHTML}\n`;
}
