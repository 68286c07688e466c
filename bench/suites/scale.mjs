import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { fit, Panel } from "lagwise";

import { eigenvalues } from "../../dist/engine/algebra.js";
import { Matrix } from "../../dist/engine/matrix.js";
import { rollPenalized } from "../../dist/engine/penalized.js";

import { toCandidate, toEstimator } from "../../dist/families/sparse-var/estimator.js";
import { printTable, timed } from "../support/measure.mjs";
import { runScript } from "../support/peer.mjs";
import { sparsePanel } from "../support/simulated.mjs";

export const description =
  "How sparse-var's cost grows with width, lags and length, and its fixed costs";

/** Ten lambdas on the last 50 origins, unless a lambda is given. */
function measure(series, length, lags, penalty, lambda) {
  const spec = {
    lags,
    penalty,
    lambda,
    grid: { count: 10, depth: 25 },
    validation: { start: length - 50 },
  };
  const result = runScript("peers/lagwise-scale.mjs", { length, series, spec });
  return { series, rows: length, lags, penalty, lambdas: lambda ? 1 : 10, ...result };
}

async function fixedCosts() {
  const panel = Panel.from(sparsePanel(100, 5));
  const spec = { model: "sparse-var", lags: 2, lambda: 0.1 };
  const model = await fit(panel, spec);
  const request = {
    ...toEstimator(panel, model.spec),
    candidates: [toCandidate(model.spec)],
    windows: [{ first: 0, end: 100 }],
    horizon: 0,
    keepCoefficients: true,
  };
  const companion = Matrix.fromRows(model.companion());
  const milliseconds = async (work, repeats) => 1000 * (await timed(work, repeats)).seconds;
  const start = (...words) => milliseconds(() => spawnSync(process.execPath, words), 15);

  return {
    "5-series fit ms": await milliseconds(() => fit(panel, spec), 2000),
    "its solve ms": await milliseconds(() => rollPenalized(request, {}), 2000),
    "its eigenvalues ms": await milliseconds(() => eigenvalues(companion), 2000),
    "--help ms": await start(
      fileURLToPath(new URL("../../bin/lagwise.js", import.meta.url)),
      "--help",
    ),
    "empty Node ms": await start("-e", ""),
  };
}

export async function run() {
  printTable([await fixedCosts()]);
  printTable([
    ...[2000, 20_000].map((length) => measure(26, length, 6, "hlag-element")),
    ...[4, 8].map((lags) => measure(125, 1000, lags, "lasso")),
    ...[250, 1000].map((series) => measure(series, 1000, 4, "lasso")),
    measure(1000, 1000, 4, "hlag-element"),
    ...["lasso", "hlag-element"].map((penalty) => measure(5000, 500, 2, penalty, 0.15)),
  ]);
}
