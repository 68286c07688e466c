// Exact maximum likelihood in repeated samples of a bivariate VARMA(1,1): the likelihood ratio
// against the truth is chi-squared on 13 degrees of freedom, and 95% intervals cover.
import { fit, simulateVarma, varmaLogLikelihood } from "lagwise";
import { printTable } from "../support/measure.mjs";
import { withGaps } from "../support/varma.mjs";

const truth = {
  ar: [
    [
      [0.7, 0.2],
      [-0.1, 0.5],
    ],
  ],
  ma: [
    [
      [0.4, 0],
      [0.2, 0.3],
    ],
  ],
  sigma: [
    [1, 0.3],
    [0.3, 1],
  ],
};
const replications = 500;
const lags = ({ ar, ma }) => [ar, ma].flat(3);

async function study(missing, information) {
  const ratios = [];
  let covered = 0;
  let converged = 0;
  for (let seed = 1; seed <= replications; seed++) {
    const rows = withGaps(simulateVarma(truth, { length: 400, seed }), missing, seed);
    const model = await fit(rows, { model: "varma", lags: 1, maLags: 1, information });
    ratios.push(2 * (model.logLikelihood - varmaLogLikelihood(rows, truth).logLikelihood));
    const errors = lags(model.standardErrors);
    covered += lags(model).filter(
      (value, at) => Math.abs(value - lags(truth)[at]) < 1.959964 * errors[at],
    ).length;
    converged += model.convergence.converged;
  }
  const ratio = ratios.reduce((sum, value) => sum + value) / replications;
  const least = Math.min(...ratios);
  const coverage = covered / (8 * replications);
  const met =
    least >= 0 && ratio >= 12.3 && ratio <= 13.9 && coverage >= 0.925 && coverage <= 0.965;
  if (!met) process.exitCode = 1;
  return {
    missing,
    information,
    converged,
    "mean ratio (12.3 to 13.9)": ratio,
    "least (0 or more)": least,
    "coverage (0.925 to 0.965)": coverage,
    result: met ? "met" : "MISSED",
  };
}

printTable([await study(0, "expected"), await study(0.1, "observed")]);
