// A study's table of figures found and expected. A miss fails the process.
import { average, range } from "./low-rank.mjs";
import { printTable } from "./measure.mjs";

const records = [];

/** Without `met`, the figure is only shown. */
export function record(check, found, expected, met) {
  if (met === false) process.exitCode = 1;
  const result = met === undefined ? "shown" : met ? "met" : "MISSED";
  records.push({ check, found, expected, result });
}

export const within = (check, found, expected, margin) =>
  record(check, found, expected, Math.abs(found - expected) <= margin);
export const near = (check, found, expected, share) =>
  within(check, found, expected, share * Math.abs(expected));
export const atLeast = (check, found, least) => record(check, found, least, found >= least);
export const atMost = (check, found, most) => record(check, found, most, found <= most);
export const printChecks = () => printTable(records);

/** The results for seeds 1 to `count`. One at a time, so that few samples are in memory. */
export async function replicate(count, draw) {
  const results = [];
  for (const at of range(count)) results.push(await draw(at + 1));
  return results;
}

/** The mean of one entry of the results. */
export const column = (results, at) => average(results.map((result) => Number(result[at])));
