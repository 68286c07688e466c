import { inverse, logDeterminant } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { runScript } from "./peer.mjs";

/** Tsay's monthly log returns of IBM, the S&P 500 and Coca-Cola, from the R package MTS. */
export const monthlyReturns = () => runScript("peers/volatility.R", {}).rows;

/** From a model's own covariances, after the first row. */
export function gaussianLogLikelihood(model) {
  return model
    .covariances()
    .slice(1)
    .reduce((total, rows, time) => {
      const covariance = Matrix.fromRows(rows);
      const errors = model.residuals[time + 1];
      const terms = inverse(covariance).map((value, i, j) => value * errors[i] * errors[j]).values;
      const length = terms.reduce((sum, term) => sum + term);
      return (
        total - (errors.length * Math.log(2 * Math.PI) + logDeterminant(covariance) + length) / 2
      );
    }, 0);
}
