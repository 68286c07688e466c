import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { plural } from "../../base/text";
import { scale, subtract } from "../../engine/algebra";
import { Matrix } from "../../engine/matrix";
import type { Coefficient, CoefficientOptions } from "../../model/coefficients";
import type { Prediction, PredictionRequest } from "../../model/forecast";
import { labelCoefficients } from "../../model/linear/labels";
import { coefficientSchema } from "../../model/linear/options";
import { storedLinear } from "../../model/linear/parameters";
import {
  conditionalShocks,
  type LinearProcess,
  order,
  propagate,
} from "../../model/linear/process";
import { accumulate, impulseResponses } from "../../model/linear/responses";
import { describeLoadings, type Loadings } from "../../model/loadings";
import { Model } from "../../model/model";
import { addTo } from "../../model/reduction/axes";
import { groupedLoadings, groupFacts } from "../../model/reduction/describe";
import { squaresByStep } from "../../model/reduction/variance";
import { storedMatrix, storedVector } from "../../model/stored";
import { type Basis, Curves, curveNames } from "../../stats/curves/curves";
import type { Whitening } from "../../stats/segmentation/whiten";
import type { FunctionalSpec } from "./schema";
import { fromScores, type Scoring, toScores } from "./scores";

export interface FunctionalParameters extends Basis, Whitening, Scoring {
  /** Of the scores. */
  process: LinearProcess;
  orders: number[];
  fitRows: number;
  spectralRadius: number;
}

export const storedFunctional = storedLinear.omit({ sigma: true }).extend({
  centres: storedVector,
  analysis: storedMatrix,
  synthesis: storedMatrix,
  forward: storedMatrix,
  backward: storedMatrix,
  groups: z.array(z.array(count(0))),
  functions: z.array(storedMatrix),
  orders: z.array(count(0)),
});

/** Responses are built this many numbers at a time. */
const chunkSize = 1 << 22;

/**
 * Curves are transformed, each group is reduced to scores, and the scores follow a VAR. The steps
 * are kept apart: as one VAR of the columns they would need (curves x points)^2 numbers a lag.
 */
export class FunctionalModel extends Model<FunctionalSpec, FunctionalParameters> {
  get curves(): string[] {
    return curveNames(this.series, this.parameters.analysis.rows);
  }

  /** `[component][curve]`, applied at every point to the centred curves. */
  get transform(): number[][] {
    return this.parameters.forward.transpose().toRows();
  }

  /** Positions of components. */
  get groups(): number[][] {
    return this.parameters.groups.map((group) => [...group]);
  }

  /** Each group's number of scores. */
  get ranks(): number[] {
    return this.parameters.functions.map(({ columns }) => columns);
  }

  /** The order of each group's VAR. */
  get orders(): number[] {
    return [...this.parameters.orders];
  }

  /** Of the scores' VAR. */
  get spectralRadius(): number {
    return this.parameters.spectralRadius;
  }

  /** The transformation, and the first scores' shapes in the data's columns. */
  get loadings(): Loadings[] {
    const names = this.scoreNames.slice(0, 24);
    const units = Matrix.identity(this.scoreNames.length).rowRange(0, names.length);
    const values = this.decode(units).transpose().toRows();
    return [
      groupedLoadings(this.curves, this.parameters.forward.transpose(), this.groups),
      { name: "scores", rows: [...this.series], columns: names, values },
    ];
  }

  /** `[time][score]`, group after group. */
  scores(): number[][] {
    return this.scoreMatrix.toRows();
  }

  /** `[group][score][member][point]`: orthonormal under the quadrature, within each group. */
  eigenfunctions(): number[][][][] {
    const { functions, groups, synthesis } = this.parameters;
    return functions.map((own, at) => {
      const tall = new Matrix(
        own.columns * synthesis.rows,
        groups[at].length,
        own.transpose().values,
      );
      const rows = new Curves(tall, synthesis.rows).toRows(synthesis);
      return tabulate(rows.rows, (score) =>
        new Matrix(groups[at].length, synthesis.columns, rows.row(score)).toRows(),
      );
    });
  }

  /** Of the scores' VAR. */
  coefficients(options: CoefficientOptions = {}): Coefficient[] {
    const { nonzero } = parseOptions(coefficientSchema, options, "coefficients");
    return labelCoefficients(this.parameters.process, this.scoreNames, [], nonzero);
  }

  protected predict({ horizon, errorFilter }: PredictionRequest): Prediction {
    const { process, fitRows, centres } = this.parameters;
    const { scoreMatrix: scores, scoreErrors } = this;
    const state = {
      values: scores.rowRange(scores.rows - order(process.ar)),
      shocks: scores.rowRange(0, 0),
    };
    const future = propagate(
      process,
      state,
      new Matrix(horizon, scores.columns),
      1,
      this.intercepts(horizon),
    );
    // Each residual is a shock: whole at first, and afterwards through its scores alone.
    const rows = fitRows - order(process.ar);
    const variance = new Matrix(horizon, centres.length);
    const chunk = Math.ceil(chunkSize / variance.values.length);
    for (let first = 0; first < rows; first += chunk) {
      const end = Math.min(first + chunk, rows);
      const responses = this.decode(
        impulseResponses(process, scoreErrors.rowRange(first, end), horizon),
      );
      responses.values.set(this.residualMatrix.rowRange(first, end).values);
      addTo(
        variance,
        squaresByStep(errorFilter?.(responses, end - first) ?? responses, end - first),
      );
    }
    return {
      mean: this.decode(future).map((value, _, column) => value + centres[column]),
      variance: scale(accumulate(variance, 1), 1 / rows),
    };
  }

  protected computeResiduals(): Matrix {
    const first = order(this.parameters.process.ar);
    const predicted = subtract(this.scoreMatrix.rowRange(first), this.scoreErrors);
    return subtract(this.centred().rowRange(first), this.decode(predicted));
  }

  protected override facts(): Facts {
    return [
      ...super.facts(),
      ["Curves", `${this.curves.length}, of ${plural(this.parameters.analysis.rows, "point")}`],
      ...groupFacts(this.groups),
      ["Scores", this.scoreNames.length],
      ["Longest order", Math.max(...this.orders)],
      ["Spectral radius", this.spectralRadius],
    ];
  }

  protected override sections(): string[] {
    return this.loadings.map(describeLoadings);
  }

  private get scoreNames(): string[] {
    return this.ranks.flatMap((rank, group) =>
      tabulate(rank, (at) => `score ${group + 1}.${at + 1}`),
    );
  }

  private centred(): Matrix {
    const { centres } = this.parameters;
    return this.roles.responses.map((value, _, column) => value - centres[column]);
  }

  private get scoreMatrix(): Matrix {
    const { analysis, forward } = this.parameters;
    return this.cached("scores", () =>
      toScores(Curves.fromRows(this.centred(), analysis).mix(forward), this.parameters),
    );
  }

  private get scoreErrors(): Matrix {
    const { process } = this.parameters;
    const rows = this.panel.length - order(process.ar);
    return this.cached("scoreErrors", () =>
      conditionalShocks(process, this.scoreMatrix, this.intercepts(rows)),
    );
  }

  private intercepts(rows: number): Matrix {
    const { intercept } = this.parameters.process;
    return Matrix.build(rows, intercept.length, (_, score) => intercept[score]);
  }

  /** The centred rows that scores stand for. */
  private decode(scores: Matrix): Matrix {
    const { backward, synthesis } = this.parameters;
    return fromScores(scores, this.parameters, synthesis.rows).mix(backward).toRows(synthesis);
  }
}
