import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import {
  diagonal,
  leastSquares,
  solve,
  timesTranspose,
  triangularFactor,
} from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import { fixedMatrix } from "../../model/regression/restrictions";
import { seedOption } from "../../model/spec";
import { type Dynamics, longRun } from "./long-run";
import {
  move,
  type Parameterization,
  type Pattern,
  parameterize,
  type Structure,
} from "./parameterization";
import { type Solution, score, sensitivity } from "./scoring";

export const structuralSchema = z.strictObject({
  a: fixedMatrix
    .optional()
    .describe("A in A e = B shock, as JSON with null where free; by default the identity"),
  b: fixedMatrix
    .optional()
    .describe("B, likewise; by default the identity, or free with long-run restrictions"),
  longRun: z
    .union([z.literal("triangular"), z.array(z.array(z.literal(0).nullable()))])
    .optional()
    .describe(
      "[series][shock], 0 for no long-run effect and else null; or triangular, for Blanchard-Quah",
    ),
  shocks: z.array(z.string()).optional().describe("names for the shocks; by default the series'"),
  tolerance: z.number().positive().default(1e-9),
  maxIterations: count().default(500),
  starts: count()
    .default(10)
    .describe("starting points to try; the first exact fit ends the search"),
  seed: seedOption,
});
/** The options of {@link structural}. */
export type StructuralOptions = z.input<typeof structuralSchema>;
export type StructuralSettings = z.output<typeof structuralSchema>;

function invalid(message: string): InputError {
  return new InputError("INVALID_OPTION", `structural: ${message}`);
}

export function readPattern(settings: StructuralSettings, size: number): Pattern {
  const read = (name: string, rows: (number | null)[][]): Matrix => {
    if (rows.length === size && rows.every((row) => row.length === size)) {
      return Matrix.build(size, size, (row, column) => rows[row][column] ?? Number.NaN);
    }
    throw invalid(`${name} must have ${size} rows of ${size} entries, one for each series.`);
  };
  const { a, b, longRun } = settings;
  const identity = Matrix.identity(size);
  if (longRun === undefined) {
    if (a === undefined && b === undefined)
      throw invalid("give a, b or longRun. For a Cholesky ordering, model.irf() is enough.");
    return { a: a ? read("a", a) : identity, b: b ? read("b", b) : identity };
  }
  if (a !== undefined || b?.flat().some(Boolean))
    throw invalid("longRun goes with zeros in b, but not with a or other fixed values.");
  return {
    a: identity,
    b: b ? read("b", b) : identity.map(() => Number.NaN),
    longRun:
      longRun === "triangular"
        ? identity.map((_, row, shock) => (shock > row ? 0 : Number.NaN))
        : read("longRun", longRun),
  };
}

/** The admissible structure nearest to `target`, measuring each entry in the `units` given. */
function nearest(
  { origin, directions }: Parameterization,
  target: Structure,
  units: Structure,
): Structure {
  const flatten = ({ a, b }: Structure): number[] => [
    ...a.values.map((value, at) => value / units.a.values[at]),
    ...b.values.map((value, at) => value / units.b.values[at]),
  ];
  const gap = Matrix.fromRows([flatten(move(target, [origin], [-1]))]).transpose();
  const design = Matrix.fromRows(directions.map(flatten), gap.rows).transpose();
  return move(origin, directions, leastSquares(design, gap).coefficients.values);
}

/** The natural size of each entry: that of a structure whose shocks have about unit variance. */
function entryUnits({ a, b }: Pattern, scales: readonly number[]): Structure {
  const rowSizes = scales.map((spread, row) =>
    Math.abs(a.get(row, row) * spread || b.get(row, row) || 1),
  );
  return {
    a: a.map((_, row, column) => rowSizes[row] / scales[column]),
    b: b.map((_, row) => rowSizes[row]),
  };
}

/** Makes the diagonals of A and then B positive, wherever no fixed value forbids the flip. */
function normalizeSigns(solution: Solution, pattern: Pattern): Solution {
  const size = pattern.a.rows;
  const pinned = (entries: Float64Array, except: number = -1): boolean =>
    entries.some((value, at) => at !== except && Boolean(value));
  const equations = tabulate(size, (at) => {
    const free =
      !pinned(pattern.a.row(at)) &&
      !pinned(pattern.b.row(at), at) &&
      !pinned(pattern.b.column(at), at);
    return free && solution.a.get(at, at) < 0 ? -1 : 1;
  });
  const b = solution.b.map((value, row, shock) => value * equations[row] * equations[shock]);
  const shocks = tabulate(size, (shock) => {
    const lead = b.get(shock, shock) || (b.column(shock).find(Boolean) ?? 1);
    return pinned(pattern.b.column(shock)) ? 1 : Math.sign(lead);
  });
  return {
    ...solution,
    a: solution.a.map((value, row) => value * equations[row]),
    b: b.map((value, _, shock) => value * shocks[shock]),
  };
}

/** A reduced form, as identification needs it. */
export interface ReducedForm extends Dynamics {
  /** The upper R with R'R = sigma. */
  root: Matrix;
}

export function errorScales(root: Matrix): number[] {
  return diagonal(crossProduct(root)).map(Math.sqrt);
}

export interface Identified extends Solution {
  directions: Structure[];
}

/** Blanchard and Quah's closed form: the long-run effects are a Cholesky factor. */
function triangular(multiplier: Matrix, root: Matrix): Solution {
  const effects = triangularFactor(timesTranspose(root, multiplier)).transpose();
  return {
    a: Matrix.identity(root.rows),
    b: solve(multiplier, effects),
    discrepancy: 0,
    converged: true,
    iterations: 0,
  };
}

/**
 * The structure of greatest likelihood.
 *
 * @param near - Start from this structure alone, and keep its signs.
 * @throws {@link InputError} `NOT_IDENTIFIED`.
 */
export function identify(
  form: ReducedForm,
  settings: StructuralSettings,
  near?: Structure,
): Identified {
  const { root } = form;
  const size = root.rows;
  const pattern = readPattern(settings, size);
  const scales = errorScales(root);
  const lasting = pattern.longRun && longRun(form, scales);
  const space = parameterize(pattern, lasting?.multiplier, scales);
  const { directions } = space;
  if (settings.longRun === "triangular" && settings.b === undefined && lasting?.unitRoots === 0) {
    return { ...triangular(lasting.multiplier, root), directions };
  }
  const units = entryUnits(pattern, scales);
  const start = (attempt: number): Structure => {
    const noise = normalMatrix(2 * size, size, settings.seed, attempt);
    const near = (unit: Matrix, offset: number): Matrix =>
      unit.map(
        (value, row, column) =>
          value *
          (Number(row === column) + (attempt === 0 ? 0.1 : 0.7) * noise.get(offset + row, column)),
      );
    return nearest(space, { a: near(units.a, 0), b: near(units.b, size) }, units);
  };
  const origin = near ? nearest(space, near, units) : start(0);
  let best = requireIdentified(origin, directions, root, settings);
  if (near !== undefined) return { ...best, directions };
  for (let attempt = 1; attempt < settings.starts && best.discrepancy > 1e-12; attempt++) {
    const other = score(start(attempt), directions, root, settings);
    const margin = best.converged ? 1e-9 : -1e-9;
    if (other !== undefined && other.discrepancy < best.discrepancy - margin) best = other;
  }
  return { ...normalizeSigns(best, pattern), directions };
}

/** Checks the order and rank conditions at a random admissible point, and scores from there. */
function requireIdentified(
  start: Structure,
  directions: readonly Structure[],
  root: Matrix,
  settings: StructuralSettings,
): Solution {
  const moments = (root.rows * (root.rows + 1)) / 2;
  const refuse = (reason: string): never => {
    throw new InputError(
      "NOT_IDENTIFIED",
      `The restrictions do not identify the shocks: ${reason}`,
    );
  };
  if (directions.length > moments) {
    refuse(
      `${directions.length} entries are free, but the covariance has ${moments}. Add ${directions.length - moments} more restrictions.`,
    );
  }
  const solution =
    score(start, directions, root, settings) ??
    refuse("they make A or B singular. Free an entry in the empty row or column.");
  const design = sensitivity(start, directions);
  if (leastSquares(design, new Matrix(design.rows, 0)).dependent.length > 0) {
    refuse(
      "some can be rotated without changing the fit. Restrict those shocks differently from each other.",
    );
  }
  return solution;
}
