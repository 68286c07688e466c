import { Panel } from "lagwise";
import { runScript } from "./peer.mjs";

/**
 * "fred-qd" (203 series, 1960 to 2019) or "fred-md" (115 series), made stationary by McCracken and
 * Ng's codes. They come from the R package BVAR, since their licence keeps them out of this one.
 */
export function fredPanel(name) {
  const { rows, series } = runScript("peers/fred.R", { name });
  return Panel.from(rows, { series });
}

/** Each series with mean zero and variance one. */
export function standardized(panel) {
  const columns = panel.series.map((name) => {
    const values = panel.column(name);
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
    const spread = Math.sqrt(squares / (values.length - 1)) || 1;
    return values.map((value) => (value - mean) / spread);
  });
  const rows = panel.time.map((_, row) => columns.map((column) => column[row]));
  return Panel.from(rows, { series: panel.series });
}

/** A panel from R's own data sets or a CRAN package's, with its dates where they are known. */
export function cranPanel(name) {
  const { rows, series, time } = runScript("peers/panels.R", { name });
  return Panel.from(rows, { series, ...(Array.isArray(time) && { time }) });
}
