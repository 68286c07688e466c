import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { indexOfMinimum, sum, tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { count } from "../../base/options";
import { quote } from "../../base/text";
import { beside, leastSquares } from "../../engine/algebra";
import { quietly, type Run, throwIfAborted } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { companionRoots } from "../../model/companion";
import { criterionOption, criterionScore } from "../../model/criteria";
import { lagMatrix, lagRange, ones } from "../../model/design";
import type { Family } from "../../model/family";
import { LinearModel } from "../../model/linear/linear-model";
import { restoreLinear, stabilityWarnings, storedLinear } from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { defaultLags, type Resolved, specSchema } from "../../model/spec";
import type { Panel } from "../../panel/panel";
import { sparseVar } from "../sparse-var";

const arSchema = specSchema("ar", {
  lags: count(0).optional().describe("the order; with criterion or shrink, the longest tried"),
  criterion: criterionOption
    .optional()
    .describe("chooses each series' order; aic if lags is left out"),
  orders: z.array(count(0)).optional().describe("each series' order, used as given"),
  // Not `penalty`: on the command line, a backtest's --penalty must leave its baseline alone.
  shrink: z.boolean().optional().describe("penalise the lags, with a lambda tuned for each series"),
  equationLambdas: z
    .array(z.number().min(0))
    .optional()
    .describe("each series' lambda, used as given"),
});

type ArOptions = z.output<typeof arSchema>;
export type ArSpec = Resolved<ArOptions, { lags: number }>;

/** The intercept, and then a coefficient for each lag. */
interface Equations {
  rows: ArrayLike<number>[];
  chosen: Partial<ArSpec>;
  warnings: Warning[];
}

function regress(
  values: Matrix,
  order: number,
  first: number,
): { row: Float64Array; squares: number } {
  const design = beside([ones(values.rows - first), lagMatrix(values, lagRange(1, order), first)]);
  const { coefficients, residuals } = leastSquares(design, values.rowRange(first));
  return { row: coefficients.values, squares: sum(residuals.values.map((error) => error * error)) };
}

/** The regressions run on the event loop, and give timers and aborts a turn this often. */
const pauseMilliseconds = 20;

/** Orders are compared on the same rows; the one chosen is then fitted to all that it can use. */
async function byLeastSquares(
  { values, length }: Panel,
  options: ArOptions,
  lags: number,
  run: Run,
): Promise<Equations> {
  requireRows(length, 2 * lags + 2, `lags = ${lags}`, "Add rows or lower lags.");
  const criterion = options.criterion ?? (options.lags === undefined ? "aic" : undefined);
  const choose = (column: Matrix): number => {
    if (criterion === undefined) return lags;
    const rows = length - lags;
    const scores = tabulate(lags + 1, (order) => {
      const logDeterminant = Math.log(regress(column, order, lags).squares / rows);
      return criterionScore({ logDeterminant, rows, series: 1, parameters: order + 1 }, criterion);
    });
    return indexOfMinimum(scores);
  };
  const orders: number[] = [];
  const rows: Float64Array[] = [];
  for (let series = 0, paused = performance.now(); series < values.columns; series++) {
    if (performance.now() - paused > pauseMilliseconds) {
      run.onProgress?.({ stage: "fit", done: series, total: values.columns });
      await setImmediate();
      throwIfAborted(run);
      paused = performance.now();
    }
    const column = values.columnRange(series, series + 1);
    const order = options.orders?.[series] ?? choose(column);
    orders.push(order);
    rows.push(regress(column, order, order).row);
  }
  return { rows, chosen: { orders, ...(criterion && { criterion }) }, warnings: [] };
}

async function byPenalty(
  panel: Panel,
  { equationLambdas: given }: ArOptions,
  lags: number,
  run: Run,
): Promise<Equations> {
  const rows: number[][] = [];
  const equationLambdas: number[] = [];
  const warnings: Warning[] = [];
  for (const [series, name] of panel.series.entries()) {
    const spec = sparseVar.schema.parse({
      model: sparseVar.name,
      lags,
      lambda: given?.[series],
    });
    const model = await sparseVar.fit(panel.select([name]), spec, quietly(run));
    rows.push([...model.intercept, ...model.process.ar.values]);
    equationLambdas.push(model.lambda);
    const unfinished = model.warnings.filter(({ code }) => code === "NOT_CONVERGED");
    warnings.push(
      ...unfinished.map(({ code, message }) => ({ code, message: `${quote(name)}: ${message}` })),
    );
    run.onProgress?.({ stage: "fit", done: series + 1, total: panel.series.length });
  }
  return { rows, chosen: { equationLambdas }, warnings };
}

function checkOptions(
  { lags, orders, criterion, shrink, equationLambdas }: ArOptions,
  size: number,
): void {
  if (shrink ? (orders ?? criterion) : equationLambdas) {
    throw new InputError(
      "INVALID_OPTION",
      "equationLambdas needs shrink, which excludes orders and criterion.",
    );
  }
  if (shrink && lags === 0)
    throw new InputError(
      "INVALID_OPTION",
      "With lags 0 there is nothing to penalise. Drop shrink.",
    );
  if (orders?.some((order) => order > (lags ?? order)))
    throw new InputError("INVALID_OPTION", `orders must be at most lags, which is ${lags}.`);
  if (((orders ?? equationLambdas)?.length ?? size) !== size) {
    throw new InputError(
      "INVALID_OPTION",
      `orders and equationLambdas need a value for each of ${size} series.`,
    );
  }
}

function radius(row: ArrayLike<number>): number {
  const lags = new Matrix(1, row.length - 1, Float64Array.from(row).subarray(1));
  return companionRoots(lags)[0]?.modulus ?? 0;
}

export const autoregression: Family<"ar", typeof arSchema, LinearModel<ArSpec>> = {
  name: "ar",
  description: "a separate autoregression for each series",
  schema: arSchema,

  async fit(panel, options, run) {
    const size = panel.series.length;
    checkOptions(options, size);
    const longest = options.orders?.reduce((most, order) => Math.max(most, order));
    const lags = longest ?? options.lags ?? defaultLags(panel.frequency, panel.length);
    const { rows, chosen, warnings } = options.shrink
      ? await byPenalty(panel, options, lags, run)
      : await byLeastSquares(panel, options, lags, run);
    const width = rows.reduce((most, row) => Math.max(most, row.length - 1), 0);
    const ar = new Matrix(size, size * width);
    for (const [series, row] of rows.entries()) {
      for (let lag = 1; lag < row.length; lag++)
        ar.set(series, (lag - 1) * size + series, row[lag]);
    }
    const process = linearProcess(size, {
      intercept: Float64Array.from(rows, (row) => row[0]),
      ar,
    });
    const spectralRadius = rows.reduce((most: number, row) => Math.max(most, radius(row)), 0);
    return new LinearModel(
      {
        spec: { ...options, lags: options.lags ?? lags, ...chosen },
        panel,
        warnings: [...warnings, ...stabilityWarnings(spectralRadius)],
      },
      { process, fitRows: panel.length, spectralRadius },
    );
  },

  restore: (context, stored) =>
    new LinearModel(context, restoreLinear(storedLinear, context, stored)),
};
