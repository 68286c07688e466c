import { formatTable } from "../../dist/base/table.js";

/** The last result and the median seconds of up to `repeats` runs; fewer if they are slow. */
export async function timed(work, repeats = 5, budgetSeconds = 10) {
  const times = [];
  let result;
  while (times.length < repeats && times.reduce((sum, time) => sum + time, 0) < budgetSeconds) {
    const start = performance.now();
    result = await work();
    times.push((performance.now() - start) / 1000);
  }
  return { result, seconds: times.sort((left, right) => left - right)[times.length >> 1] };
}

/** Records with the same keys, as an aligned table. */
export function printTable(records) {
  console.log(
    `${formatTable({ columns: Object.keys(records[0]), rows: records.map(Object.values) })}\n`,
  );
}
