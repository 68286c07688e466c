// The design of Table I in Metaxoglou and Smith, "Maximum Likelihood Estimation of VARMA Models
// Using a State-Space EM Algorithm": 200 rows, a diagonal AR matrix of 0.6, a random MA matrix with
// a given smallest root, and ten starts at the true lags with different covariances. The paper's
// MA matrices are unpublished, so only its failures and spreads can be compared.
import { fit, simulateVarma } from "lagwise";
import { eigenvalues } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { printTable } from "../support/measure.mjs";
import { normals } from "../support/varma.mjs";

const starts = 10;

async function study(series, smallestRoot, publishedSpread) {
  const diagonal = (on, off) =>
    normals(series, series, 0).map((row, i) => row.map((_, j) => (i === j ? on : off)));
  const raw = normals(series, series, series);
  const [{ modulus: radius }] = eigenvalues(Matrix.fromRows(raw));
  const ma = [raw.map((row) => row.map((value) => value / radius / smallestRoot))];
  const ar = [diagonal(0.6, 0)];
  const rows = simulateVarma({ ar, ma, sigma: diagonal(1, 0) }, { length: 200 });
  const spec = {
    model: "varma",
    intercept: false,
    fixed: { ar: [diagonal(null, 0)] },
    maLags: 1,
    information: "none",
  };

  const values = [];
  const began = performance.now();
  for (let seed = 1; seed <= starts; seed++) {
    const impact = normals(series, series, 1000 + seed).map((row) =>
      row.map((value) => (0.5 * value) / Math.sqrt(series)),
    );
    const model = await fit(rows, {
      ...spec,
      method: "em",
      maxIterations: 500,
      start: { ar, ma, impact },
    });
    if (model.convergence.reason !== "stalled") values.push(model.logLikelihood);
  }
  const seconds = (performance.now() - began) / 1000 / starts;
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = Math.sqrt(
    values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1),
  );
  // The paper rounds to one decimal.
  const met = values.length === starts && spread < publishedSpread + 0.05;
  if (!met) process.exitCode = 1;
  return {
    series,
    failures: starts - values.length,
    "mean log-likelihood": mean,
    "quasi-Newton": (await fit(rows, spec)).logLikelihood,
    spread,
    "published spread": publishedSpread,
    seconds,
    result: met ? "met" : "MISSED",
  };
}

printTable([await study(2, 29.9, 0), await study(5, 9.2, 0.1), await study(15, 1.69, 3.8)]);
