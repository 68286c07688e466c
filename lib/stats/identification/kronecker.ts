import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { listNames, quote } from "../../base/text";
import { Matrix } from "../../engine/matrix";
import { lagMatrix, lagRange } from "../../model/design";
import { requireRows } from "../../model/origins";
import { echelonPattern } from "../../model/pattern";
import type { PanelData } from "../../panel/panel";
import type { Sample } from "../residuals";
import { chiSquareResult, type TestResult } from "../result";
import { canonicalCorrelations, readStandardized, testLevelOption } from "./canonical";
import { type IndexCandidate, searchIndices } from "./hannan-kavalieris";

export const kroneckerMethods = ["auto", "canonical", "hannan-kavalieris"] as const;

/** With more series, the past is too wide for the tests to have power or to hold their size. */
const mostTested = 10;

export const kroneckerSchema = z.strictObject({
  method: z
    .enum(kroneckerMethods)
    .default("auto")
    .describe(`tests, or a search by criterion; auto tests up to ${mostTested} series`),
  lags: count()
    .optional()
    .describe("lags that stand for the past, in the tests or in the search's long VAR"),
  maxLags: z.int().min(1).max(24).default(3).describe("the largest index"),
  level: testLevelOption,
  criterion: z.enum(["aic", "bic", "hq"]).default("bic").describe("what the search minimises"),
  targets: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("the series whose errors the criterion counts; by default all"),
});
/** The options of {@link kroneckerIndices}. */
export type KroneckerOptions = z.input<typeof kroneckerSchema>;
export type KroneckerSettings = z.output<typeof kroneckerSchema>;

/** Whether `series`, `lead` steps ahead, is as predictable as the elements before it make it. */
export interface KroneckerTest extends TestResult {
  series: string;
  lead: number;
  squaredCorrelation: number;
}

/** What {@link kroneckerIndices} found. */
export interface KroneckerIndices {
  series: string[];
  indices: number[];
  method: "canonical" | "hannan-kavalieris";
  lags: number;
  /** Free lag coefficients of the echelon form. */
  parameters: number;
  /** Of "canonical", in the order made. */
  tests?: KroneckerTest[];
  /** Of "hannan-kavalieris", in the order tried. */
  candidates?: IndexCandidate[];
  warnings: Warning[];
}

type Found = Pick<KroneckerIndices, "indices" | "lags" | "tests" | "warnings">;

function testIndices({ series, values }: Sample, settings: KroneckerSettings): Found {
  const { rows, columns: size } = values;
  const { lags = Math.max(1, Math.min(4, Math.floor(rows / (4 * size)))), level } = settings;
  const longest = Math.min(settings.maxLags, lags - 1);
  const purpose = `Testing ${size} series against ${lags} lags`;
  const needed = (lags + longest + 1) * (size + 1);
  requireRows(rows, needed, purpose, 'Lower lags, or use method "hannan-kavalieris".');
  const kept: { column: number; lead: number }[] = [];
  const found = new Map<number, number>();
  const tests: KroneckerTest[] = [];
  for (let lead = 0; lead <= longest && found.size < size; lead++) {
    const past = lagMatrix(values, lagRange(1, lags), lags, rows - lead);
    for (const column of tabulate(size, (at) => at).filter((at) => !found.has(at))) {
      const elements = [...kept, { column, lead }];
      const future = Matrix.build(past.rows, elements.length, (row, at) =>
        values.get(lags + row + elements[at].lead, elements[at].column),
      );
      const { squared, terms } = canonicalCorrelations(
        { series: elements.map((element) => series[element.column]), values: future },
        { series, values: past },
        lead,
      );
      const nullHypothesis = `the index of ${series[column]} is ${lead}`;
      const test = chiSquareResult(
        { test: "Canonical correlation", nullHypothesis },
        (rows - 1 - (past.columns + future.columns - 1) / 2) * terms[0],
        past.columns - future.columns + 1,
      );
      tests.push({ ...test, series: series[column], lead, squaredCorrelation: squared[0] });
      if (test.pValue > 1 - level) found.set(column, lead);
      else kept.push({ column, lead });
    }
  }
  const cap = Math.min(settings.maxLags, lags);
  const open = series.filter((_, column) => !found.has(column));
  const message =
    `No test accepted an index for ${listNames(open)}, so ${cap} was taken. ` +
    "Raise maxLags and the lags of the past, or difference series that trend.";
  return {
    indices: series.map((_, column) => found.get(column) ?? cap),
    lags,
    tests,
    warnings: open.length > 0 ? [{ code: "ORDERS_LIMITED", message }] : [],
  };
}

/**
 * Each series' Kronecker index: the degree of its equation in the echelon form, which depends on
 * the order of the series but not on their units. Give `indices` to `varma` as `kronecker`.
 *
 * @example
 * const { indices, tests } = kroneckerIndices(panel, { lags: 4 });
 */
export function kroneckerIndices(
  data: PanelData,
  options: KroneckerOptions = {},
): KroneckerIndices {
  const settings = parseOptions(kroneckerSchema, options, "kroneckerIndices");
  const sample = readStandardized(data, "A search for Kronecker indices");
  const tested = sample.series.length <= mostTested && settings.targets === undefined;
  const usual = tested ? "canonical" : "hannan-kavalieris";
  const method = settings.method === "auto" ? usual : settings.method;
  if (method === "canonical" && settings.targets) {
    throw new InputError(
      "INVALID_OPTION",
      `targets has no effect with method ${quote(method)}. Use "hannan-kavalieris".`,
    );
  }
  const found =
    method === "canonical"
      ? testIndices(sample, settings)
      : { ...searchIndices(sample, settings), warnings: [] };
  const { parameters } = echelonPattern(found.indices);
  return { series: [...sample.series], method, parameters, ...found };
}
