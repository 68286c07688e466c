import { indexOfMinimum } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { quietly, type Run } from "../../engine/job";
import { criterionScore } from "../../model/criteria";
import { lagRange } from "../../model/design";
import { estimate, leastRows } from "./estimate";
import { methods } from "./methods";
import type { OrderCandidate } from "./parameters";
import type { Sample } from "./sample";
import type { Orders, VarmaSettings, VarmaSpec } from "./schema";
import { withOrders } from "./settings";

/** With more series than this, one more lag is so many coefficients that the criterion is steep. */
const fewSeries = 10;

/** The pairs to try, grouped by rising total order. Beyond the first, each has rows to spare. */
function candidateGroups({ series, exog }: Sample, settings: VarmaSettings): Orders[][] {
  const choices = (given?: number): number[] =>
    given === undefined ? lagRange(0, settings.maxLags) : [given];
  const pairs = choices(settings.lags).flatMap((lags) =>
    choices(settings.maLags).map((maLags) => ({ lags, maLags })),
  );
  const total = ({ lags, maLags }: Orders): number => lags + maLags;
  const feasible = pairs.filter((pair, index) => {
    const coefficients = 2 * (total(pair) * series.length + 1) * series.length;
    const needed = leastRows(withOrders(settings, pair), series.length, coefficients);
    return index === 0 || needed <= exog.rows;
  });
  const totals = [...new Set(feasible.map(total))].sort((left, right) => left - right);
  return totals.map((sum) => feasible.filter((pair) => total(pair) === sum).reverse());
}

/** A fit that is only as close as a comparison of criteria needs. */
function roughSpec(settings: VarmaSettings, orders: Orders, iterations: number): VarmaSpec {
  const method = methods[settings.method].selectsWith;
  const own = methods[settings.method].maximizes;
  return {
    ...withOrders(settings, orders),
    method,
    information: "none",
    starts: settings.starts ?? 1,
    tolerance: Math.max(settings.tolerance, 1e-3),
    maxIterations: Math.min(own ? settings.maxIterations : iterations, iterations),
  };
}

export interface Selected {
  spec: VarmaSpec;
  selection?: OrderCandidate[];
  warnings: Warning[];
}

/** Chooses the orders that the settings leave out, by the criterion on the exact likelihood. */
export async function chooseOrders(
  sample: Sample,
  settings: VarmaSettings,
  run: Run,
): Promise<Selected> {
  const { lags, maLags } = settings;
  if (lags !== undefined && maLags !== undefined) {
    return { spec: withOrders(settings, { lags, maLags }), warnings: [] };
  }
  const groups = candidateGroups(sample, settings);
  const total = groups.flat().length;
  // The search ends after `patience` total orders in a row that bring no improvement.
  const [patience, iterations] = sample.series.length <= fewSeries ? [2, 150] : [1, 20];
  const selection: OrderCandidate[] = [];
  const best = (): OrderCandidate => selection[indexOfMinimum(selection.map(({ score }) => score))];
  for (const group of groups) {
    for (const orders of group) {
      const { parameters } = await estimate(
        sample,
        roughSpec(settings, orders, iterations),
        quietly(run),
      );
      const score = criterionScore(parameters.size, settings.criterion);
      selection.push({ ...orders, logLikelihood: parameters.logLikelihood, score });
      run.onProgress?.({ stage: "orders", done: selection.length, total });
    }
    if (group[0].lags + group[0].maLags >= best().lags + best().maLags + patience) break;
  }
  if (selection.length < total) run.onProgress?.({ stage: "orders", done: total, total });
  const message =
    "There are too few rows for this many series to try any order above the lowest. Use fewer " +
    'series, or model "sparse-var".';
  const warnings = total === 1 && settings.maxLags > 0 ? [{ code: "ORDERS_LIMITED", message }] : [];
  return { spec: withOrders(settings, best()), selection, warnings };
}
