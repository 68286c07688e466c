import { Panel } from "lagwise";
import { runScript } from "./peer.mjs";

/**
 * "gdp", "stocks" or "ten-stocks" (MTS), "canada" (vars), "denmark" (urca) or "rates" (FRED-MD, in
 * BVAR), read from R.
 */
export function textbookPanel(name, change = (rows) => rows) {
  const { rows, series } = runScript("peers/textbook-data.R", { name });
  return Panel.from(change(rows), { series });
}
