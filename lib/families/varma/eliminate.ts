import { indexOfMinimum } from "../../base/arrays";
import { quietly, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { estimate, type Fitted } from "./estimate";
import { methods } from "./methods";
import { estimateByRanks } from "./rank";
import { restrictedEntries } from "./restrictions";
import type { Sample } from "./sample";
import { dynamicTerms, type VarmaSpec } from "./schema";
import { CoefficientTable } from "./table";

/**
 * Holds at zero each equation's least significant lag coefficient and refits, until every |t|
 * reaches the threshold. The spec that is returned has the zeros as `fixed`.
 */
export async function eliminate(
  sample: Sample,
  { eliminate: threshold, ...spec }: VarmaSpec,
  run: Run,
): Promise<Fitted & { spec: VarmaSpec }> {
  const estimator = spec.method === "rank" ? estimateByRanks : estimate;
  if (threshold === undefined) return { spec, ...(await estimator(sample, spec, run)) };
  const table = new CoefficientTable(sample.series, spec);
  const held = table.flatten(spec.fixed ?? {}, "fixed");
  const tied = restrictedEntries(spec, table);
  const { fixable } = methods[spec.method];
  const columns = table.positions(
    ...[...dynamicTerms, "exog" as const].filter((term) => fixable?.includes(term) ?? true),
  );
  const total = held.rows * columns.length;
  for (let done = 0; ; ) {
    const fitted = await estimator(sample, spec, quietly(run));
    const { table: values, errors } = fitted.parameters;
    const ratios = Matrix.build(held.rows, columns.length, (row, at) => {
      const error = errors?.table.get(row, columns[at]);
      const open = error && !tied.has(row * held.columns + columns[at]);
      return open ? Math.abs(values.get(row, columns[at])) / error : Number.POSITIVE_INFINITY;
    });
    const weakest = sample.series
      .map((_, row) => [row, indexOfMinimum(Array.from(ratios.row(row)))])
      .filter(([row, at]) => columns.length > 0 && ratios.get(row, at) < threshold);
    if (weakest.length === 0) {
      run.onProgress?.({ stage: "eliminate", done: total, total });
      const message =
        "Elimination stopped at a fit without standard errors, so insignificant coefficients " +
        "may remain. Lower an order, or give kronecker.";
      const stopped = errors ? [] : [{ code: "ELIMINATION_STOPPED", message }];
      return { ...fitted, spec, warnings: [...fitted.warnings, ...stopped] };
    }
    for (const [row, at] of weakest) held.set(row, columns[at], 0);
    spec = { ...spec, fixed: table.nestGiven(held) };
    done += weakest.length;
    run.onProgress?.({ stage: "eliminate", done, total });
  }
}
