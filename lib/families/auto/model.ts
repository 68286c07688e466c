import { z } from "zod";
import { subtract } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { Model } from "../../model/model";
import { contextPanels, prepareSettled } from "../../model/preparation/prepare";
import { transformsOf, transformValues } from "../../model/preparation/transform";
import { storedMatrix, storedVector } from "../../model/stored";
import { describeChoices, describeMembers, labelMembers } from "./explain";
import { viewOf } from "./members";
import type { AutoSpec } from "./schema";
import { spreadVariance } from "./spread";
import { combine } from "./weights";

export interface AutoParameters {
  /** Saved without their data, which are this model's. */
  members: Model[];
  /** Series x member. */
  weights: Matrix;
  meanSquares: Matrix;
  /** Of `spreadVariance`. */
  spread: Matrix;
  deviations: Float64Array;
}

export const storedAuto = z.object({
  members: z.array(z.unknown()),
  weights: storedMatrix,
  meanSquares: storedMatrix,
  spread: storedMatrix,
  deviations: storedVector,
});

/** A model's one-step predictions of its last rows, with its transform undone. */
function fittedLevels({ levels, spec, panel, residualMatrix }: Model): Matrix {
  const transforms = transformsOf(levels, spec.transform);
  const { rows } = residualMatrix;
  const last = (values: Matrix): Matrix => values.rowRange(values.rows - rows);
  const fitted = subtract(last(panel.values), residualMatrix);
  // The errors against the values before any clipping are also those of the levels, or their logs.
  const errors = subtract(last(transformValues(levels.values, transforms)), fitted);
  return errors.map((error, row, series) => {
    const at = levels.length - rows + row;
    const { base } = transforms[series];
    const value = levels.values.get(at, series);
    if (base === "log") return value * Math.exp(-error);
    return value - error * (base === "growth" ? levels.values.get(at - 1, series) : 1);
  });
}

/** A weighted mean of several models' forecasts, with weights for each series. */
export class AutoModel extends Model<AutoSpec, AutoParameters> {
  /** The models that are combined, having seen the same rows as this one. */
  get members(): Model[] {
    return this.cached("members", () =>
      this.parameters.members.map((member) => {
        const { spec } = member;
        const prepared = prepareSettled(viewOf(this.panel, spec).panel, spec, false, []);
        return Model.recast(member, { spec, warnings: [], ...contextPanels(prepared) });
      }),
    );
  }

  /** `[series][member]`. Each series' weights sum to one. */
  get weights(): number[][] {
    return this.parameters.weights.toRows();
  }

  /** The weights, with the member as the predictor. */
  coefficients({ nonzero = false }: CoefficientOptions = {}): Coefficient[] {
    const labels = labelMembers(this.context.spec);
    const rows = this.weights.flatMap((row, series) =>
      row.map((value, member) => ({
        equation: this.series[series],
        term: "weight",
        predictor: labels[member],
        lag: null,
        value,
      })),
    );
    return rows.filter(({ value }) => value !== 0 || !nonzero);
  }

  protected predict({ horizon, errorFilter }: PredictionRequest): Prediction {
    const { weights, spread, deviations } = this.parameters;
    const forecasts = this.members.map((member) => {
      const { validRows } = viewOf(this.panel, member.spec);
      return Model.pointForecast(member, horizon).map((value, _, series) =>
        Number.isFinite(validRows[series]) ? Number.NaN : value,
      );
    });
    return {
      mean: combine(forecasts, weights),
      variance: spreadVariance(spread, deviations, horizon, errorFilter),
    };
  }

  protected computeResiduals(): Matrix {
    const all = this.members.map(fittedLevels);
    const rows = Math.min(...all.map((fitted) => fitted.rows));
    const last = (values: Matrix): Matrix => values.rowRange(values.rows - rows);
    return subtract(last(this.panel.values), combine(all.map(last), this.parameters.weights));
  }

  protected override sections(): string[] {
    const { spec } = this.context;
    const { weights, meanSquares } = this.parameters;
    return [describeChoices(spec, this.panel), describeMembers(spec, weights, meanSquares)];
  }

  protected override savedParameters(): unknown {
    return {
      ...this.parameters,
      members: this.parameters.members.map((member) => member.toJSON().parameters),
    };
  }
}
