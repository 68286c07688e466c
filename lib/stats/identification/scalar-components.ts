import { z } from "zod";
import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { plural } from "../../base/text";
import {
  beside,
  innerProduct,
  leastSquares,
  orthogonalComplement,
  solveUpper,
  svd,
  triangularFactor,
} from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import { requireRows } from "../../model/origins";
import { componentPattern, isNested, type ScalarComponent } from "../../model/pattern";
import type { PanelData } from "../../panel/panel";
import type { Sample } from "../residuals";
import { chiSquareResult, type TestResult } from "../result";
import { canonicalCorrelations, readStandardized } from "./canonical";
import { orderTableSchema, usualOrder } from "./extended-correlation";

export const componentSchema = orderTableSchema.extend({
  correction: z
    .enum(["small", "all"])
    .default("small")
    .describe("which correlations allow for serial dependence: those within 2/sqrt(rows), or all"),
});
/** The options of {@link scalarComponents}. */
export type ScalarComponentOptions = z.input<typeof componentSchema>;

/** Tables are `[lags][maLags]`. */
export interface ScalarComponents {
  series: string[];
  /** One for each series, on which it has weight one. Give them to `varma` as `components`. */
  components: ScalarComponent[];
  /** A first estimate of their weights, a row each, in the data's units. */
  transform: number[][];
  /** Free lag coefficients of their model. */
  parameters: number;
  /** How many canonical correlations of each cell are taken to be zero. */
  zeros: number[][];
  /** `zeros` less the cell above and to the left. It reaches the series' count at the orders. */
  differences: number[][];
  /** Number s - 1 of a cell tests that its s smallest correlations are zero. */
  tests: TestResult[][][];
  warnings: Warning[];
}

interface Cell extends ScalarComponent {
  tests: TestResult[];
  zeros: number;
  /** A column for each zero correlation: its weights on the newest row. */
  weights: Matrix;
}

function testCell(
  { series, values }: Sample,
  orders: ScalarComponent,
  { level, correction }: z.output<typeof componentSchema>,
): Cell {
  const { lags, maLags } = orders;
  const first = lags + maLags + 1;
  const { weights, terms } = canonicalCorrelations(
    { series, values: lagMatrix(values, lagRange(0, lags), first) },
    { series, values: lagMatrix(values, lagRange(maLags + 1, first), first) },
    maLags,
    correction === "small" ? 4 / values.rows : 1,
  );
  const tests = lagRange(1, terms.length).map((count) =>
    chiSquareResult(
      { test: "Canonical correlation", nullHypothesis: plural(count, "zero correlation") },
      (values.rows - lags - maLags) * sum(terms.slice(0, count)),
      count ** 2,
    ),
  );
  const rejected = tests.findIndex(({ pValue }) => pValue <= 1 - level);
  const zeros = rejected < 0 ? tests.length : rejected;
  const newest = weights.rowRange(0, values.columns).columnRange(0, zeros);
  return { ...orders, tests, zeros, weights: newest };
}

interface Found {
  /** The first are those it is fitted with; any others are exchangeable with them. */
  orders: ScalarComponent[];
  /** A column of unit length, in coordinates where the series are uncorrelated. */
  direction: Matrix;
}

function unexplained(known: readonly Found[], directions: Matrix): Matrix {
  if (known.length === 0) return directions;
  return leastSquares(beside(known.map(({ direction }) => direction)), directions).residuals;
}

/** How many zero correlations a component and its lags leave in a cell (Tsay's Theorem 4.2). */
function induced({ orders }: Found, cell: Cell): number {
  const shifts = orders.map((own) => Math.min(cell.lags - own.lags, cell.maLags - own.maLags) + 1);
  return Math.max(0, ...shifts);
}

/** Takes the cells by rising total order, and keeps what earlier components do not account for. */
function search(cells: Cell[], root: Matrix, rows: number): Found[] {
  const total = ({ lags, maLags }: Cell): number => lags + maLags;
  const found: Found[] = [];
  for (const cell of cells.sort((a, b) => total(a) - total(b) || a.maLags - b.maLags)) {
    const nested = found.filter((known) => induced(known, cell) > 0);
    const spare = cell.zeros - sum(nested.map((known) => induced(known, cell)));
    const fresh = Math.min(spare, root.rows - nested.length);
    if (fresh <= 0 || found.length === root.rows) continue;
    const orders = { lags: cell.lags, maLags: cell.maLags };
    const basis = svd(unexplained(nested, multiply(root, cell.weights))).left.columnRange(0, fresh);
    const { values: sines, right } = svd(unexplained(found, basis));
    const others = found.filter((known) => !nested.includes(known));
    for (const [at, sine] of sines.entries()) {
      const direction = multiply(basis, right.columnRange(at, at + 1));
      // Within sampling error of those found, it is one of them under exchangeable orders.
      if (others.length === 0 || sine ** 2 > Math.min(0.25, (2 * Math.log(rows)) / rows)) {
        if (found.length < root.rows) found.push({ orders: [orders], direction });
        continue;
      }
      const distances = others.map((known) => -Math.abs(innerProduct(known.direction, direction)));
      others[indexOfMinimum(distances)].orders.push(orders);
    }
  }
  return found;
}

/** Gives each row in turn the series of its largest weight, once the earlier rows are taken out. */
function choosePivots(weights: Matrix): number[] {
  const rest = weights.copy();
  return tabulate(rest.rows, (row) => {
    const own = rest.row(row);
    const pivot = indexOfMinimum(Array.from(own, (value) => -Math.abs(value)));
    for (let later = row + 1; later < rest.rows; later++) {
      const factor = rest.get(later, pivot) / own[pivot];
      rest.row(later).set(rest.row(later).map((value, at) => value - factor * own[at]));
    }
    return pivot;
  });
}

/** Row i of the result mixes the components nested in i, to one on i and zero on their series. */
function normalize(weights: Matrix, components: readonly ScalarComponent[]): Matrix {
  const rows = components.map((own, row) => {
    const nested = [...components.keys()].filter((at) => isNested(components[at], own));
    const basis = Matrix.fromRows(nested.map((at) => weights.row(at))).transpose();
    const target = Matrix.build(nested.length, 1, (at) => Number(nested[at] === row));
    const square = Matrix.fromRows(nested.map((at) => basis.row(at)));
    const mixed = multiply(basis, leastSquares(square, target).coefficients).values;
    return mixed.map((value, at) => (nested.includes(at) ? Number(at === row) : value));
  });
  return Matrix.fromRows(rows);
}

/**
 * Tiao and Tsay's search for scalar components: as many independent combinations of the series as
 * there are series, each of the lowest AR and MA orders that the canonical correlations allow.
 *
 * @example
 * const { components } = scalarComponents(panel);
 * const model = await fit(panel, { model: "varma", components });
 */
export function scalarComponents(
  data: PanelData,
  options: ScalarComponentOptions = {},
): ScalarComponents {
  const settings = parseOptions(componentSchema, options, "scalarComponents");
  const { series, values, scales } = readStandardized(data, "scalarComponents");
  const { maxLags = usualOrder(values), maxMaLags = usualOrder(values) } = settings;
  const size = series.length;
  requireRows(
    values.rows,
    2 * (maxLags + 1) * size + maxLags + maxMaLags + 3,
    `A search of ${size} series up to orders (${maxLags},${maxMaLags})`,
    "Lower maxLags, or use fewer series.",
  );
  const table = lagRange(0, maxLags).map((lags) =>
    lagRange(0, maxMaLags).map((maLags) =>
      testCell({ series, values }, { lags, maLags }, settings),
    ),
  );
  const root = triangularFactor(values);
  const found = search(table.flat(), root, values.rows);
  const known = beside([new Matrix(size, 0), ...found.map(({ direction }) => direction)]);
  const rest = found.length === 0 ? Matrix.identity(size) : orthogonalComplement(known);
  const weights = solveUpper(root, beside([known, rest])).transpose();
  const pivots = choosePivots(weights);
  const owners = series.map((_, at) => pivots.indexOf(at));
  const components = owners.map(
    (at) => found[at]?.orders[0] ?? { lags: maxLags, maLags: maxMaLags },
  );
  const transform = normalize(Matrix.fromRows(owners.map((at) => weights.row(at))), components);
  const zeros = table.map((row) => row.map((cell) => cell.zeros));
  const message =
    `The tests found ${found.length} of ${size} components, and the rest were given the ` +
    "largest orders. Raise maxLags and maxMaLags, or difference series that trend.";
  return {
    series: [...series],
    components: components.map((orders) => ({ ...orders })),
    transform: transform.map((value, row, at) => (value * scales[row]) / scales[at]).toRows(),
    parameters: componentPattern(components).parameters,
    zeros,
    differences: zeros.map((row, lags) =>
      row.map((count, maLags) => Math.min(size, count - (zeros[lags - 1]?.[maLags - 1] ?? 0))),
    ),
    tests: table.map((row) => row.map((cell) => cell.tests)),
    warnings: found.length < size ? [{ code: "ORDERS_LIMITED", message }] : [],
  };
}
