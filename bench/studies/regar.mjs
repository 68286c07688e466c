// Wang, Li and Tsai's Table 1: how often the covariates, the AR lags and both are selected exactly.
import { fit } from "lagwise";
import { printTable } from "../support/measure.mjs";
import {
  listed,
  meanOfRuns,
  verdict,
  wangDesign,
  wangPanel,
  within,
} from "../support/sparse-designs.mjs";

const { beta, phi, spec } = wangDesign;

async function study(sigma, rows, options, expected) {
  const runs = [];
  for (let seed = 1; seed <= 1000; seed++) {
    const model = await fit(wangPanel(sigma, rows, seed), { ...spec, ...options });
    const [found, known] = [
      [...model.beta[0], ...model.phi[0]],
      [...beta, ...phi],
    ];
    const right = found.map((value, at) => (value === 0) === (known[at] === 0));
    const under = found.some((value, at) => value === 0 && known[at] !== 0);
    const exact = [right.slice(0, 8), right.slice(8), right].map((part) => part.every(Boolean));
    runs.push([...exact, under, !under && !exact[2]].map(Number));
  }
  const shares = meanOfRuns(runs);
  const rates = shares.slice(0, 3);
  const { penalty = "adaptive", criterion = "bic" } = options;
  const met = expected ? within(rates, expected, rows === 300 ? 0.035 : 0.1) : rates[2] < 0.1;
  return {
    ...{ sigma, rows, penalty, criterion },
    "covariates, lags, both": listed(rates),
    "under, over": listed(shares.slice(3)),
    published: expected ? listed(expected) : penalty === "lasso" ? "both under 0.1" : null,
    result: criterion === "bic" ? verdict(met) : null,
  };
}

printTable([
  await study(3, 300, {}, [0.946, 0.971, 0.919]),
  await study(0.5, 300, {}, [0.969, 0.972, 0.943]),
  await study(3, 100, {}, [0.852, 0.932, 0.796]),
  await study(0.5, 100, {}, [0.941, 0.93, 0.877]),
  await study(3, 300, { penalty: "lasso" }),
  await study(0.5, 300, { penalty: "lasso" }),
  await study(3, 300, { criterion: "holdout" }),
]);
