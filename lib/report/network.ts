import type { DebiasedLasso } from "../stats/debiased";
import { describeNetwork } from "../stats/debiased/summary";
import { type Edge, edgeTable } from "../stats/network";
import { accent, type Charts, shorten } from "./charts";
import { figure, type Html, html, legend, type Section, table } from "./html";

/** The hues of the heat map beside the arrows. */
const [positive, negative] = ["#c2410c", accent];
const mostNodes = 60;
const mostArrows = 200;
const mostRows = 1000;

/** The most significant links that fit in a picture, one for each ordered pair of series. */
function drawable(edges: readonly Edge[]): Edge[] {
  const pairs = new Map<string, Edge>();
  const nodes = new Set<string>();
  for (const edge of edges) {
    const key = JSON.stringify([edge.from, edge.to]);
    const added = Number(!nodes.has(edge.from)) + Number(!nodes.has(edge.to));
    if (pairs.size === mostArrows) break;
    if (pairs.has(key) || nodes.size + added > mostNodes) continue;
    pairs.set(key, edge);
    nodes.add(edge.from).add(edge.to);
  }
  return [...pairs.values()];
}

/** Series round a circle, in the panel's order, with an arrow for each link. */
function circle(charts: Charts, series: readonly string[], edges: readonly Edge[]): Html {
  const { plot } = charts;
  const linked = new Set(edges.flatMap(({ from, to }) => [from, to]));
  const names = series.filter((name) => series.length <= mostNodes || linked.has(name));
  const nodes = names.map((name, at) => {
    const angle = (2 * Math.PI * (at + 0.25)) / names.length;
    return { name, x: Math.sin(angle), y: Math.cos(angle), degrees: (angle * 180) / Math.PI };
  });
  const arrows = edges.map(({ from, to, estimate }) => {
    const [start, end] = [from, to].map((name) => nodes[names.indexOf(name)]);
    return { x1: start.x, y1: start.y, x2: end.x, y2: end.y, estimate };
  });
  const labels = (right: boolean): ReturnType<typeof plot.text> =>
    plot.text(
      nodes.filter(({ x }) => x >= 0 === right),
      {
        x: ({ x }) => 1.05 * x,
        y: ({ y }) => 1.05 * y,
        text: ({ name }) => shorten(name),
        textAnchor: right ? "start" : "end",
        rotate: ({ degrees }) => (names.length > 16 ? degrees + (right ? -90 : 90) : 0),
      },
    );
  const axis = { domain: [-1, 1], axis: null };
  return charts.draw({
    ...{ width: 540, height: 540, margin: 110, x: axis, y: axis },
    marks: [
      plot.arrow(arrows, {
        ...{ x1: "x1", y1: "y1", x2: "x2", y2: "y2", bend: 10, inset: 7, strokeWidth: 1.2 },
        stroke: ({ estimate }) => (estimate > 0 ? positive : negative),
        strokeOpacity: 0.75,
      }),
      plot.dot(nodes, { x: "x", y: "y", r: 3.5, fill: "#1f2933" }),
      labels(true),
      labels(false),
    ],
  });
}

export function networkSection(charts: Charts, network: DebiasedLasso): Section {
  const { edges, equations, predictors, estimate, standardError } = network;
  const values = equations.map(() => predictors.map(() => 0));
  for (const { from, to, lag } of edges.toReversed()) {
    const [row, column] = [equations.indexOf(to), predictors.indexOf(from)];
    values[row][column] = estimate[lag - 1][row][column] / standardError[lag - 1][row][column];
  }
  const arrows = drawable(edges);
  const pairs = values.flat().filter(Boolean).length;
  const signs = legend([
    ["positive", positive],
    ["negative", negative],
  ]);
  const figures = [
    figure(
      arrows.length < pairs ? `The ${arrows.length} clearest links` : "Links",
      html`${signs}${circle(charts, network.series, arrows)}`,
    ),
    figure(
      "Estimate over standard error",
      charts.heatMap({ rows: equations, columns: predictors, values }),
    ),
  ];
  const rest = edges.length > mostRows && html`<p>The first ${mostRows} links are listed.</p>`;
  return {
    title: "Network",
    note: `${describeNetwork(network)} An arrow runs from a series to one that it helps to predict. In the map, rows are equations and columns predictors, each at its clearest lag.`,
    body: html`<div class="grid wide">${figures}</div>${table(edgeTable(edges.slice(0, mostRows)))}${rest}`,
  };
}
