import { plural } from "../../base/text";
import { echelonPattern } from "../pattern";
import type { Term } from "./estimate";
import { refuse } from "./options";

interface Orders {
  lags?: number;
  maLags?: number;
}

/** The orders that given Kronecker indices imply, once they are known to suit the rest. */
export function echelonOrders(indices: number[], series: number, given: Orders): Required<Orders> {
  if (indices.length !== series) {
    refuse(`kronecker has ${plural(indices.length, "value")}, but there are ${series} series.`);
  }
  const order = Math.max(...indices);
  for (const name of ["lags", "maLags"] as const) {
    if ((given[name] ?? order) !== order)
      refuse(`kronecker implies ${name} = ${order}, but ${given[name]} was given. Leave it out.`);
  }
  return { lags: order, maLags: order };
}

/** Whether the echelon form with these indices has a term. */
export function echelonRule(indices: number[]): (term: Term) => boolean {
  const { lagZero, ar } = echelonPattern(indices);
  return ({ kind, equation, source, lag }) =>
    kind === "ar"
      ? [lagZero, ...ar][lag][equation][source]
      : kind !== "ma" || lag <= indices[equation];
}
