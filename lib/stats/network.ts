import type { Table } from "../base/table";

/** A link of a Granger network: series `from`, `lag` rows back, helps to predict series `to`. */
export interface Link {
  from: string;
  to: string;
  lag: number;
  estimate: number;
}

/** A link that passed a test. */
export interface Edge extends Link {
  lower: number;
  upper: number;
  pValue: number;
  adjustedPValue: number;
}

/** The entries of `ar` between different series for which `keep` holds, equation by equation. */
export function findLinks<Extra extends object>(
  ar: readonly number[][][],
  equations: readonly string[],
  predictors: readonly string[],
  keep: (lag: number, equation: number, predictor: number) => Extra | false,
): (Link & Extra)[] {
  const links: (Link & Extra)[] = [];
  for (const [equation, to] of equations.entries()) {
    for (const [predictor, from] of predictors.entries()) {
      for (let lag = 0; from !== to && lag < ar.length; lag++) {
        const extra = keep(lag, equation, predictor);
        const estimate = ar[lag][equation][predictor];
        if (extra) links.push({ from, to, lag: lag + 1, estimate, ...extra });
      }
    }
  }
  return links;
}

export function edgeTable(edges: readonly Edge[]): Table {
  const columns = ["from", "to", "lag", "estimate", "lower", "upper", "pValue", "adjustedPValue"];
  return { columns, rows: edges.map((edge) => columns.map((key) => edge[key as keyof Edge])) };
}
