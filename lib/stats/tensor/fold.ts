import { z } from "zod";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { Matrix } from "../../engine/matrix";
import { lagMatrix } from "../../model/design";
import { requireRows } from "../../model/origins";
import { Panel, type PanelData } from "../../panel/panel";
import { type Nested, writeSeries } from "./nested";

const foldSchema = z.strictObject({
  /** Fast rows in each slow period, such as 3 for months in a quarter. */
  period: count(),
  /** Adds a last mode with these slow lags, where 0 is the period itself. */
  lags: z.array(count(0)).min(1).optional(),
});

/** The options of {@link foldSeries}. */
export type FoldOptions = z.input<typeof foldSchema>;

/**
 * Folds a fast panel into `[slow period][series][sub-period]`, as a response or predictor of
 * `tensorRegression`. With `lags` there is a last index for the lag, and the result starts at the
 * first period that has them all.
 *
 * @throws {@link InputError} If a value is missing, or the rows do not fill whole periods.
 */
export function foldSeries(data: PanelData, options: FoldOptions): Nested[] {
  const { period, lags } = parseOptions(foldSchema, options ?? {}, "foldSeries");
  const panel = Panel.from(data);
  panel.requireComplete("Fill or trim the gaps before folding.");
  const { rows, columns, values } = panel.values;
  if (rows % period !== 0) {
    const message = `${rows} rows do not fill whole periods of ${period}.`;
    throw new InputError("INVALID_DATA", `${message} Slice off the ${rows % period} left over.`);
  }
  const slow = new Matrix(rows / period, columns * period, values);
  if (lags === undefined) return writeSeries({ shape: [columns, period], rows: slow });
  const longest = Math.max(...lags);
  requireRows(rows, (longest + 1) * period, `A lag of ${longest}`, "Use shorter lags.");
  const shape = [columns, period, lags.length];
  return writeSeries({ shape, rows: lagMatrix(slow, lags, longest) });
}
