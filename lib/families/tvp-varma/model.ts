import { tabulate } from "../../base/arrays";
import type { Facts } from "../../base/table";
import { Matrix } from "../../engine/matrix";
import type { LinearProcess } from "../../model/linear/process";
import { SampledModel } from "../../model/sampled/model";
import { firstRow } from "../../model/sampled/options";
import { inDataUnits } from "../../model/sampled/units";
import type { TimeLabel } from "../../panel/time/calendar";
import type { TvpVarmaSpec } from "./schema";

/** Posterior means, each shaped like the model's own with `[time]` in front. */
export interface CoefficientPaths {
  time: TimeLabel[];
  intercept: number[][];
  ar: number[][][][];
  exog: number[][][][];
}

/** Chan and Eisenstat's VARMA, whose coefficients and log variances may be random walks. */
export class TvpVarmaModel extends SampledModel<TvpVarmaSpec> {
  /** The coefficients on each row that the fit explained, given all of them. */
  coefficientPaths(): CoefficientPaths {
    const { spec } = this.context;
    const { layout, paths, units, fitRows } = this.parameters;
    const { series, known } = layout;
    const first = firstRow(spec);
    const processes = tabulate(fitRows - first, (row): LinearProcess => {
      if (paths.rows === 0) return this.process;
      const all = new Matrix(series, paths.columns / series, paths.row(row));
      const none = new Matrix(series, 0);
      const ar = all.columnRange(known, known + series * spec.lags);
      const form = { known: all.columnRange(0, known), ar, ma: none, sigma: none };
      return inDataUnits(spec, units, form).process;
    });
    return {
      time: this.panel.time.slice(first, fitRows),
      intercept: processes.map(({ intercept }) => Array.from(intercept, (value) => value + 0)),
      ar: processes.map(({ ar }) => ar.toBlocks(series)),
      exog: processes.map(({ exog }) => exog.toBlocks(this.roles.inputs.columns)),
    };
  }

  protected override facts(): Facts {
    return [...super.facts(), ["Varying", this.context.spec.varying]];
  }
}
