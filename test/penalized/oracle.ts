// The optimality conditions, written from the penalties' definitions alone: dense loops, a list of
// groups, and no code in common with the engine.
import { range } from "../support/data";

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const average = (values) => total(values) / values.length;
const soft = (value, by) => Math.sign(value) * Math.max(0, Math.abs(value) - by);

/** The regression on the scale that is penalised. Exogenous series must come last in `rows`. */
export function regression(rows, spec) {
  const m = spec.exog?.series.length ?? 0;
  const k = rows[0].length - m;
  const firstLag = spec.exog?.contemporaneous ? 0 : 1;
  const columns = [
    ...range(spec.lags * k, (c) => ({ series: c % k, lag: 1 + Math.floor(c / k) })),
    ...range(m && (spec.exog.lags + 1 - firstLag) * m, (c) => ({
      series: k + (c % m),
      lag: firstLag + Math.floor(c / m),
      exog: true,
    })),
  ];
  const first = Math.max(...columns.map(({ lag }) => lag));
  const scales = range(k + m, (j) => {
    const mean = average(rows.map((row) => row[j]));
    const spread = Math.sqrt(total(rows.map((row) => (row[j] - mean) ** 2)) / (rows.length - 1));
    return spec.standardize ? spread || 1 : 1;
  });
  const variable = ({ series, lag }) => {
    const values = range(
      rows.length - first,
      (t) => rows[first + t - lag][series] / scales[series],
    );
    const mean = spec.intercept ? average(values) : 0;
    return values.map((value) => value - mean);
  };
  const Y = range(k, (series) => variable({ series, lag: 0 }));
  return { k, columns, scales, n: rows.length - first, Z: columns.map(variable), Y };
}

/** [A1 ... Ap B...] of a model, in the data's units. */
export const slopes = (model) =>
  model.series.map((_, i) => [...model.ar, ...model.exog].flatMap((block) => block[i]));

/** Each group as { cells: [equation, column][], weight }, with any group before those that hold it. */
export function groups({ k, columns }, spec) {
  const { penalty, alpha, latent, otherWeight, exogWeight = 1 } = spec;
  const all = range(k).flatMap((i) => columns.map((column, c) => ({ i, c, ...column })));
  const list = [];
  const add = (weight, test) => {
    const cells = all.filter(test);
    const factor = cells.every(({ exog }) => exog) ? exogWeight : 1;
    if (cells.length > 0)
      list.push({ cells, weight: factor * (weight ?? Math.sqrt(cells.length)) });
  };
  const singles = (weight) => {
    for (const cell of all)
      list.push({ cells: [cell], weight: weight(cell) * (cell.exog ? exogWeight : 1) });
  };
  const lags = [...new Set(columns.map(({ lag }) => lag))].sort((left, right) => right - left);
  const hierarchy = (test) => {
    for (const l of lags.filter((lag) => all.some((cell) => test(cell) && cell.lag === lag))) {
      const split = penalty === "hlag-own-other" && !all.find(test).exog;
      const own = (cell) => cell.lag === l && cell.series === cell.i;
      if (latent) {
        add(undefined, (cell) => test(cell) && cell.lag <= l);
        if (split) add(undefined, (cell) => test(cell) && (cell.lag < l || own(cell)));
      } else {
        if (split) add(otherWeight, (cell) => test(cell) && cell.lag >= l && !own(cell));
        add(1, (cell) => test(cell) && cell.lag >= l);
      }
    }
  };
  if (penalty.startsWith("hlag")) {
    const chainOf = penalty === "hlag-element" ? (cell) => cell.series : (cell) => !!cell.exog;
    for (const i of range(k)) {
      for (const chain of new Set(all.map(chainOf)))
        hierarchy((cell) => cell.i === i && chainOf(cell) === chain);
    }
  } else if (penalty === "endogenous-first") {
    for (const [i, l] of range(k).flatMap((i) => lags.map((l) => [i, l]))) {
      add(1, (cell) => cell.i === i && cell.lag === l && cell.exog);
      add(1, (cell) => cell.i === i && cell.lag === l);
    }
  } else if (/group|own-other/.test(penalty)) {
    const mixed = penalty.startsWith("sparse");
    if (mixed) singles(() => alpha);
    const start = list.length;
    const part = penalty.includes("own") ? (cell) => cell.series === cell.i : () => true;
    for (const [l, side] of lags.flatMap((l) => [
      [l, true],
      [l, false],
    ])) {
      add(undefined, (cell) => !cell.exog && cell.lag === l && part(cell) === side);
    }
    for (const c of range(columns.length)) add(undefined, (cell) => cell.exog && cell.c === c);
    for (const group of list.slice(start)) group.weight *= mixed ? 1 - alpha : 1;
  } else {
    singles(({ lag }) =>
      penalty === "lag-weighted"
        ? Math.max(lag, 1) ** alpha
        : penalty === "elastic-net"
          ? alpha
          : 1,
    );
  }
  return list;
}

const shrunk = (values, by) => {
  const norm = Math.hypot(...values);
  return values.map((value) => (norm > by ? value * (1 - by / norm) : 0));
};

/** Nested groups shrink in turn. */
function prox(U, list) {
  const result = U.map((row) => [...row]);
  for (const { cells, weight } of list) {
    const values = shrunk(
      cells.map(({ i, c }) => result[i][c]),
      weight,
    );
    for (const [at, { i, c }] of cells.entries()) result[i][c] = values[at];
  }
  return result;
}

/**
 * Under latent groups, listed from the largest down, no group's gradient may exceed its weight,
 * and B must be a sum of positive multiples of the gradients of those that reach it.
 */
function latentGap(B, G, list) {
  const rest = B.map((row) => [...row]);
  const gaps = list.flatMap(({ cells, weight }, g) => {
    const own = cells.filter((cell) => !list[g + 1]?.cells.includes(cell));
    const along = (values) => total(own.map(({ i, c }) => values[i][c] * G[i][c]));
    const multiple = along(rest) / (along(G) || 1);
    for (const { i, c } of cells) rest[i][c] -= multiple * G[i][c];
    const norm = Math.hypot(...cells.map(({ i, c }) => G[i][c]));
    return [norm - weight, -multiple * norm, Math.min(multiple * norm, weight - norm)];
  });
  return Math.max(...gaps, ...rest.flat().map(Math.abs));
}

/** The departures B from the target, the residuals, and Z'(Y - ZB) / n, on the penalised scale. */
function linearise(rows, spec, coefficients, target) {
  const problem = regression(rows, spec);
  const { columns, scales, n, Z, Y } = problem;
  const rescale = (value, i, c) => (value * scales[columns[c].series]) / scales[i];
  const residuals = Y.map((y, i) =>
    y.map((value, t) => value - total(Z.map((z, c) => z[t] * rescale(coefficients[i][c], i, c)))),
  );
  return {
    ...problem,
    residuals,
    B: coefficients.map((row, i) =>
      row.map((value, c) => rescale(value - (target?.[i][c] ?? 0), i, c)),
    ),
    G: residuals.map((errors) => Z.map((z) => total(z.map((value, t) => value * errors[t])) / n)),
    perRow: spec.lambdaScale === "sum" ? 1 / n : 1,
  };
}

/** The largest move of a proximal gradient step of length one: zero exactly at the optimum. */
export function optimalityGap(rows, spec, coefficients, target) {
  const problem = linearise(rows, spec, coefficients, target);
  const { B, G, columns, perRow } = problem;
  const lambdaOf = (i) => (spec.equationLambdas?.[i] ?? spec.lambda) * perRow;
  const weightOf = (c) => (columns[c].exog ? (spec.exogWeight ?? 1) : 1);
  const ridge = (i, c) =>
    (spec.ridge ?? 0) * perRow +
    (spec.penalty === "elastic-net" ? lambdaOf(i) * (1 - spec.alpha) * weightOf(c) : 0);
  const U = B.map((row, i) => row.map((b, c) => b + G[i][c] - ridge(i, c) * b));
  const slope = (size, lambda) =>
    spec.penalty === "mcp"
      ? Math.max(0, lambda - size / spec.gamma)
      : Math.min(lambda, Math.max(0, spec.gamma * lambda - size) / (spec.gamma - 1));
  const list = groups(problem, spec).map(({ cells, weight }) => ({
    cells,
    weight: weight * lambdaOf(cells[0].i),
  }));
  if (spec.latent) return latentGap(B, G, list);
  const next = spec.gamma
    ? U.map((row, i) =>
        row.map((u, c) => soft(u, slope(Math.abs(B[i][c]), lambdaOf(i) * weightOf(c)))),
      )
    : prox(U, list);
  return Math.max(...next.flatMap((row, i) => row.map((value, c) => Math.abs(value - B[i][c]))));
}

/** RSS / (2 n) + lambda P, for the penalties that are a plain sum of norms. */
export function objective(rows, spec, coefficients) {
  const problem = linearise(rows, spec, coefficients);
  const { B, residuals, n, perRow } = problem;
  const norms = groups(problem, spec).map(
    ({ cells, weight }) => weight * Math.hypot(...cells.map(({ i, c }) => B[i][c])),
  );
  return (
    total(residuals.flat().map((error) => error * error)) / (2 * n) +
    spec.lambda * perRow * total(norms)
  );
}
