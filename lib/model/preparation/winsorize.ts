import { z } from "zod";
import { wanders } from "../../base/persistence";
import { Panel } from "../../panel/panel";
import { columnIndex } from "../../panel/tabular";

const limit = z.number().min(1);

export const winsorizeOption = z
  .union([
    limit,
    z.strictObject({
      limit: limit.describe("standard deviations from the mean at which values are clipped"),
      except: z
        .array(z.string())
        .optional()
        .describe("series that are never clipped; by default those that trend or wander"),
    }),
  ])
  .optional()
  .describe("clip the transformed series' outliers at this many standard deviations, such as 4");

export type WinsorizeOption = z.output<typeof winsorizeOption>;

/** @param inputs - The exogenous series, which are always left alone. */
export function settleWinsorize(
  panel: Panel,
  option: NonNullable<WinsorizeOption>,
  inputs: readonly string[],
): WinsorizeOption {
  const { limit, except } =
    typeof option === "number" ? { limit: option, except: undefined } : option;
  for (const name of except ?? []) columnIndex(panel.series, name);
  const exempt = (name: string, column: number): boolean =>
    inputs.includes(name) ||
    (except?.includes(name) ??
      wanders(panel.values.column(column).filter((value) => !Number.isNaN(value))));
  return { limit, except: panel.series.filter(exempt) };
}

/** Clips each value by the mean and spread of its series so far, so no later row is read. */
export function winsorize(panel: Panel, settled: WinsorizeOption): Panel {
  if (typeof settled !== "object") return panel;
  const clipped = panel.values.copy();
  const exempt = new Set(settled.except);
  for (const [column, name] of panel.series.entries()) {
    if (exempt.has(name)) continue;
    for (let row = 0, seen = 0, centre = 0, squares = 0; row < clipped.rows; row++) {
      const value = clipped.get(row, column);
      if (Number.isNaN(value)) continue;
      const step = value - centre;
      centre += step / ++seen;
      squares += step * (value - centre);
      const reach = settled.limit * Math.sqrt(squares / seen);
      if (Math.abs(value - centre) > reach) {
        clipped.set(row, column, centre + Math.sign(value - centre) * reach);
      }
    }
  }
  return new Panel(clipped, panel.series, panel.index);
}
