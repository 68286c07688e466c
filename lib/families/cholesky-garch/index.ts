import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { count } from "../../base/options";
import { solveUpper } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import { requireRows } from "../../model/origins";
import { specSchema } from "../../model/spec";
import { ComponentFilter } from "../../model/volatility/components";
import { volatilityFamily, volatilityOptions } from "../../model/volatility/family";
import type { Filter } from "../../model/volatility/filter";
import { marginsOption } from "../../model/volatility/garch-options";
import {
  describeMargins,
  fitMargins,
  type GarchEstimate,
  type Margins,
  marginCoefficients,
  storedMargins,
} from "../../model/volatility/margins";
import { type VolatilityCoefficient, VolatilityModel } from "../../model/volatility/model";
import { requireCovariance } from "../../model/volatility/sample";
import { Regressions } from "./regressions";

const decayOption = z.number().min(0).max(1);

const choleskySchema = specSchema("cholesky-garch", {
  warmUp: count(3)
    .optional()
    .describe("rows that start the regressions; by default 36, or 1.5 times the series"),
  decay: decayOption.default(0.96).describe("weight on the last smoothed coefficients"),
  margins: marginsOption,
  ...volatilityOptions,
});
/** The settled options of model "cholesky-garch". */
export type CholeskyGarchSpec = z.output<typeof choleskySchema>;

export interface CholeskyDynamics {
  margins: Margins;
  warmUp: number;
  decay: number;
}

class CholeskyFilter extends ComponentFilter {
  readonly regressions: Regressions;

  constructor({ margins, warmUp, decay }: CholeskyDynamics, residuals: Matrix) {
    super(margins);
    this.regressions = new Regressions(residuals.rowRange(0, warmUp), decay);
  }

  protected loadings(): Matrix {
    const { smoothed } = this.regressions;
    return solveUpper(smoothed.transpose(), Matrix.identity(smoothed.rows));
  }

  protected separate(row: Float64Array): Float64Array {
    return this.regressions.observe(row);
  }
}

/** Each series is regressed on those before it, and what is left has a GARCH variance. */
export class CholeskyGarchModel extends VolatilityModel<CholeskyGarchSpec, CholeskyDynamics> {
  /** The GARCH of what the earlier series leave of each. */
  get margins(): GarchEstimate[] {
    return describeMargins(this.dynamics.margins, this.series);
  }

  /** `[time][series][earlier series]`: the smoothed coefficients, on the rows of `variances()`. */
  regressions(): number[][][] {
    const size = this.series.length;
    Matrix.requireRoomForRows(this.residualMatrix.rows * size, size);
    return this.path((filter) => {
      const { smoothed } = (filter as CholeskyFilter).regressions;
      return smoothed.map((value, row, column) => (column < row ? -value : 0)).toRows();
    });
  }

  protected override get firstRow(): number {
    return this.dynamics.warmUp;
  }

  protected start(dynamics: CholeskyDynamics): Filter {
    return new CholeskyFilter(dynamics, this.residualMatrix);
  }

  protected estimated({ margins }: CholeskyDynamics): Float64Array[] {
    return [margins.values.values];
  }

  protected ownCoefficients(): VolatilityCoefficient[] {
    return marginCoefficients(this.dynamics.margins, this.series);
  }
}

export const choleskyGarch = volatilityFamily({
  name: "cholesky-garch",
  description: "moving regressions of each series on those before it, with GARCH errors",
  schema: choleskySchema,
  Model: CholeskyGarchModel,

  async estimate({ series, values }, spec, run) {
    const { decay, warmUp = Math.max(36, Math.ceil(1.5 * series.length)) } = spec;
    const purpose = `cholesky-garch with warmUp = ${warmUp}`;
    requireRows(values.rows, warmUp + 20, purpose, "Lower it, or use fewer series.");
    const first = values.rowRange(0, warmUp);
    requireCovariance({ series, values: first }, "The warmUp of cholesky-garch");
    const regressions = new Regressions(first, decay);
    const left = tabulate(values.rows - warmUp, (at) =>
      regressions.observe(values.row(warmUp + at)),
    );
    const sample = { series, values: Matrix.fromRows(left) };
    const {
      margins,
      options,
      rho: _,
      ...outcome
    } = await fitMargins(sample, spec.margins, spec, run);
    return {
      ...outcome,
      dynamics: { margins, warmUp, decay },
      settled: { margins: options, warmUp },
    };
  },

  stored: (size) =>
    z.object({ margins: storedMargins(size), warmUp: count(size), decay: decayOption }),
});
