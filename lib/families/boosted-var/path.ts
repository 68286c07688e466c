import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { normalQuantile, twoSidedNormal } from "../../base/distributions";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import type { BoostSteps } from "../../engine/estimators";
import { Matrix } from "../../engine/matrix";
import { storedVector } from "../../model/stored";
import type { BoostingOptions } from "./schema";

/** A whole path in the space of its increments, from which any step is rebuilt. */
export interface Path extends BoostSteps {
  rows: number;
  groupSize: number;
  componentwise: boolean;
  /** What each response was divided by. Increments and sums of squares are in those units. */
  scales: Float64Array;
  startSquares: Float64Array;
  /** Of the responses and then the regressors, in the data's units. */
  means: Float64Array;
  /** The criterion or validation loss, from step 0 on. */
  scores: Float64Array;
}

export const storedPath = z
  .object({
    rows: count(),
    groupSize: count(),
    componentwise: z.boolean(),
    ...{ scales: storedVector, startSquares: storedVector, means: storedVector },
    ...{ groups: storedVector, equations: storedVector, degrees: storedVector },
    ...{ increments: storedVector, squares: storedVector, factors: storedVector },
    scores: storedVector,
  })
  .refine((path) => {
    const { groups, groupSize, scales } = path;
    const width = widthOf(path);
    const perStep: [Float64Array, number][] = [
      [path.equations, 1],
      [path.degrees, 1],
      [path.increments, width * groupSize],
      [path.squares, width],
      [path.factors, groupSize],
    ];
    return (
      perStep.every(([values, size]) => values.length === size * groups.length) &&
      groups.every((group) => group >= 0 && (group + 1) * groupSize <= regressorCount(path)) &&
      path.equations.every((first) => first >= 0 && first + width <= scales.length)
    );
  }, "a path whose parts fit each other");

/** How many equations a step changes. */
function widthOf({ componentwise, scales }: Pick<Path, "componentwise" | "scales">): number {
  return componentwise ? 1 : scales.length;
}

export function regressorCount({ means, scales }: Pick<Path, "means" | "scales">): number {
  return means.length - scales.length;
}

/** Walks along a path, in its units. */
export class Walk {
  step: number = 0;
  /** equations x regressors */
  readonly coefficients: Matrix;
  /** For each equation. */
  readonly squares: Float64Array;
  readonly degrees: Float64Array;
  private readonly factors: Matrix;

  constructor(private readonly path: Omit<Path, "scores">) {
    const equations = path.scales.length;
    this.coefficients = new Matrix(equations, regressorCount(path));
    this.factors = new Matrix(equations, regressorCount(path));
    this.squares = path.startSquares.slice();
    this.degrees = new Float64Array(equations);
  }

  /** @throws {@link InputError} If the path is shorter. */
  advanceTo(end: number): this {
    const { path, coefficients, factors } = this;
    const { groupSize, groups } = path;
    if (end > groups.length) {
      const message = `step is ${end}, but the path has ${groups.length}. Fit with more steps or maxSteps.`;
      throw new InputError("INVALID_OPTION", message);
    }
    const width = widthOf(path);
    for (let step = this.step; step < end; this.step = ++step) {
      for (let at = 0; at < width; at++) {
        const equation = path.equations[step] + at;
        this.squares[equation] = path.squares[step * width + at];
        this.degrees[equation] = path.degrees[step];
        for (let member = 0; member < groupSize; member++) {
          const cell = equation * coefficients.columns + groups[step] * groupSize + member;
          coefficients.values[cell] += path.increments[(step * groupSize + member) * width + at];
          factors.values[cell] = path.factors[step * groupSize + member];
        }
      }
    }
    return this;
  }

  /** The error variance, in the data's units like the two below. */
  variance(equation: number): number {
    const { rows, scales } = this.path;
    return (scales[equation] ** 2 * this.squares[equation]) / (rows - this.degrees[equation]);
  }

  estimate(equation: number, column: number): number {
    return this.coefficients.get(equation, column) * this.path.scales[equation] + 0;
  }

  /** Zero if the coefficient was never selected. */
  standardError(equation: number, column: number): number {
    return Math.sqrt(this.variance(equation) * this.factors.get(equation, column));
  }
}

/** What Bonferroni's correction multiplies by: every coefficient that could have been selected. */
export function testCount(
  path: Pick<Path, "means" | "scales">,
  adjust: BoostingOptions["adjust"],
): number {
  return adjust === "none" ? 1 : path.scales.length * regressorCount(path);
}

/** How many standard errors from zero a coefficient must be to be kept; zero without pruning. */
export function criticalValue(
  path: Pick<Path, "means" | "scales">,
  { prune, adjust }: BoostingOptions,
): number {
  if (!prune) return 0;
  return -normalQuantile((prune === true ? 0.05 : prune) / testCount(path, adjust) / 2);
}

/** The coefficients of a step, after any pruning, and the intercepts that go with them. */
export function reportedFit(
  path: Path,
  walk: Walk,
  options: BoostingOptions,
): { coefficients: Matrix; intercept: Float64Array } {
  const critical = criticalValue(path, options);
  const coefficients = walk.coefficients.map((_, equation, column) => {
    const value = walk.estimate(equation, column);
    return Math.abs(value) >= critical * walk.standardError(equation, column) ? value : 0;
  });
  const { rows } = coefficients;
  const intercept = Float64Array.from(path.scales, (_, equation) =>
    coefficients
      .row(equation)
      .reduce((rest, value, at) => rest - value * path.means[rows + at], path.means[equation]),
  );
  return { coefficients, intercept };
}

/** A coefficient that was never selected has an estimate of zero, and nulls for the rest. */
export interface Test {
  estimate: number;
  standardError: number | null;
  statistic: number | null;
  pValue: number | null;
  lower: number | null;
  upper: number | null;
}

/** The test of any coefficient where `walk` stands. With several `tests`, intervals widen too. */
export function tester(
  walk: Walk,
  level: number,
  tests: number,
): (equation: number, column: number) => Test {
  const width = -normalQuantile((1 - level) / tests / 2);
  return (equation, column) => {
    const estimate = walk.estimate(equation, column);
    const error = walk.standardError(equation, column);
    const known = (value: number): number | null => (error > 0 ? value : null);
    return {
      estimate,
      standardError: known(error),
      statistic: known(estimate / error),
      pValue: error > 0 ? Math.min(1, tests * twoSidedNormal(estimate / error)) : null,
      lower: known(estimate - width * error),
      upper: known(estimate + width * error),
    };
  };
}

/** One coefficient's test at every step from 1 on. */
export function traceCoefficient(
  path: Path,
  [equation, column]: readonly [number, number],
  level: number,
  tests: number,
): (Test & { step: number })[] {
  const walk = new Walk(path);
  const test = tester(walk, level, tests);
  return tabulate(path.groups.length, (at) => ({
    step: walk.advanceTo(at + 1).step,
    ...test(equation, column),
  }));
}
