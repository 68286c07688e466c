import { z } from "zod";
import { count } from "../../base/options";
import type { Facts } from "../../base/table";
import { timesTranspose } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import { LinearModel } from "../../model/linear/linear-model";
import { type LinearParameters, storedLinear } from "../../model/linear/parameters";
import { describeLoadings, type Loadings } from "../../model/loadings";
import { groupedLoadings, groupFacts } from "../../model/reduction/describe";
import { storedMatrix, storedVector } from "../../model/stored";
import type { SegmentedSpec } from "./schema";

export interface SegmentedParameters extends LinearParameters {
  /** Component x series. */
  transform: Matrix;
  centres: Float64Array;
  eigenvalues: Float64Array;
  groups: number[][];
  orders: number[];
}

export const storedSegmented = storedLinear.extend({
  transform: storedMatrix,
  centres: storedVector,
  eigenvalues: storedVector,
  groups: z.array(z.array(count(0))),
  orders: z.array(count(0)),
});

/** A VAR for each group of the components z = B (y - mean), written as one VAR of the series. */
export class SegmentedModel extends LinearModel<SegmentedSpec, SegmentedParameters> {
  /** B, as `[component][series]`. */
  get transform(): number[][] {
    return this.parameters.transform.toRows();
  }

  /** Positions of components. */
  get groups(): number[][] {
    return this.parameters.groups.map((group) => [...group]);
  }

  /** The order of each group's VAR. */
  get orders(): number[] {
    return [...this.parameters.orders];
  }

  get eigenvalues(): number[] {
    return Array.from(this.parameters.eigenvalues);
  }

  get loadings(): Loadings[] {
    return [groupedLoadings(this.series, this.parameters.transform, this.groups)];
  }

  get dynamicParameters(): number {
    const { groups, orders } = this.parameters;
    return groups.reduce((total, { length }, at) => total + orders[at] * length ** 2, 0);
  }

  /** `[time][component]` */
  components(): number[][] {
    const { centres, transform } = this.parameters;
    const centred = this.roles.responses.map((value, _, series) => value - centres[series]);
    return timesTranspose(centred, transform).toRows();
  }

  protected override facts(): Facts {
    const { groups, orders } = this.parameters;
    return [...super.facts(), ...groupFacts(groups), ["Longest order", Math.max(...orders)]];
  }

  protected override sections(): string[] {
    return this.loadings.map(describeLoadings);
  }
}
