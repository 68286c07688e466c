// Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman): draw parameters
// from the prior and data from the model, and the truth's rank among posterior draws is uniform,
// whatever the data. The generators are written from the papers, and share no code with the samplers.
import { fit, posteriorDraws } from "lagwise";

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

const minnesota = (options) => ({
  ...{ model: "bvar", lags: 2, tightness: 0.3, interceptTightness: 1, df: 7 },
  ...{ target: [0.5, 0], centers: [1, -2], scales: [2, 0.5], ...options },
});

const withPriors = (changes) => (spec) => ({ ...spec, priors: { ...spec.priors, ...changes } });

/** Each changes a constant that one block's conditional alone reads, and so breaks that block. */
export const faults = {
  noise: withPriors({ noise: { shape: 3 + rows / 2, scale: 1 } }),
  factors: withPriors({ factor: { shape: 3 + rows / 2, scale: 2 } }),
  coefficients: withPriors({ coefficient: 0.02 }),
  spike: withPriors({ spike: 0.0001 }),
  drift: withPriors({ coefficientDrift: 0.0003 }),
  volatility: withPriors({ volatilityDrift: 0.002 }),
  "volatility steps": withPriors({ volatilityStep: { shape: 5 + rows / 2, scale: 0.4 } }),
  sigma: (spec) => ({ ...spec, df: 100 }),
  tightness: (spec) => ({ ...spec, hierarchical: false }),
  "other lags": (spec) => ({ ...spec, otherTightness: spec.otherTightness / 3 }),
};

/** Each sampler's name and spec, and the block to break in it. */
export const samplers = [
  ["constant VARMA", tvp("none", 1), "factors"],
  ["VARMA-SV1", tvp("volatility", 1), "volatility"],
  ["VARMA-SV2", tvp("ma", 1), "drift"],
  ["TVP-VARMA", tvp("all", 1), "noise"],
  ["VAR", tvp("none", 0), "coefficients"],
  ["VAR-SV", tvp("volatility", 0), "volatility"],
  ["TVP-VAR-SV", tvp("all", 0), "drift"],
  ["echelon, soft", bayes({}), "spike"],
  ["echelon, hard", bayes({ ssvs: "hard" }), "noise"],
  ["echelon, uniform", bayes({ indexPrior: "uniform" }), "spike"],
  ["row degree, soft", bayes({ structure: "row-degree" }), "factors"],
  ["row degree, hard", bayes({ structure: "row-degree", ssvs: "hard" }), "factors"],
  ["echelon with volatility", bayes({ varying: "volatility" }), "volatility steps"],
  ["one factor", bayes({ structure: "none", maLags: 1, factors: 1 }), "factors"],
  ["SSVS VAR", bayes({ structure: "none", maLags: 0, ssvs: "hard" }), "noise"],
  ["conjugate bvar", minnesota({ prior: "conjugate" }), "sigma"],
  ["Minnesota bvar", minnesota({ otherTightness: 0.1 }), "other lags"],
  ["hierarchical bvar", minnesota({ prior: "conjugate", hierarchical: true }), "tightness"],
];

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

function drawExpanded(spec, random) {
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

/** By rejection: the gamma with mode 0.2 and standard deviation 0.4. */
function drawTightness({ uniform }) {
  const scale = (Math.sqrt(0.68) - 0.2) / 2;
  for (;;) {
    const value = 5 * uniform();
    if (Math.log(uniform()) < (0.2 * Math.log(value / 0.2) + 0.2 - value) / scale) return value;
  }
}

function drawMinnesota(spec, random) {
  const { lags, df: degrees, target, centers, scales, interceptTightness } = spec;
  const tightness = spec.hierarchical ? drawTightness(random) : spec.tightness;
  const { otherTightness = tightness } = spec;
  // An inverse Wishart of mean I, as one error's variance and the other's regression on it.
  // The Minnesota prior takes each equation by itself.
  const spread = (freedom) =>
    Math.sqrt((degrees - 3) / range(freedom, () => random.normal() ** 2).reduce((a, b) => a + b));
  const conjugate = spec.prior === "conjugate";
  const [first, second] = [spread(degrees - 1), spread(conjugate ? degrees : degrees - 1)];
  const slope = conjugate ? (second * random.normal()) / Math.sqrt(degrees - 3) : 0;
  const shock = () => {
    const one = first * random.normal();
    return [one, slope * one + second * random.normal()];
  };
  const intercept = shock().map((value) => interceptTightness * value);
  const ar = range(lags, (lag) => {
    const columns = range(size, shock);
    return range(size, (i) =>
      range(size, (j) => {
        const deviation = (i === j ? tightness : otherTightness) / (lag + 1);
        return (i === j && lag === 0 ? target[i] : 0) + deviation * columns[j][i];
      }),
    );
  });
  const path = range(lags, () => range(size, random.normal));
  for (let row = 0; row < rows; row++) {
    const explained = (i) =>
      ar.flatMap((block, lag) => block[i].map((value, j) => value * path.at(-1 - lag)[j]));
    path.push(
      shock().map((error, i) => explained(i).reduce((a, b) => a + b, error + intercept[i])),
    );
  }
  const truth = {
    ar: ar.flatMap((block) =>
      block.flatMap((row, i) => row.map((b, j) => (b * scales[i]) / scales[j])),
    ),
    variances: [first ** 2, (slope * first) ** 2 + second ** 2].map((v, i) => v * scales[i] ** 2),
    covariance: conjugate ? [slope * first ** 2 * scales[0] * scales[1]] : [],
    tightness: [tightness],
  };
  const data = path.map((row) => row.map((value, at) => centers[at] + scales[at] * value));
  // Choosing by the data leaves ranks uniform, and rounding would swamp an exploded path.
  return path.flat().every((value) => Math.abs(value) < 1e3)
    ? { data, truth }
    : drawMinnesota(spec, random);
}

const kept = 9;

/** Like the truth, with the draws of each parameter in its place. */
async function sampleExpanded(data, spec, seed, thin) {
  const plan = { chains: 1, keep: kept, draws: kept * thin, burnIn: 3 * thin, seed };
  const { draws, degrees } = (await fit(data, { ...spec, ...plan, standardize: false })).parameters;
  return Object.entries({ ...draws, degrees }).map(([name, part]) => [
    name,
    range(part.columns, (at) => part.column(at)),
  ]);
}

async function sampleMinnesota(data, { hierarchical, ...spec }, seed) {
  const drawing = { draws: kept, hierarchical, seed };
  const { ar, sigma, tightness } = await posteriorDraws(await fit(data, spec), drawing);
  return Object.entries({
    ar: range(spec.lags * size * size, (at) => ar.map((draw) => draw.flat(2)[at])),
    variances: range(size, (at) => sigma.map((draw) => draw[at][at])),
    covariance: spec.prior === "conjugate" ? [sigma.map((draw) => draw[0][1])] : [],
    tightness: [tightness],
  });
}

/** Signs that ranks must not depend on. They expose a sampler that returns its prior. */
function features(data) {
  const sign = (term) =>
    Math.sign(data.slice(1).reduce((sum, row, at) => sum + term(row, data[at]), 0));
  return [
    sign((row) => row[0]),
    sign((row, before) => row[0] * before[0]),
    sign((row) => row[0] * row[1]),
    sign((row, before) => Math.abs(row[0] - before[0]) - 1.4),
  ];
}

/** A correct sampler has some 300 standard normal scores, so one in 500 exceeds this. */
export const limit = 4.5;

/** The largest |z| over all parameters: of the ranks' means, spreads and relations to the data. */
export async function calibrate(spec, random, { replicates, thin, fault = (same) => same }) {
  const [generate, sample] =
    spec.model === "bvar" ? [drawMinnesota, sampleMinnesota] : [drawExpanded, sampleExpanded];
  const totals = new Map();
  for (let seed = 0; seed < replicates; seed++) {
    const { data, truth } = generate(spec, random);
    const signs = features(data);
    for (const [name, parameters] of await sample(data, fault(spec), seed, thin)) {
      if (!totals.has(name))
        totals.set(
          name,
          parameters.map(() => new Float64Array(2 + signs.length)),
        );
      for (const [at, draws] of parameters.entries()) {
        let [below, tied] = [0, 0];
        for (const value of draws) {
          below += value < truth[name][at];
          tied += value === truth[name][at];
        }
        const rank = ((below + random.uniform() * (tied + 1)) / (kept + 1) - 0.5) * Math.sqrt(12);
        const scores = totals.get(name)[at];
        scores[0] += rank;
        scores[1] += (rank ** 2 - 1) / Math.sqrt(0.8);
        for (const [index, sign] of signs.entries()) scores[2 + index] += rank * sign;
      }
    }
  }
  const all = [...totals].flatMap(([name, parameters]) =>
    parameters.map((scores, at) => ({
      z: Math.max(...scores.map(Math.abs)) / Math.sqrt(replicates),
      where: `${name} ${at}`,
    })),
  );
  return all.reduce((worst, one) => (one.z > worst.z ? one : worst));
}
