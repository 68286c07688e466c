import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { innerProduct, svd, timesTranspose, transposeTimes } from "../../engine/algebra";
import { parseRun, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { cpAls, hosvd, modeProducts, type Tucker } from "../../engine/tensor";
import { seedOption } from "../../model/spec";
import { type CpTensor, splitModes, toCpTensor } from "./components";
import { fromNested, type Nested, toNested } from "./nested";

/** The core multiplied along each mode by that mode's loading matrix. */
export interface TuckerTensor {
  core: Nested;
  /** `[mode][index][factor]` */
  loadings: number[][][];
}

const matrix = z
  .array(z.array(z.number()).min(1))
  .min(1)
  .refine((rows) => rows.every(({ length }) => length === rows[0].length), "rows of one length");

export const cpSchema = z
  .object({ weights: z.array(z.number()).min(1), loadings: z.array(matrix).min(2) })
  .refine(
    ({ weights, loadings }) => loadings.every(([row]) => row?.length === weights.length),
    "weights, with a column of loadings for each",
  );

function readTuckerTensor(tensor: TuckerTensor, owner: string): Tucker {
  const { loadings } = parseOptions(z.object({ loadings: z.array(matrix) }), tensor, owner);
  const core = fromNested(tensor.core, "core");
  if (loadings.map(([row]) => row.length).join() === core.shape.join()) {
    return { core, factors: loadings.map((rows) => Matrix.fromRows(rows)) };
  }
  const message = `${owner}: the loadings must have as many columns as the core's sizes, ${core.shape.join(", ")}.`;
  throw new InputError("INVALID_OPTION", message);
}

/**
 * The truncated higher-order SVD, with all the singular values of each unfolding.
 *
 * @param options - `ranks` has one for each mode; by default nothing is dropped.
 */
export async function tuckerDecomposition(
  tensor: Nested,
  options: { ranks?: number[] } = {},
  run?: Run,
): Promise<TuckerTensor & { singularValues: number[][] }> {
  const dense = fromNested(tensor, "tensor");
  const { shape } = dense;
  const fitting = z
    .array(count())
    .refine(
      (ranks) => ranks.length === shape.length && ranks.every((rank, at) => rank <= shape[at]),
      `one for each mode, and at most ${shape.join(", ")}`,
    );
  const schema = z.strictObject({ ranks: fitting.default(shape) });
  const { ranks } = parseOptions(schema, options, "tuckerDecomposition");
  const { core, factors, spectra } = await hosvd(dense, ranks, parseRun(run));
  return {
    core: toNested(core),
    loadings: factors.map((factor) => factor.toRows()),
    singularValues: spectra.map((values) => [...values]),
  };
}

const cpOptions = z.strictObject({
  rank: z.int().min(1).max(1000),
  seed: seedOption,
  tolerance: z.number().positive().default(1e-10),
  maxIterations: count().default(5000),
});

/** A sum of `rank` rank-one tensors, by alternating least squares. The fit is a local minimum. */
export async function cpDecomposition(
  tensor: Nested,
  options: z.input<typeof cpOptions>,
  run?: Run,
): Promise<CpTensor> {
  const settings = parseOptions(cpOptions, options ?? {}, "cpDecomposition");
  const request = { tensor: fromNested(tensor, "tensor"), ...settings };
  if (request.tensor.shape.length < 2) {
    throw new InputError(
      "INVALID_DATA",
      "cpDecomposition needs at least two modes, but found one.",
    );
  }
  return toCpTensor(await cpAls(request, parseRun(run)));
}

/** The dense tensor of a CP or a Tucker form, such as a tensor regression's coefficients. */
export function expandTensor(tensor: CpTensor | TuckerTensor): Nested {
  if ("core" in Object(tensor)) {
    const { core, factors } = readTuckerTensor(tensor as TuckerTensor, "expandTensor");
    return toNested(modeProducts(core, factors));
  }
  const checked = parseOptions(cpSchema, tensor, "expandTensor");
  const { left, right } = splitModes(checked, checked.loadings.length >> 1);
  const shape = checked.loadings.map(({ length }) => length);
  return toNested({ shape, values: timesTranspose(right, left).values });
}

/** The same tensor with a diagonal core. */
export function cpToTucker(tensor: CpTensor): TuckerTensor {
  const { weights, loadings } = parseOptions(cpSchema, tensor, "cpToTucker");
  const units = loadings.map(() => Matrix.identity(weights.length).toRows());
  return { core: expandTensor({ weights, loadings: units }), loadings };
}

/** The same tensor, with a component for each nonzero entry of the core. */
export function tuckerToCp(tensor: TuckerTensor): CpTensor {
  const { core, factors } = readTuckerTensor(tensor, "tuckerToCp");
  const components = Array.from(core.values, (entry, position) => {
    let [rest, weight] = [position, Math.abs(entry)];
    const loadings = factors.map((factor, mode) => {
      const column = factor.column(rest % factor.columns);
      const length = Math.hypot(...column);
      rest = Math.floor(rest / factor.columns);
      weight *= length;
      return column.map((value) => (mode === 0 && entry < 0 ? -value : value) / (length || 1));
    });
    return { weight, loadings };
  });
  return toCpTensor(components.filter(({ weight }, at) => weight > 0 || at === 0));
}

/** For each component, the outer product of its loadings in two modes: `[component][i][j]`. */
export function cpInteractions(tensor: CpTensor, first: number, second: number): number[][][] {
  const { weights, loadings } = parseOptions(cpSchema, tensor, "cpInteractions");
  const mode = z.int().min(0).lt(loadings.length);
  parseOptions(z.object({ first: mode, second: mode }), { first, second }, "cpInteractions");
  return tabulate(weights.length, (at) =>
    loadings[first].map((row) => loadings[second].map((column) => row[at] * column[at] + 0)),
  );
}

/** The squared Frobenius distance between the projections on two matrices' column spaces. */
export function subspaceDistance(first: number[][], second: number[][]): number {
  const pair = z
    .object({ first: matrix, second: matrix })
    .refine(
      (given) => given.first.length === given.second.length,
      "matrices with equal row counts",
    );
  parseOptions(pair, { first, second }, "subspaceDistance");
  const [one, other] = [first, second].map((rows) => {
    const { left, values } = svd(Matrix.fromRows(rows));
    return left.columnRange(0, values.filter((value) => value > 1e-12 * values[0]).length);
  });
  const cosines = transposeTimes(one, other);
  return Math.max(one.columns + other.columns - 2 * innerProduct(cosines, cosines), 0);
}
