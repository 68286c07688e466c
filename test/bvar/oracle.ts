import { build, dot } from "../varma/dense";

/** The lower Cholesky factor. */
function cholesky(matrix) {
  const lower = matrix.map((row) => row.map(() => 0));
  for (const [i, row] of matrix.entries()) {
    for (let j = 0; j <= i; j++) {
      const rest = row[j] - dot(lower[i].slice(0, j), lower[j]);
      lower[i][j] = i === j ? Math.sqrt(rest) : rest / lower[j][j];
    }
  }
  return lower;
}

function whiten(lower, values) {
  const result = [];
  for (const [i, value] of values.entries())
    result.push((value - dot(result, lower[i])) / lower[i][i]);
  return result;
}

/**
 * One equation as a Gaussian process, straight from the prior's definition: the next row's mean and
 * relative variance, and the whitened data with the log determinant of their covariance.
 */
export function equation(rows, spec, series) {
  const { lags, ownLags = lags, decay, ownDecay = decay, centers, scales, target, season } = spec;
  const { tightness, otherTightness = tightness, persistence = 1, forgetting = 1 } = spec;
  const x = rows.map((row) => row.map((value, at) => (value - centers[at]) / scales[at]));
  const cases = (spec.sumOfCoefficients ? centers : []).map((center, at) => {
    const level = centers.map((_, other) =>
      other === at ? center / scales[at] / spec.sumOfCoefficients : 0,
    );
    return { past: () => level, noise: 1 };
  });
  let volatility = 1;
  for (let time = lags; time <= x.length; time++) {
    const age = Math.max(x.length - 1 - time, 0);
    cases.push({
      time,
      past: (lag) => x[Math.max(time - lag, 0)],
      noise: volatility / forgetting ** age,
    });
    if (spec.volatilityDecay === undefined || time === x.length) continue;
    const errors = x[time].map((value, at) => value - target[at] * x[time - 1][at]);
    volatility +=
      (1 - spec.volatilityDecay) * ((3 + dot(errors, errors)) / (3 + errors.length) - volatility);
  }
  const covariance = build(cases.length, cases.length, (i, j) => {
    const [one, two] = [cases[i], cases[j]];
    const dated = one.time !== undefined && two.time !== undefined;
    let [drifting, constant] = [0, dated ? spec.interceptTightness ** 2 : 0];
    for (let lag = 1; lag <= ownLags; lag++) {
      const shared = lag <= lags ? (otherTightness / lag ** decay) ** 2 : 0;
      drifting += shared * dot(one.past(lag), two.past(lag));
      const extra = Math.max((tightness / lag ** ownDecay) ** 2 - shared, 0);
      constant += extra * one.past(lag)[series] * two.past(lag)[series];
    }
    for (let wave = 1; dated && wave <= season / 2; wave++) {
      drifting +=
        (spec.seasonTightness ** 2 / wave) *
        Math.cos((2 * Math.PI * wave * (one.time - two.time)) / season);
    }
    return constant + drifting * persistence ** Math.abs(i - j) + (i === j ? one.noise : 0);
  });
  const lower = cholesky(covariance);
  const seen = cases.slice(0, -1);
  const white = whiten(
    lower,
    seen.map(({ past }) => past(0)[series] - target[series] * past(1)[series]),
  );
  const next = target[series] * x.at(-1)[series] + dot(white, lower.at(-1));
  return {
    mean: centers[series] + scales[series] * next,
    factor: lower.at(-1).at(-1) ** 2,
    white,
    logDeterminant: seen.reduce((total, _, at) => total + 2 * Math.log(lower[at][at]), 0),
  };
}
