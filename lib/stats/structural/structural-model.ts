import { InputError, type Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { formatFacts } from "../../base/table";
import { quote } from "../../base/text";
import {
  diagonal,
  inverseFromFactor,
  logDeterminant,
  solve,
  triangularFactor,
} from "../../engine/algebra";
import { covarianceRoot, multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { concentratedLogLikelihood } from "../../model/criteria";
import type { LinearModel } from "../../model/linear/linear-model";
import type {
  FevdOptions,
  ImpulseResponses,
  IrfOptions,
  VarianceDecomposition,
} from "../../model/linear/options";
import { decomposeVariance, type ShockedProcess, traceShocks } from "../../model/linear/responses";
import type { Convergence } from "../../model/model";
import { describeMatrix } from "../../model/regression/summary";
import { requireLinear } from "../properties";
import { chiSquareResult, formatTests, type TestResult } from "../result";
import {
  errorScales,
  type Identified,
  identify,
  type ReducedForm,
  type StructuralOptions,
  type StructuralSettings,
  structuralSchema,
} from "./identify";
import { longRun } from "./long-run";
import type { Structure } from "./parameterization";
import { sensitivity } from "./scoring";

/** Shocks x series: each shock's effect at step 0, (A^-1 B)'. */
function impactsOf({ a, b }: Structure): Matrix {
  return solve(a, b).transpose();
}

/** A linear model's errors as uncorrelated shocks of unit variance: A e_t = B shock_t. */
export class StructuralModel {
  readonly series: string[];
  readonly shocks: string[];
  readonly a: number[][];
  readonly b: number[][];
  /** `[series][shock]`: A^-1 B, the responses at step 0. */
  readonly impact: number[][];
  /** `[series][shock]`: the sum of all responses, or with unit roots their limit. */
  readonly longRun: number[][];
  /** From the information matrix. Null with long-run restrictions, which need the bootstrap. */
  readonly standardErrors: { a: number[][]; b: number[][] } | null;
  readonly logLikelihood: number;
  /** The likelihood-ratio test of the surplus restrictions; null if there are none. */
  readonly overidentification: TestResult | null;
  readonly convergence: Convergence;
  readonly warnings: Warning[] = [];
  readonly #model: LinearModel;
  readonly #settings: StructuralSettings;
  readonly #structure: Identified;

  /** Outside the library, use `structural`. */
  constructor(model: LinearModel, settings: StructuralSettings, root: Matrix) {
    const structure = identify({ ...model.process, root }, settings);
    const { a, b, directions, discrepancy, converged, iterations } = structure;
    const [rows, size] = [model.estimationRows, model.series.length];
    const impact = solve(a, b);
    const surplus = (size * (size + 1)) / 2 - directions.length;
    this.#model = model;
    this.#settings = settings;
    this.#structure = structure;
    this.series = [...model.series];
    this.shocks = settings.shocks ?? [...model.series];
    this.a = a.toRows();
    this.b = b.toRows();
    this.impact = impact.toRows();
    this.longRun = multiply(longRun(model.process, errorScales(root)).multiplier, impact).toRows();
    this.standardErrors = settings.longRun === undefined ? standardErrors(structure, rows) : null;
    this.logLikelihood = concentratedLogLikelihood({
      logDeterminant: 2 * logDeterminant(root) + discrepancy,
      rows,
      series: size,
    });
    const heading = { test: "Likelihood ratio", nullHypothesis: "the surplus restrictions hold" };
    this.overidentification =
      surplus > 0 ? chiSquareResult(heading, rows * discrepancy, surplus) : null;
    this.convergence = { converged, iterations };
    if (!converged || (surplus === 0 && discrepancy > 1e-8)) {
      const message =
        "The search did not settle on a best structure. Raise starts or maxIterations, or check the restrictions.";
      this.warnings.push({ code: "NOT_CONVERGED", message });
    }
  }

  /** The reduced form. */
  get model(): LinearModel {
    return this.#model;
  }

  /** Responses to the structural shocks, of one standard deviation unless `unitShock` is set. */
  irf(options: IrfOptions = {}): ImpulseResponses {
    return traceShocks(this.shocked, options);
  }

  /** The forecast error variance, split among the structural shocks. */
  fevd(options: FevdOptions = {}): VarianceDecomposition {
    return decomposeVariance(this.shocked, options);
  }

  /** `[time][shock]`: the shocks behind the model's residuals. */
  shockHistory(): number[][] {
    const { a, b } = this.#structure;
    return multiply(this.model.residualMatrix, solve(b, a), { transposeRight: true }).toRows();
  }

  /**
   * Shocks x series under the same restrictions for another reduced form; undefined on failure.
   * @internal
   */
  impactsFor(form: ReducedForm): Matrix | undefined {
    const structure = identify(form, this.#settings, this.#structure);
    return structure.converged ? impactsOf(structure) : undefined;
  }

  summary(): string {
    const { series, shocks, standardErrors, overidentification } = this;
    const hasA = this.#settings.a !== undefined;
    return [
      formatFacts([
        ["Model", `structural ${this.model.spec.model}`],
        ["Log-likelihood", this.logLikelihood.toFixed(3)],
      ]),
      ...(hasA ? describeMatrix("A", series, series, this.a) : []),
      ...(hasA && standardErrors
        ? describeMatrix("Standard errors of A", series, series, standardErrors.a)
        : []),
      ...describeMatrix("B", series, shocks, this.b),
      ...(standardErrors
        ? describeMatrix("Standard errors of B", series, shocks, standardErrors.b)
        : []),
      ...(hasA ? describeMatrix("Impact", series, shocks, this.impact) : []),
      ...describeMatrix("Long-run effects", series, shocks, this.longRun),
      ...(overidentification ? [formatTests([overidentification])] : []),
      ...this.warnings.map(({ code, message }) => `Warning [${code}]: ${message}`),
    ].join("\n\n");
  }

  private get shocked(): ShockedProcess {
    const { model, series, shocks } = this;
    return { process: model.process, series, shocks, impacts: impactsOf(this.#structure) };
  }
}

/** Without long-run restrictions, each direction is one entry, so entries' errors are theirs. */
function standardErrors(structure: Identified, rows: number): { a: number[][]; b: number[][] } {
  const { directions } = structure;
  const variances = diagonal(
    inverseFromFactor(triangularFactor(sensitivity(structure, directions))),
  );
  const of = (part: keyof Structure): number[][] =>
    structure[part]
      .map((_, row, column) =>
        Math.sqrt(
          directions.reduce(
            (total, direction, at) =>
              total + (direction[part].get(row, column) ** 2 * 2 * variances[at]) / rows,
            0,
          ),
        ),
      )
      .toRows();
  return { a: of("a"), b: of("b") };
}

/**
 * Identifies a linear model's shocks by maximum likelihood, under short-run restrictions (the A, B
 * and AB models) or long-run ones (Blanchard-Quah, and the structural VECM).
 *
 * @throws {@link InputError} `NOT_IDENTIFIED`, saying which condition fails.
 *
 * @example
 * const { response } = structural(model, { longRun: "triangular" }).irf({ horizon: 20 });
 */
export function structural(model: LinearModel, options: StructuralOptions): StructuralModel {
  requireLinear(model, "structural");
  const settings = parseOptions(structuralSchema, options ?? {}, "structural");
  const { length } = model.series;
  if (
    settings.shocks !== undefined &&
    (settings.shocks.length !== length || new Set(settings.shocks).size !== length)
  ) {
    throw new InputError("INVALID_OPTION", `structural: shocks must be ${length} different names.`);
  }
  const root = covarianceRoot(model.sigmaMatrix);
  const dependent = diagonal(root).indexOf(0);
  if (dependent >= 0) {
    const message = `The residual of ${quote(model.series[dependent])} depends on those before it, so it has no shock of its own.`;
    throw new InputError("RANK_DEFICIENT", `${message} Drop the series or add rows.`);
  }
  return new StructuralModel(model, settings, root);
}
