// The simulation designs and scores of the papers on segmentation, of vectors and of curves.
import { simulateVarma, subspaceDistance } from "lagwise";
import { eigenvalues, svd, timesTranspose } from "../../dist/engine/algebra.js";
import { multiply } from "../../dist/engine/dense.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { companionRoots } from "../../dist/model/companion.js";
import {
  average,
  dot,
  normals,
  orthonormal,
  range,
  simulate,
  total,
  uniforms,
} from "./low-rank.mjs";

const uniformMatrix = (rows, columns, width, seed, stream) =>
  new Matrix(
    rows,
    columns,
    Float64Array.from(uniforms(rows * columns, seed, stream), (x) => width * x),
  );

/** The positions of consecutive groups of these sizes. */
const blocks = (sizes) =>
  sizes.map((size, at) => range(size, (i) => total(sizes.slice(0, at)) + i));

const processes = [
  { ar: [0.5, 0.3], ma: [-0.9, 0.3, 1.2, 1.3] },
  { ar: [0.8, -0.5], ma: [1, 0.8, 1.8] },
  { ar: [-0.7, -0.5], ma: [-1, -0.8] },
  { ar: [-0.4, 0.5], ma: [1, 0.8, 1.5, 1.8] },
  { ar: [0.85, -0.3], ma: [1, 0.5, 1.2] },
];

/** Chang, Guo and Yao's examples: each group's size, and which of `processes` it shifts. */
export const example5 = { sizes: [3, 2, 1], kinds: [0, 1, 2] };
export const example6 = { sizes: [6, 5, 4, 3, 2], kinds: [0, 3, 4, 1, 2] };

/** Without `noise` on the components, a series' second lag is a combination of first lags. */
export function segmentDesign({ sizes, kinds, noise = 0 }, length, seed) {
  const scalar = (weights) => weights.map((weight) => [[weight]]);
  const paths = sizes.map((size, at) => {
    const { ar, ma } = processes[kinds[at]];
    const process = { ar: scalar(ar), ma: scalar(ma), sigma: [[1]] };
    return simulateVarma(process, { length: length + size, seed: 1000 * seed + at }).flat();
  });
  const errors = normals(length, total(sizes), seed, 1);
  const latent = errors.map((own, t) =>
    paths
      .flatMap((path, at) => path.slice(t, t + sizes[at]))
      .map((value, at) => value + noise * own[at]),
  );
  const mixing = uniformMatrix(total(sizes), total(sizes), 3, seed, 0);
  const rows = timesTranspose(Matrix.fromRows(latent), mixing).toRows();
  return { rows, mixing: mixing.toRows(), groups: blocks(sizes) };
}

/** What `segmented` fits: a mixture of independent VARs, given each one's `ar`. */
function mixedVars(groups, length, seed) {
  const paths = groups.map((ar, at) => simulate({ ar }, length, 1000 * seed + at));
  const latent = Matrix.fromRows(range(length, (t) => paths.flatMap((path) => path[t])));
  return timesTranspose(latent, uniformMatrix(latent.columns, latent.columns, 3, seed, 0)).toRows();
}

/**
 * Three pairs among white noises, of which pair g is a damped rotation of its values g rows before.
 * The eigenvalues of W are 3.8, 2.5, 1.8 and 1: apart, as the method assumes.
 */
export function distinctGroups(series, length, seed) {
  const pairs = range(3, (at) => {
    const turn = orthonormal(2, 2, seed, 10 + at);
    return range(at + 1, (lag) => turn.map((row) => row.map((x) => 0.9 * x * (lag === at))));
  });
  return mixedVars([...pairs, ...range(series - 6, () => [[[0]]])], length, seed);
}

/** Groups with three lags of uniform weights and radii from 0.95 to 0.6, whose eigenvalues overlap. */
export function overlappingGroups(sizes, length, seed) {
  const groups = sizes.map((size, at) => {
    const raw = uniformMatrix(size, 3 * size, 1, seed, 10 + at);
    const factor = (0.95 - (0.35 * at) / (sizes.length - 1)) / companionRoots(raw)[0].modulus;
    return range(3, (lag) =>
      raw
        .columnRange(lag * size, (lag + 1) * size)
        .map((value) => value * factor ** (lag + 1))
        .toRows(),
    );
  });
  return mixedVars(groups, length, seed);
}

/** The first ten Fourier functions at the middles of equal steps, where they are orthonormal. */
export const fourier = (points) =>
  range(10, (l) =>
    range(points, (at) => {
      const angle = (2 * Math.PI * Math.ceil(l / 2) * (at + 0.5)) / points;
      return l === 0 ? 1 : Math.SQRT2 * (l % 2 ? Math.sin(angle) : Math.cos(angle));
    }),
  );

/** Blocks of six on the diagonal, plus a tenth of a matrix with two entries in each row. */
function sparseMixing(size, seed) {
  const mixing = uniformMatrix(size, size, 3, seed, 0).map(
    (value, i, j) => value * (Math.floor(i / 6) === Math.floor(j / 6)),
  );
  const draws = uniformMatrix(2 * size, 2, 1, seed, 1).toRows();
  for (const [at, [place, value]] of draws.entries())
    mixing.row(at >> 1)[Math.floor((size * (place + 1)) / 2)] += 0.1 * value;
  return mixing;
}

/**
 * Chang, Fang, Qiao and Yao's curves: each group shifts one curve whose five coefficients follow
 * a VAR(1). `rows` has them on a grid, and `coefficients` by their ten Fourier coefficients,
 * which are what `mix` makes of the `latent` ones. The VAR's matrix is scaled by its spectral radius,
 * as the paper says, or `byNorm` by its largest singular value.
 */
export function curveDesign({ sizes, sparse = false, points = 30, byNorm = false }, length, seed) {
  const size = total(sizes);
  const paths = sizes.map((members, at) => {
    const raw = uniformMatrix(5, 5, 3, seed, 10 + 3 * at);
    const largest = byNorm ? svd(raw).values[0] : eigenvalues(raw)[0].modulus;
    const factor = (0.75 + uniforms(1, seed, 11 + 3 * at)[0] / 4) / largest;
    const ar = raw.map((value) => factor * value).toRows();
    const path = normals(length + members + 100, 5, seed, 12 + 3 * at);
    for (let t = 1; t < path.length; t++)
      path[t] = path[t].map((shock, i) => shock + dot(ar[i], path[t - 1]));
    return path.slice(100);
  });
  const sources = sizes.flatMap((members, at) => range(members, (shift) => paths[at].slice(shift)));
  const noise = normals(10 * length, size, seed, 2);
  const latent = range(length, (t) =>
    range(10 * size, (at) => {
      const [curve, l] = [Math.floor(at / 10), at % 10];
      return (sources[curve][t][l] ?? 0) + noise[10 * t + l][curve] / 2 ** l;
    }),
  );
  const mixing = sparse ? sparseMixing(size, seed) : uniformMatrix(size, size, 3, seed, 0);
  const mix = (rows) =>
    rows.map((row) =>
      multiply(mixing, new Matrix(size, 10, Float64Array.from(row)))
        .toRows()
        .flat(),
    );
  const coefficients = mix(latent);
  const byCurve = new Matrix(length * size, 10, Matrix.fromRows(coefficients).values);
  const onGrid = multiply(byCurve, Matrix.fromRows(fourier(points)));
  return {
    rows: new Matrix(length, size * points, onGrid.values).toRows(),
    coefficients,
    latent,
    mix,
    mixing: mixing.toRows(),
    groups: blocks(sizes),
  };
}

/**
 * Compares a segmentation with the truth, by the spaces that the groups span once the series are
 * standardised. A squared distance is 1 - tr(PQ) / d, for projections P and Q and the `larger` or
 * the smaller of their dimensions.
 */
export function scoreSegments({ transform, groups }, truth, larger) {
  const size = transform.length;
  const columns = (matrix, group) => matrix.map((row) => group.map((member) => row[member]));
  const axes = range(size, (i) => range(size, (j) => Number(i === j)));
  const turned = timesTranspose(
    Matrix.fromRows(transform),
    Matrix.fromRows(truth.mixing).transpose(),
  ).toRows();
  const distances = truth.groups.map((planted) =>
    groups.map((found) => {
      const apart = subspaceDistance(columns(turned, planted), columns(axes, found));
      const shared = (planted.length + found.length - apart) / 2;
      return 1 - shared / Math[larger ? "max" : "min"](planted.length, found.length);
    }),
  );
  const errors = distances.map((row) => Math.min(...row));
  const nearest = distances.map((row, at) => row.indexOf(errors[at]));
  const covered = (at) => total(truth.groups.map(({ length }, i) => length * (nearest[i] === at)));
  const effective = groups.length > 1 && groups.every(({ length }, at) => length === covered(at));
  const sizes = (list) =>
    list
      .map(({ length }) => length)
      .sort()
      .join();
  return {
    correct: sizes(groups) === sizes(truth.groups),
    effective,
    complete: effective && groups.length === truth.groups.length,
    incomplete: effective && groups.length < truth.groups.length,
    meanError: average(errors),
    largestError: Math.max(...errors),
  };
}
