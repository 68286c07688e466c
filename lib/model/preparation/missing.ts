import { InputError, type Warning } from "../../base/errors";
import { listNames, plural, quote } from "../../base/text";
import { type Coverage, coverageOf } from "../../panel/coverage";
import { describeCell, Panel } from "../../panel/panel";
import { backcast, canBackcast } from "./backcast";
import { fillGaps } from "./fill";
import type { PreparationOptions } from "./options";
import { requireDomain, transformsOf } from "./transform";

export interface Repair {
  /** Complete. */
  panel: Panel;
  /** How many first rows were left out. */
  first: number;
  warnings: Warning[];
}

const fillRemedy = 'Set missing to "interpolate" or "model" to fill it';

/** The longest run of missing values that "auto" fills. */
function shortGap(rows: number): number {
  return Math.max(3, Math.min(12, Math.floor(rows / 20)));
}

/** The series that "auto" gives up: those that stopped long ago or would cost most of the rows. */
function hopeless(coverage: readonly Coverage[]): Coverage[] {
  const seen = coverage.filter(({ observed }) => observed > 0);
  const first = Math.min(...seen.map((series) => series.first));
  const end = Math.max(...seen.map((series) => series.end));
  return coverage.filter(
    (series) =>
      series.observed === 0 ||
      end - series.end > shortGap(end - first) ||
      3 * (end - series.first) < end - first,
  );
}

/** The series that `repair` leaves out. */
export function seriesToDrop(
  panel: Panel,
  { missing }: PreparationOptions,
  essential: readonly string[],
): string[] {
  if ((missing !== "auto" && missing !== "drop-series") || !panel.values.hasGaps()) return [];
  const coverage = coverageOf(panel);
  const incomplete = coverage.filter(({ observed }) => observed < panel.length);
  const unwanted = (missing === "auto" ? hopeless(coverage) : incomplete)
    .map(({ series }) => series)
    .filter((name) => !essential.includes(name));
  return unwanted.length + essential.length < panel.series.length ? unwanted : [];
}

function dropSeries(panel: Panel, names: string[], reason: string): Omit<Repair, "first"> {
  if (names.length === 0) return { panel, warnings: [] };
  const message = `Left out ${names.length} series ${reason}: ${listNames(names)}.`;
  return {
    panel: panel.select(panel.series.filter((name) => !names.includes(name))),
    warnings: [{ code: "SERIES_DROPPED", message }],
  };
}

function requireShortGaps(panel: Panel, first: number, end: number): void {
  for (const [column, name] of panel.series.entries()) {
    let run = 0;
    for (let row = first; row < end; row++) {
      run = Number.isNaN(panel.values.get(row, column)) ? run + 1 : 0;
      if (run <= shortGap(panel.length)) continue;
      throw new InputError(
        "MISSING_VALUE",
        `More than ${run - 1} values running are missing from ` +
          `${describeCell(panel.index, row - run + 1, name)}, too long a gap to fill unasked. ` +
          `${fillRemedy}, or to "drop-series".`,
      );
    }
  }
}

/** From the first complete row to the last that the policy can use. */
function usableRows(panel: Panel, { missing }: PreparationOptions): [first: number, end: number] {
  const rows = panel.time.map((_, row) => panel.values.row(row));
  const complete = (row: Float64Array): boolean => !row.includes(Number.NaN);
  const first = rows.findIndex(complete);
  if (first < 0) {
    const sparsest = coverageOf(panel).sort((left, right) => left.observed - right.observed);
    throw new InputError(
      "MISSING_VALUE",
      "No row has a value for every series. Leave out the sparsest, which are " +
        `${listNames(sparsest.slice(0, 3).map(({ series }) => series))}.`,
    );
  }
  if (missing === "trim") return [first, rows.findLastIndex(complete) + 1];
  if (missing === "auto") return [first, rows.findLastIndex((row) => !row.every(Number.isNaN)) + 1];
  return [first, rows.length];
}

/**
 * Where "auto" starts, if it would otherwise lose over a tenth of the rows to a few late series:
 * the first row at which nine series in ten are under way, with no long gap to come.
 *
 * @param complete - The first complete row.
 */
function earlierStart(panel: Panel, { transform }: PreparationOptions, complete: number): number {
  const transforms = transformsOf(panel, transform);
  const longestGap = shortGap(panel.length);
  let start = 0;
  for (let series = 0; series < panel.series.length; series++) {
    let previous = -1;
    for (let row = 0; row <= complete; row++) {
      if (Number.isNaN(panel.values.get(row, series))) continue;
      const blocks =
        previous < 0
          ? !canBackcast(transforms[series], panel.length - row)
          : row - previous > longestGap + 1;
      if (blocks) start = Math.max(start, row);
      previous = row;
    }
  }
  const opens = (row: number): boolean => {
    const absent = transforms.filter((_, series) => Number.isNaN(panel.values.get(row, series)));
    return (
      10 * absent.length <= transforms.length &&
      absent.every((own) => canBackcast(own, panel.length - row - longestGap))
    );
  };
  while (!opens(start)) start++;
  return 10 * (complete - start) > panel.length ? start : complete;
}

/** Fills the rows before each late series' first; undefined if that gives unusable numbers. */
function fillStarts(
  panel: Panel,
  { transform }: PreparationOptions,
): Omit<Repair, "first"> | undefined {
  const late = coverageOf(panel).filter(({ first }) => first > 0);
  if (late.length === 0) return { panel, warnings: [] };
  const transforms = transformsOf(panel, transform);
  const values = backcast(panel.values, transforms);
  const usable = (value: number, at: number): boolean =>
    Math.abs(value) < 1e50 && (value > 0 || transforms[at % values.columns].base !== "log");
  if (!values.values.every(usable)) return undefined;
  const latest = Math.max(...late.map(({ first }) => first));
  const message =
    `Kept ${plural(latest, "row")} before ${quote(panel.time[latest])} by estimating the early ` +
    `values of ${listNames(late.map(({ series }) => series))} from related series. To leave ` +
    'those rows out, set missing to "model".';
  return {
    panel: new Panel(values, panel.series, panel.index),
    warnings: [{ code: "STARTS_FILLED", message }],
  };
}

function trimWarnings(panel: Panel, first: number, end: number): Warning[] {
  const describe = (rows: number, side: string, edge: number, cause: number): Warning[] => {
    if (rows === 0) return [];
    const absent = panel.series.filter((_, at) => Number.isNaN(panel.values.get(cause, at)));
    const message =
      `Left out ${plural(rows, "row")} ${side} ${quote(panel.time[edge])}, for want of ` +
      `${listNames(absent)}. To keep the rows, leave out the series.`;
    return [{ code: "ROWS_TRIMMED", message }];
  };
  return [
    ...describe(first, "before", first, first - 1),
    ...describe(panel.length - end, "after", end - 1, end),
  ];
}

function fill(panel: Panel, { missing, transform }: PreparationOptions): Omit<Repair, "first"> {
  const gapped = coverageOf(panel).filter(({ first, observed }) => first + observed < panel.length);
  const transforms = transformsOf(panel, transform);
  requireDomain(panel, transforms);
  if (gapped.length === 0) return { panel, warnings: [] };
  const method = missing === "interpolate" ? missing : "model";
  const cells = gapped.reduce(
    (total, { first, observed }) => total + panel.length - first - observed,
    0,
  );
  const atEnd = gapped.reduce((total, { end }) => total + panel.length - end, 0);
  const message =
    `Filled ${plural(cells, "missing value")}${atEnd > 0 ? `, ${atEnd} of them at the end,` : ""} ` +
    `by ${method === "model" ? "autoregression" : "interpolation"} in ` +
    `${listNames(gapped.map(({ series }) => series))}. Intervals take filled values as observed.`;
  return {
    panel: new Panel(fillGaps(panel.values, transforms, method), panel.series, panel.index),
    warnings: [{ code: "VALUES_FILLED", message }],
  };
}

/**
 * Makes a panel complete as `missing` directs, and says what it did.
 *
 * @param essential - Series that are never dropped.
 * @throws {@link InputError} `MISSING_VALUE`, naming a cell that the policy does not repair.
 */
export function repair(
  panel: Panel,
  options: PreparationOptions,
  essential: readonly string[],
): Repair {
  if (!panel.values.hasGaps()) return { panel, first: 0, warnings: [] };
  const { missing = "error" } = options;
  if (missing === "error") {
    panel.requireComplete(
      'Set missing to "auto", "trim", "drop-series", "interpolate" or "model" to repair the data.',
    );
  }
  const reason = missing === "auto" ? "with too short or too old a record" : "with missing values";
  const kept = dropSeries(panel, seriesToDrop(panel, options, essential), reason);
  if (missing === "drop-series") {
    kept.panel.requireComplete(`The model cannot do without that series. ${fillRemedy}.`);
  }
  const [first, end] = usableRows(kept.panel, options);
  if (missing === "trim") {
    kept.panel.requireComplete(`Trimming leaves gaps inside the data. ${fillRemedy}.`, first, end);
  }
  if (missing === "auto") requireShortGaps(kept.panel, first, end);
  const from = (start: number): Repair | undefined => {
    const inside = fill(kept.panel.slice(start, end), options);
    const whole = fillStarts(inside.panel, options);
    if (whole === undefined) return undefined;
    const trims = trimWarnings(kept.panel, start, end);
    const warnings = [...kept.warnings, ...trims, ...whole.warnings, ...inside.warnings];
    return { panel: whole.panel, first: start, warnings };
  };
  const start = missing === "auto" ? earlierStart(kept.panel.slice(0, end), options, first) : first;
  return from(start) ?? (from(first) as Repair);
}
