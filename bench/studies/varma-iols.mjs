// Table S.4 of Dias and Kapetanios: how often iterated least squares converges on 400 rows, and
// each estimator's accuracy beside Hannan and Rissanen's; then the coverage of its intervals.
// The argument is the number of replications.
import { echelonPattern, fit } from "lagwise";
import { designs, simulateDesign } from "../support/iols-designs.mjs";
import { printTable } from "../support/measure.mjs";

const replications = Number(process.argv[2] ?? 2000);
const methods = ["iols", "dufour-jouini", "hannan-kavalieris", "koreisha-pukkila", "conditional"];
const published = { I: [1.1, 1.15, 1, 1, 0.98], III: [0.92, 1.92, 0.78, 1.27, 0.78] };
// The paper does not give its long VAR's order.
const common = { model: "varma", intercept: false, longLags: 6 };

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const median = (values) => values.toSorted((left, right) => left - right)[values.length >> 1];

function freeEntries(kronecker) {
  const flat = ({ lagZero, ar, ma }) => [lagZero, ar, ma].flat(3);
  const free = flat(echelonPattern(kronecker));
  return (coefficients) => flat(coefficients).filter((_, at) => free[at]);
}

function verdict(met) {
  if (!met) process.exitCode = 1;
  return met ? "met" : "MISSED";
}

async function accuracy(name, accepts) {
  const { kronecker } = designs[name];
  const free = freeEntries(kronecker);
  const truth = free(designs[name]);
  const squares = [];
  for (let seed = 1; seed <= replications; seed++) {
    const rows = simulateDesign(designs[name], 400, seed);
    const spec = { ...common, kronecker, information: "none", starts: 1 };
    const models = await Promise.all(
      [...methods, "hannan-rissanen"].map((method) => fit(rows, { ...spec, method })),
    );
    if (!models[0].convergence.converged) continue;
    squares.push(
      models.map(({ estimates }) => free(estimates).map((value, at) => (value - truth[at]) ** 2)),
    );
  }
  const errors = (method) =>
    truth.map((_, at) => Math.sqrt(median(squares.map((run) => run[method][at]))));
  const baseline = errors(methods.length);
  const ratios = methods.map((_, method) =>
    errors(method).map((error, at) => error / baseline[at]),
  );
  const converged = squares.length / replications;
  return methods.map((method, at) => ({
    design: name,
    method,
    converged: at === 0 ? converged : null,
    MRRMSE: mean(ratios[at]),
    published: published[name][at],
    share: mean(
      ratios[at].map((own, entry) => Number(ratios.every((other) => own <= other[entry]))),
    ),
    result: at === 0 ? verdict(accepts(converged, mean(ratios[0]))) : "",
  }));
}

async function coverage(length, factors, innovations, required) {
  const { kronecker } = designs.III;
  const free = freeEntries(kronecker);
  const truth = free(designs.III);
  const covered = [];
  for (let seed = 1; seed <= replications / 2; seed++) {
    const rows = simulateDesign(designs.III, length, seed, factors);
    const model = await fit(rows, { ...common, kronecker, method: "iols", iols: { innovations } });
    if (!model.convergence.converged) continue;
    const errors = free(model.standardErrors);
    covered.push(
      free(model.estimates).map((value, at) =>
        Number(Math.abs(value - truth[at]) < 1.96 * errors[at]),
      ),
    );
  }
  const shares = truth.map((_, at) => mean(covered.map((run) => run[at])));
  const [lowest, highest] = [Math.min(...shares), Math.max(...shares)];
  const result = required ? verdict(lowest >= 0.92 && highest <= 0.99) : "";
  return {
    rows: length,
    shocks: factors > 1 ? "weak" : "strong",
    innovations,
    lowest,
    highest,
    result,
  };
}

printTable([
  ...(await accuracy(
    "I",
    (share, ratio) => Math.abs(share - 0.96) <= 0.03 && Math.abs(ratio - 1.1) <= 0.06,
  )),
  ...(await accuracy("III", (share, ratio) => share >= 0.82 && share <= 0.9 && ratio < 1)),
]);
printTable([
  await coverage(1000, 1, "strong", true),
  await coverage(4000, 3, "strong", false),
  await coverage(4000, 3, "weak", true),
]);
