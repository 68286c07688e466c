import { indexOfMinimum, tabulate } from "../base/arrays";
import { formatNumber } from "../base/text";
import type { LinearModel } from "../model/linear/linear-model";
import type { Model } from "../model/model";
import type { Tuning } from "../model/penalized/tuning";
import { spreads } from "../model/validation";
import { accent, type Charts, shorten, strongest } from "./charts";
import { figure, type Html, html, legend, type Section } from "./html";

/** What a model may offer. The report draws whatever is there, whatever the family. */
export type Offers = Model &
  Partial<Pick<LinearModel, "ar" | "ma" | "maxLags" | "irf">> & {
    tuning?: Partial<Tuning>;
  };

const scalesOf = ({ panel, series }: Model): number[] => spreads(panel.select(series).values);

/** The options searched beside lambda, as in "alpha 0.5": one path for each set of values. */
function pathName({ alphas, exogWeights, maLambdas }: Partial<Tuning>, point: number): string {
  return Object.entries({ alpha: alphas, exogWeight: exogWeights, maLambda: maLambdas })
    .flatMap(([name, values]) => (values ? [`${name} ${formatNumber(values[point], 3)}`] : []))
    .join(", ");
}

export function validationSection(charts: Charts, { tuning = {} }: Offers): Section | undefined {
  const { lambdas, loss } = tuning;
  if (lambdas === undefined || lambdas.length < 2 || lambdas.length !== loss?.length) {
    return undefined;
  }
  const { plot } = charts;
  const points = lambdas.map((lambda, at) => ({
    lambda,
    loss: loss[at],
    path: pathName(tuning, at),
  }));
  const { chosen: winner = indexOfMinimum(loss) } = tuning;
  const chosen = winner === null ? undefined : points[winner];
  const paths = [...new Set(points.map(({ path }) => path))];
  const shades = plot.scale({
    color: { type: "linear", scheme: "viridis", domain: [0, paths.length] },
  });
  const colour = (path: string): string =>
    paths.length === 1 ? accent : shades.apply(paths.indexOf(path));
  const paint = ({ path }: { path: string }): string => colour(path);
  const least = Math.min(...loss);
  const position = { x: "lambda", y: "loss" };
  const chart = charts.draw({
    ...{ width: 560, height: 250, marginLeft: 56, marginBottom: 36, inset: 8 },
    x: { type: lambdas.every((lambda) => lambda > 0) ? "log" : "linear", tickFormat: "~g" },
    y: {
      grid: true,
      ...(least > 0 && Math.max(...loss) > 10 * least && { type: "log", tickFormat: "~g" }),
    },
    marks: [
      plot.line(points, { ...position, z: "path", sort: "lambda", stroke: paint }),
      plot.dot(points, { ...position, fill: paint }),
      chosen && plot.dot([chosen], { ...position, r: 7, stroke: "#c2410c" }),
    ],
  });
  const choice =
    chosen === undefined
      ? "Each equation chose its own."
      : `The ring marks the one chosen, ${formatNumber(chosen.lambda, 3)}${chosen.path && `, with ${chosen.path}`}.`;
  return {
    title: "Validation",
    note: `The tuning loss at each lambda. ${choice}`,
    body: html`${paths.length > 1 && legend(paths.map((path) => [path, colour(path)]))}${chart}`,
  };
}

export function coefficientSection(charts: Charts, model: Offers): Section | undefined {
  const axes = { rows: model.series, columns: model.series };
  const scales = scalesOf(model);
  const maps = (term: string, blocks: number[][][] = [], most: number): Html[] => {
    const used = [...blocks.keys()].filter((lag) => blocks[lag].some((row) => row.some(Boolean)));
    const standardized = used
      .slice(0, most)
      .map((lag) =>
        blocks[lag].map((row, i) => row.map((value, j) => (value * scales[j]) / scales[i])),
      );
    const limit = strongest(standardized.flat());
    return standardized.map((values, at) =>
      figure(`${term} lag ${used[at] + 1}`, charts.heatMap({ ...axes, values, limit })),
    );
  };
  const figures = [...maps("AR", model.ar, 3), ...maps("MA", model.ma, 2)];
  if (figures.length === 0) return undefined;
  const values = model.maxLags?.();
  if (values !== undefined) {
    const limit = Math.max(model.ar?.length ?? 0, 1);
    figures.unshift(
      figure("Longest lag used", charts.heatMap({ ...axes, values, unsigned: true, limit })),
    );
  }
  return {
    title: "Lags and coefficients",
    note: "Rows are equations and columns predictors, for the first lags in use. Effects are in standard deviations, and white is zero.",
    body: html`<div class="grid wide">${figures}</div>`,
  };
}

const responseSteps = 12;
const seriesInGrid = 5;
const mostSeriesMapped = 400;

export function responseSection(charts: Charts, model: Offers): Section | undefined {
  const { series } = model;
  const first = series.slice(0, seriesInGrid);
  const mapped = series.length > first.length && series.length <= mostSeriesMapped;
  const response = model.irf?.({
    horizon: responseSteps,
    shocks: mapped ? undefined : first,
  }).response;
  if (response === undefined) return undefined;
  const { plot } = charts;
  const scales = scalesOf(model);
  const points = response.flatMap((values, step) =>
    tabulate(first.length ** 2, (cell) => {
      const [row, shock] = [Math.floor(cell / first.length), cell % first.length];
      return { step, row, shock, value: values[row][shock] / scales[row] };
    }),
  );
  const facet = { tickFormat: (at: number) => shorten(first[at], 12), label: null };
  const grid = charts.draw({
    ...{
      width: 540,
      height: Math.min(520, 60 + 140 * first.length),
      marginRight: 90,
      marginBottom: 36,
    },
    fx: facet,
    fy: facet,
    x: { ticks: [0, 5, 10] },
    y: { ticks: 3, label: null },
    marks: [
      plot.frame({ stroke: "#dde3ea" }),
      plot.ruleY([0], { stroke: "#9aa5b1" }),
      plot.line(points, { x: "step", y: "value", fx: "shock", fy: "row", stroke: accent }),
    ],
  });
  const figures = [
    figure(first.length < series.length ? `The first ${first.length} series` : "By step", grid),
  ];
  if (mapped) {
    const values = scales.map((scale, row) =>
      series.map((_, shock) =>
        response.reduce((total, step) => total + step[row][shock] / scale, 0),
      ),
    );
    const map = charts.heatMap({ rows: series, columns: series, values });
    figures.push(figure(`All series, summed over steps 0 to ${responseSteps}`, map));
  }
  return {
    title: "Impulse responses",
    note: "Each row's response, in its standard deviations, to an orthogonal shock to each column's series.",
    body: html`<div class="grid wide">${figures}</div>`,
  };
}
