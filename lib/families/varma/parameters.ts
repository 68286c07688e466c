import { z } from "zod";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import type { Matrix } from "../../engine/matrix";
import { type Estimate, type EstimateErrors, stopReasons } from "../../engine/varma";
import type { FitSize } from "../../model/criteria";
import { splitRoles } from "../../model/exog";
import { type LinearParameters, restoreLinear, storedLinear } from "../../model/linear/parameters";
import type { Convergence, ModelContext } from "../../model/model";
import { storedMatrix, storedNumber, storedVector } from "../../model/stored";
import type { Orders, VarmaSpec } from "./schema";
import { CoefficientTable } from "./table";

/** How a VARMA's estimation ended. */
export interface VarmaConvergence extends Convergence {
  /** "inadmissible": a pass of IOLS was unstable or not invertible. */
  reason: Estimate["reason"] | "inadmissible";
  /** Of the likelihood, in the search that won. */
  evaluations: number;
  /** The likelihood that each start reached; null if it had none. */
  starts: (number | null)[];
  /** For EM: the exact log-likelihood after each iteration. */
  history?: number[];
  /** For EM: the largest ratio of a parameter's last two changes. Near one is slow. */
  rate?: number;
  /** For IOLS: whether it failed, so that the estimate is Hannan and Rissanen's. */
  fallback?: boolean;
  /** For IOLS: the spectral radius of `gradient`. The passes settle only where it is below one. */
  contraction?: number;
  /**
   * For IOLS with up to 60 free lag coefficients: the derivatives of one pass's in the last's. They
   * run equation by equation, through `ar`, `ma`, `exog` and `lagZero`.
   */
  gradient?: number[][];
  /** For ranks: the squared distance from the equations' root, in standard errors, per coefficient. */
  distance?: number;
  /** For ranks: the condition number of the cross-information, relative to the Gaussian one. */
  condition?: number;
}

/** A pair of orders that was tried. The lowest `score` wins. */
export interface OrderCandidate extends Orders {
  logLikelihood: number;
  score: number;
}

/** All in the data's units. */
export interface VarmaParameters extends LinearParameters {
  sigma: Matrix;
  /** The estimates, as `CoefficientTable` lays them out. */
  table: Matrix;
  /** Of the dynamic regressors. */
  centres: Float64Array;
  errors?: EstimateErrors;
  logLikelihood: number;
  conditionalLogLikelihood?: number;
  size: FitSize;
  maRadius: number;
  convergence: VarmaConvergence;
  selection?: OrderCandidate[];
}

const storedVarma = storedLinear.extend({
  sigma: storedMatrix,
  table: storedMatrix,
  centres: storedVector,
  errors: z
    .object({ table: storedMatrix, sigma: storedMatrix, meanCovariance: storedMatrix })
    .optional(),
  logLikelihood: storedNumber,
  conditionalLogLikelihood: storedNumber.optional(),
  size: z.object({
    logDeterminant: storedNumber,
    rows: storedNumber,
    series: count(),
    parameters: count(0),
  }),
  maRadius: storedNumber,
  convergence: z.object({
    converged: z.boolean(),
    reason: z.enum([...stopReasons, "inadmissible"]),
    iterations: count(0),
    evaluations: count(0),
    starts: z.array(z.number().nullable()),
    history: z.array(storedNumber).optional(),
    rate: storedNumber.optional(),
    fallback: z.boolean().optional(),
    contraction: storedNumber.optional(),
    gradient: z.array(z.array(storedNumber)).optional(),
    distance: storedNumber.optional(),
    condition: storedNumber.optional(),
  }),
  selection: z
    .array(
      z.object({
        lags: count(0),
        maLags: count(0),
        logLikelihood: storedNumber,
        score: storedNumber,
      }),
    )
    .optional(),
});

/** Reads stored parameters, and checks that their shapes fit the spec. */
export function restoreVarma(context: ModelContext<VarmaSpec>, stored: unknown): VarmaParameters {
  const parameters = restoreLinear(storedVarma, context, stored);
  const { series } = splitRoles(context.panel, context.spec);
  const { kronecker = series, components = series } = context.spec;
  if (
    ![kronecker, components].every((list) => Array.isArray(list) && list.length === series.length)
  ) {
    throw new InputError("DAMAGED_MODEL", "The saved model's structure does not fit its series.");
  }
  const { columns, groups } = new CoefficientTable(series, context.spec);
  const { table, errors, centres } = parameters;
  const fits = ({ rows, columns: width }: Matrix): boolean =>
    rows === series.length && width === columns.length;
  const [, , inputs] = groups;
  if (fits(table) && fits(errors?.table ?? table) && centres.length === inputs.length) {
    return parameters;
  }
  throw new InputError("DAMAGED_MODEL", "The saved model's parameters do not fit its spec.");
}
