// Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman): draw parameters
// from the prior and data from the model, and the truth's rank among posterior draws is uniform.
// The generator below is written from the papers, and shares no code with the sampler.
import { fit } from "lagwise";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const [size, rows] = [2, 12];

const shared = {
  ...{ intercept: 0.5, coefficient: 0.15, volatilityStart: 0.5 },
  ...{ factor: { shape: 3, scale: 2 }, noise: { shape: 3, scale: 1 } },
};
const tvp = (varying, maLags) => ({
  ...{ model: "tvp-varma", lags: 1, maLags, varying },
  priors: { ...shared, coefficientDrift: 0.01, volatilityDrift: 0.05 },
});
const bayes = (options) => ({
  ...{ model: "bayes-varma", lags: 2, structure: "echelon", ssvs: "soft", ...options },
  priors: { ...shared, spike: 0.01, volatilityStep: { shape: 5, scale: 0.4 } },
});

export const samplers = {
  "constant VARMA": tvp("none", 1),
  "VARMA-SV1": tvp("volatility", 1),
  "VARMA-SV2": tvp("ma", 1),
  "TVP-VARMA": tvp("all", 1),
  VAR: tvp("none", 0),
  "VAR-SV": tvp("volatility", 0),
  "TVP-VAR-SV": tvp("all", 0),
  "echelon, soft": bayes({}),
  "echelon, hard": bayes({ ssvs: "hard" }),
  "echelon, uniform": bayes({ indexPrior: "uniform" }),
  "row degree, soft": bayes({ structure: "row-degree" }),
  "row degree, hard": bayes({ structure: "row-degree", ssvs: "hard" }),
  "echelon with volatility": bayes({ varying: "volatility" }),
  "one factor": bayes({ structure: "none", maLags: 1, factors: 1 }),
  "SSVS VAR": bayes({ structure: "none", maLags: 0, ssvs: "hard" }),
};

const withPriors = (changes) => (spec) => ({ ...spec, priors: { ...spec.priors, ...changes } });

/** Each changes a constant that one block's conditional alone reads, and so breaks that block. */
export const faults = {
  noise: withPriors({ noise: { shape: 3 + rows / 4, scale: 1 } }),
  factors: withPriors({ factor: { shape: 3 + rows / 4, scale: 2 } }),
  coefficients: withPriors({ coefficient: 1 }),
  drift: withPriors({ coefficientDrift: 0.05 }),
  volatility: withPriors({ volatilityStart: 10 }),
  indices: (spec) => ({ ...spec, indexPrior: spec.indexPrior ? "weighted" : "uniform" }),
};

function inverseGamma({ shape, scale }, { uniform }) {
  return scale / range(shape, () => -Math.log(uniform())).reduce((total, one) => total + one);
}

/** Each equation's terms in the sampler's order: the intercept, then (series, factors) by lag. */
function drawTerms(spec, factors, random) {
  const { lags, maLags = lags, structure = "none", ssvs = "none", varying, priors } = spec;
  const degrees = range(size, () =>
    structure === "none" ? lags : Math.floor(random.uniform() * (lags + 1)),
  );
  let rejected = false;
  const term = (equation, lag, which) => {
    const [isFactor, source] = [which >= size, which % size];
    const fixed = {
      lag,
      which,
      value: Number(isFactor && lag === 0 && source === equation),
      step: 0,
    };
    const lagZero = source < equation && (isFactor || factors === 0 || structure !== "none");
    if (lag === 0 ? !lagZero : lag > Math.min(degrees[equation], isFactor ? maLags : lags))
      return fixed;
    let wide = ssvs === "none" || random.uniform() < 0.5;
    const width = Math.min(degrees[equation] + Number(equation > source), degrees[source]);
    if (structure === "echelon" && !isFactor && lag <= degrees[equation] - width) {
      rejected ||= wide && spec.indexPrior !== "uniform";
      wide = false;
    }
    const variance = wide ? priors.coefficient : ssvs === "soft" ? priors.spike : 0;
    const drifts = varying === "all" || (varying === "ma" && isFactor);
    const step = drifts ? Math.sqrt(priors.coefficientDrift) * Math.abs(random.normal()) : 0;
    return { lag, which, value: Math.sqrt(variance) * random.normal(), step };
  };
  const terms = range(size, (equation) => [
    {
      value: Math.sqrt(priors.intercept) * random.normal(),
      step: varying === "all" ? Math.sqrt(priors.coefficientDrift) * Math.abs(random.normal()) : 0,
    },
    ...range(lags + 1, (lag) =>
      range(size + factors, (which) => term(equation, lag, which)),
    ).flat(),
  ]);
  return rejected ? drawTerms(spec, factors, random) : { terms, degrees };
}

function drawJointly(spec, random) {
  const { lags, varying = "none", priors } = spec;
  const factors = spec.factors ?? (spec.maLags === 0 ? 0 : size);
  const { terms, degrees } = drawTerms(spec, factors, random);
  const shocks = range(size + factors, (which) => {
    if (varying === "none" || (which < size && factors > 0))
      return {
        variance: inverseGamma(which < size ? priors.noise : priors.factor, random),
        step: 0,
      };
    const step = priors.volatilityStep
      ? Math.sqrt(inverseGamma(priors.volatilityStep, random))
      : Math.sqrt(priors.volatilityDrift) * Math.abs(random.normal());
    return { variance: Math.exp(Math.sqrt(priors.volatilityStart) * random.normal()), step };
  });
  const path = range(lags, () => range(size + factors, (at) => (at < size ? random.normal() : 0)));
  for (let row = 0; row < rows; row++) {
    for (const term of row > 0 ? terms.flat() : []) term.value += term.step * random.normal();
    for (const shock of row > 0 ? shocks : [])
      shock.variance *= Math.exp(shock.step * random.normal());
    const now = shocks.map(({ variance }) => Math.sqrt(variance) * random.normal());
    path.push(now);
    for (const [equation, own] of terms.entries()) {
      for (const { lag, which, value } of own)
        now[equation] += value * (lag === undefined ? 1 : path.at(-1 - lag)[which]);
    }
  }
  const truth = {
    coefficients: terms.flat().map(({ value }) => value),
    steps: terms.flat().map(({ step }) => step),
    variances: shocks.map(({ variance }) => variance),
    volatilitySteps: shocks.map(({ step }) => step),
    factors: range(lags, (lag) => path.at(-1 - lag).slice(size)).flat(),
    degrees,
  };
  return { data: path.map((row) => row.slice(0, size)), truth };
}

/** The largest |z| of the ranks' means and spreads, over every parameter. Below 4 is uniform. */
export async function calibrate(spec, random, { replicates, thin, fault = (same) => same }) {
  const kept = 9;
  const sampling = {
    standardize: false,
    chains: 1,
    keep: kept,
    draws: kept * thin,
    burnIn: 3 * thin,
  };
  const totals = new Map();
  for (let seed = 0; seed < replicates; seed++) {
    const { data, truth } = drawJointly(spec, random);
    const { parameters } = await fit(data, { ...fault(spec), ...sampling, seed });
    const { draws, degrees } = parameters;
    for (const [name, part] of Object.entries({ ...draws, degrees })) {
      for (let at = 0; at < part.columns; at++) {
        const signs = [...part.column(at)].map((value) => Math.sign(value - truth[name][at]));
        const [below, tied] = [-1, 0].map((sign) => signs.filter((own) => own === sign).length);
        const rank = (below + random.uniform() * (tied + 1)) / (kept + 1) - 0.5;
        const scores = {
          mean: rank * Math.sqrt(12),
          spread: (rank ** 2 - 1 / 12) * Math.sqrt(180),
        };
        for (const [moment, score] of Object.entries(scores)) {
          const key = `${moment} of ${name} ${at}`;
          totals.set(key, (totals.get(key) ?? 0) + score / Math.sqrt(replicates));
        }
      }
    }
  }
  const [where, z] = [...totals].sort(([, one], [, other]) => Math.abs(other) - Math.abs(one))[0];
  return { z: Math.abs(z), where };
}
