import { tabulate } from "../../base/arrays";
import type { Facts } from "../../base/table";
import type { Matrix } from "../../engine/matrix";
import type { Loadings } from "../loadings";

export const componentNames = (size: number): string[] =>
  tabulate(size, (at) => `component ${at + 1}`);

/** The weights of a component x series transformation, with its groups. */
export function groupedLoadings(
  series: readonly string[],
  transform: Matrix,
  groups: number[][],
): Loadings {
  return {
    name: "components",
    rows: [...series],
    columns: componentNames(transform.rows),
    values: transform.transpose().toRows(),
    groups,
  };
}

/** Such as "1 of size 3, 4 of size 1". */
export function groupFacts(groups: readonly (readonly number[])[]): Facts {
  const sizes = [...new Set(groups.map(({ length }) => length))].sort((a, b) => b - a);
  const counts = sizes.map(
    (size) => `${groups.filter(({ length }) => length === size).length} of size ${size}`,
  );
  return [["Groups", counts.join(", ")]];
}
