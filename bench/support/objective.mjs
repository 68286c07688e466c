const tailNorms = (squares, weight = () => 1) => {
  let tail = 0;
  return squares.reduceRight((total, square, at) => {
    tail += square;
    return total + weight(at) * Math.sqrt(tail);
  }, 0);
};
const sum = (values) => values.reduce((total, value) => total + value, 0);
const squared = (values) => values.map((value) => value * value);

/** Each takes one equation's coefficients as [lag][series], and its position. */
const penalties = {
  lasso: (blocks) => sum(blocks.flat().map(Math.abs)),
  "hlag-element": (blocks) =>
    sum(blocks[0].map((_, series) => tailNorms(blocks.map((block) => block[series] ** 2)))),
  "hlag-component": (blocks) => tailNorms(blocks.map((block) => sum(squared(block)))),
  "hlag-own-other": (blocks, own) =>
    tailNorms(
      blocks.flatMap((block) => [block[own] ** 2, sum(squared(block.toSpliced(own, 1)))]),
      (at) => (at % 2 === 0 ? 1 : Math.sqrt(blocks[0].length - 1)),
    ),
};

export const hasObjective = (penalty) => penalty in penalties;

const lagged = (rows, time, lags) =>
  rows
    .slice(time - lags, time)
    .reverse()
    .flat();

/** RSS / 2 plus `cost(blocks, equation)` over the equations, for rows of [intercept, blocks...]. */
function penalizedLoss(rows, first, regressorsAt, coefficients, cost) {
  const size = rows[0].length;
  const regressors = rows.slice(first).map((_, row) => [1, ...regressorsAt(first + row)]);
  return sum(
    coefficients.map((row, equation) => {
      const errors = regressors.map((values, time) =>
        values.reduce((error, value, at) => error - value * row[at], rows[first + time][equation]),
      );
      const blocks = Array.from({ length: (row.length - 1) / size }, (_, lag) =>
        row.slice(1 + lag * size, 1 + (lag + 1) * size),
      );
      return sum(squared(errors)) / 2 + cost(blocks, equation);
    }),
  );
}

export function objective(rows, { penalty, lags }, lambda, coefficients) {
  const cost = (blocks, equation) => lambda * penalties[penalty](blocks, equation);
  return penalizedLoss(rows, lags, (time) => lagged(rows, time, lags), coefficients, cost);
}

export function varmaObjective(
  rows,
  { penalty, lags, maLags, lambda, maLambda, errors },
  coefficients,
) {
  const regressorsAt = (time) => [...lagged(rows, time, lags), ...lagged(errors, time, maLags)];
  const cost = (blocks) =>
    lambda * penalties[penalty](blocks.slice(0, lags)) +
    maLambda * penalties[penalty](blocks.slice(lags));
  return penalizedLoss(rows, Math.max(lags, maLags), regressorsAt, coefficients, cost);
}
