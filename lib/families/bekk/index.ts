import { z } from "zod";
import { sum, tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { formatNumber } from "../../base/text";
import { scale } from "../../engine/algebra";
import { covarianceRoot } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { normalMatrix } from "../../engine/random";
import { covarianceErrors, maximizeCovariance } from "../../engine/volatility";
import { requireRows } from "../../model/origins";
import {
  combine,
  finiteSquare,
  searchWarnings,
  sizedVector,
  volatilityFamily,
} from "../../model/volatility/family";
import {
  inUnits,
  requireCovariance,
  sampleCovariance,
  standardize,
} from "../../model/volatility/sample";
import { type BekkDynamics, BekkModel, bekkSchema, longRun } from "./model";

const mostSeries = { full: 12, diagonal: 30 };
/** Each standard error costs two passes, so larger models go without. */
const mostErrors = 150;

/** The parameters that the form has, once they are known to be few enough. */
function countParameters({ rows, columns: size }: Matrix, form: keyof typeof mostSeries): number {
  const remedy = `Use fewer series, ${form === "full" ? 'form "diagonal", ' : ""}or model "dcc".`;
  const count = (size * (size + 1)) / 2 + 2 * (form === "full" ? size * size : size);
  if (size > mostSeries[form]) {
    const message = `A ${form} bekk takes up to ${mostSeries[form]} series: ${size} have ${count} parameters.`;
    throw new InputError("MODEL_TOO_LARGE", `${message} ${remedy}`);
  }
  requireRows(rows, Math.ceil((5 * count) / size), `A ${form} bekk of ${size} series`, remedy);
  return count;
}

/** Every series as the same GARCH(1,1), around the sample covariance. */
function scalarStart(initial: Matrix, alpha: number, beta: number): Float64Array {
  const identity = Matrix.identity(initial.rows);
  return Matrix.stack([
    scale(covarianceRoot(initial).transpose(), Math.sqrt(1 - alpha - beta)),
    scale(identity, Math.sqrt(alpha)),
    scale(identity, Math.sqrt(beta)),
  ]).values;
}

/** A and B, and each column of C, are known only up to sign: their leading entries are positive. */
function inDataUnits(values: Float64Array, scales: Float64Array, signed: boolean): Matrix[] {
  const size = scales.length;
  return tabulate(3, (part) => {
    const own = new Matrix(3 * size, size, values).rowRange(part * size, (part + 1) * size);
    return own.map((value, row, column) => {
      const leading = part === 0 ? own.get(column, column) : own.get(0, 0);
      const unit = scales[row] / (part === 0 ? 1 : scales[column]);
      return value * unit * (signed && leading < 0 ? -1 : 1) + 0;
    });
  });
}

function stationarityWarnings(dynamics: BekkDynamics): Warning[] {
  const { radius } = longRun(dynamics);
  const message =
    `The covariance is not stationary (persistence ${formatNumber(radius)}), so its forecasts ` +
    "grow without limit. Look for breaks and outliers.";
  return radius < 1 ? [] : [{ code: "UNSTABLE", message }];
}

export const bekk = volatilityFamily({
  name: "bekk",
  description: "BEKK(1,1) covariances, with spillovers among a few series",
  schema: bekkSchema,
  Model: BekkModel,

  async estimate(sample, spec, run) {
    const { rows, columns: size } = sample.values;
    const { form = size <= 5 ? "full" : "diagonal" } = spec;
    const count = countParameters(sample.values, form);
    requireCovariance(sample, "bekk");
    const { data, scales } = standardize(sample.values);
    const initial = sampleCovariance(data);
    const problem = { kind: "bekk", data, initial, diagonal: form === "diagonal" } as const;
    const usual = scalarStart(initial, 0.05, 0.9);
    const simple = [usual, scalarStart(initial, 0.2, 0.5)];
    let found = await maximizeCovariance({ ...problem, diagonal: true }, simple, spec, run);
    if (form === "full") {
      // The diagonal fit comes first, so the full one is never worse.
      const scattered = tabulate(spec.starts - 1, (start) => {
        const noise = normalMatrix(3 * size, size, spec.seed, start).values;
        return usual.map((value, at) =>
          at < size * size ? value : value + (0.1 * Math.min(start, 1) * noise[at]) / size,
        );
      });
      found = await maximizeCovariance(problem, [found.point, ...scattered], spec, run);
    }
    const errors =
      count > mostErrors
        ? found.point.map(() => Number.NaN)
        : await covarianceErrors(problem, found.point, run);
    const [constant, arch, garch] = inDataUnits(found.point, scales, true);
    const dynamics = {
      ...{ constant, arch, garch },
      initial: inUnits(initial, scales),
      errors: Matrix.stack(inDataUnits(errors, scales, false)).values,
    };
    return {
      dynamics,
      settled: { form },
      logLikelihood: -found.value - (rows - 1) * sum(scales.map(Math.log)),
      likelihoodRows: rows - 1,
      convergence: combine([found]),
      warnings: [...searchWarnings(found, "the covariances"), ...stationarityWarnings(dynamics)],
    };
  },

  stored: (size) => {
    const square = finiteSquare(size);
    const errors = sizedVector(3 * size * size);
    return z.object({ constant: square, arch: square, garch: square, initial: square, errors });
  },
});
