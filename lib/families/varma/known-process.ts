import { InputError } from "../../base/errors";
import { plural, quote, suggest } from "../../base/text";
import type { Matrix } from "../../engine/matrix";
import type { PackedProcess } from "../../engine/varma";
import { Model } from "../../model/model";
import type { BaseSpec } from "../../model/spec";
import { Panel, type PanelData } from "../../panel/panel";

type Rows = readonly (readonly number[])[];

/** y_t - mean = sum_l ar[l-1] (y_{t-l} - mean) + e_t + sum_l ma[l-1] e_{t-l}, e_t ~ N(0, sigma) */
export interface VarmaProcess {
  /** Zero if absent. */
  mean?: readonly number[];
  /** `ar[l][i][j]` is the effect of series j, l + 1 steps back, on equation i. */
  ar?: readonly Rows[];
  ma?: readonly Rows[];
  sigma: Rows;
}

export interface KnownProcess extends PackedProcess {
  mean: Float64Array;
}

/** Names that would be dropped silently, and the field that was meant. */
const lookalikes = { intercept: "mean", mu: "mean", phi: "ar", theta: "ma", AR: "ar", MA: "ma" };

function invalid(name: string, expected: string, found: unknown): InputError {
  const message = `${name} must be ${expected}, but found ${quote(found)}.`;
  return new InputError("INVALID_PARAMETERS", message);
}

function isList(value: unknown, length: number): value is ArrayLike<unknown> {
  return (
    (Array.isArray(value) || ArrayBuffer.isView(value)) && (value as unknown[]).length === length
  );
}

/** Writes a square matrix column by column; false unless it has this size and is finite. */
function packMatrix(matrix: unknown, size: number, target: Float64Array, offset: number): boolean {
  if (!isList(matrix, size)) return false;
  for (let row = 0; row < size; row++) {
    const values = matrix[row];
    if (!isList(values, size)) return false;
    for (let column = 0; column < size; column++) {
      const value = values[column];
      if (!Number.isFinite(value)) return false;
      target[offset + column * size + row] = value as number;
    }
  }
  return true;
}

/** Averages the two triangles, which may differ by rounding or by a finite difference. */
function symmetrize(values: Float64Array, offset: number, size: number): void {
  for (let column = 1; column < size; column++) {
    for (let row = 0; row < column; row++) {
      const upper = offset + column * size + row;
      const lower = offset + row * size + column;
      const scale = values[offset + row * (size + 1)] * values[offset + column * (size + 1)];
      if ((values[upper] - values[lower]) ** 2 > 1e-6 * Math.abs(scale)) {
        throw new InputError(
          "INVALID_PARAMETERS",
          `sigma must be symmetric, but sigma[${row}][${column}] is ${values[upper]} and ` +
            `sigma[${column}][${row}] is ${values[lower]}.`,
        );
      }
      values[upper] = values[lower] = (values[upper] + values[lower]) / 2;
    }
  }
}

/** A fitted model stands for its process only if a constant mean is all that it has besides. */
function requirePlainModel(model: Model): void {
  const { model: name, trend, exog } = model.spec as BaseSpec & { trend?: boolean; exog?: unknown };
  if (name === "varma" && !trend && exog === undefined) return;
  const found =
    name === "varma"
      ? "This model's mean follows a trend or exogenous series"
      : `A ${quote(name)} model is not a VARMA process with a mean`;
  throw new InputError("INVALID_PARAMETERS", `${found}. Give { mean, ar, ma, sigma } instead.`);
}

/** A field that is not read may be a misspelt one. */
function requireKnownNames(process: object): void {
  const known = ["mean", "ar", "ma", "sigma"];
  // Beside all four, a name is an annotation of the caller's.
  if (known.every((name) => name in process)) return;
  const stray = Object.keys(process).find((name) => !known.includes(name));
  if (stray === undefined) return;
  const meant = lookalikes[stray as keyof typeof lookalikes];
  const hint = meant === undefined ? suggest(stray, known) : `Give ${quote(meant)}.`;
  throw new InputError("UNKNOWN_OPTION", `The parameters have no field ${quote(stray)}. ${hint}`);
}

/**
 * Checks and packs a caller's parameters. This is on the likelihood's hot path, where a schema
 * would cost as much as the arithmetic.
 *
 * @param series - How many there must be; by default as many as sigma has rows.
 */
export function readProcess(process: VarmaProcess, series?: number): KnownProcess {
  if (typeof process !== "object" || process === null) {
    throw invalid("The parameters", "an object of mean, ar, ma and sigma", process);
  }
  if (process instanceof Model) requirePlainModel(process);
  else requireKnownNames(process);
  const { mean, ar = [], ma = [], sigma } = process;
  if (!Array.isArray(ar)) throw invalid("ar", "an array with a matrix for each lag", ar);
  if (!Array.isArray(ma)) throw invalid("ma", "an array with a matrix for each lag", ma);
  if (sigma === undefined) throw invalid("sigma", "the innovations' covariance matrix", sigma);
  const size = series ?? (sigma?.length || 1);
  const blocks = [...ar, ...ma, sigma];
  const parameters = new Float64Array(blocks.length * size * size);
  for (const [index, block] of blocks.entries()) {
    if (packMatrix(block, size, parameters, index * size * size)) continue;
    const lag = index < ar.length ? `ar[${index}]` : `ma[${index - ar.length}]`;
    const expected = `a ${size} by ${size} matrix of finite numbers`;
    throw invalid(index === blocks.length - 1 ? "sigma" : lag, expected, block);
  }
  symmetrize(parameters, parameters.length - size * size, size);
  if (mean !== undefined && !(isList(mean, size) && mean.every(Number.isFinite))) {
    throw invalid("mean", plural(size, "finite number"), mean);
  }
  const means = mean === undefined ? new Float64Array(size) : new Float64Array(mean);
  return { series: size, lags: ar.length, parameters, mean: means };
}

/** A fitted model's parameters are on the scale of its `panel`, so its `levels` are a mistake. */
export function readData(data: PanelData, process: VarmaProcess): Matrix {
  const { values } = Panel.from(data);
  if (!(process instanceof Model) || process.levels === process.panel) return values;
  const first = values.row(0);
  const known = process.levels.values.row(0);
  if (values.rows > 1 && first.every((value, at) => Object.is(value, known[at]))) {
    throw new InputError(
      "INVALID_PARAMETERS",
      "The model describes these data after its transform. Give model.panel as the data.",
    );
  }
  return values;
}

/** The inverse of packing: `count` square matrices, as `[block][row][column]`. */
export function unpackBlocks(
  values: Float64Array,
  offset: number,
  size: number,
  count: number,
): number[][][] {
  const blocks: number[][][] = [];
  for (let start = offset; blocks.length < count; start += size * size) {
    const rows: number[][] = [];
    for (let row = 0; row < size; row++) {
      const entries: number[] = [];
      for (let column = 0; column < size; column++) {
        entries.push(values[start + column * size + row] + 0);
      }
      rows.push(entries);
    }
    blocks.push(rows);
  }
  return blocks;
}
