import { mean } from "./arrays";
import { normalCdf, normalQuantile } from "./distributions";

/** Equally likely Gaussians: of a variable, or if `logged` of its log. */
export interface Mixture {
  means: ArrayLike<number>;
  deviations: ArrayLike<number>;
  logged: boolean;
}

const rootTwoPi = Math.sqrt(2 * Math.PI);

/** ln of the mean of exp(values) */
export function logMeanExp(values: Float64Array): number {
  const largest = values.reduce((most, value) => Math.max(most, value));
  return largest + Math.log(mean(values.map((value) => Math.exp(value - largest))));
}

/** Explosive draws can spread a mixture over hundreds of decades, which Newton's method crawls across. */
const mostNewtonSteps = 20;

/** By Newton's method within a bracket, or else by bisection on a signed logarithmic scale. */
export function mixtureQuantile({ means, deviations, logged }: Mixture, share: number): number {
  const { length } = means;
  const score = normalQuantile(share);
  const own = Float64Array.from(means, (centre, at) => centre + score * deviations[at]).sort();
  let [low, point, high] = [own[0], own[length >> 1], own[length - 1]];
  const unit = Float64Array.from(deviations).sort()[0] || 1;
  const between = (): number =>
    unit * Math.sinh((Math.asinh(low / unit) + Math.asinh(high / unit)) / 2);
  for (let round = 0; round < 100 && low < high; round++) {
    let [excess, slope] = [-share * length, 0];
    for (let at = 0; at < length; at++) {
      const standard = (point - means[at]) / deviations[at];
      excess += normalCdf(standard);
      slope += Math.exp(-(standard * standard) / 2) / (deviations[at] * rootTwoPi);
    }
    if (excess > 0) high = point;
    else low = point;
    const next = point - excess / slope;
    const close = Math.abs(excess) < 1e-5 * length * Math.min(share, 1 - share);
    if (next >= low && next <= high && (close || round < mostNewtonSteps)) point = next;
    else if (!close) point = between();
    if (close) break;
  }
  return logged ? Math.exp(point) : point;
}

export function logDensity({ means, deviations, logged }: Mixture, outcome: number): number {
  const value = logged ? Math.log(outcome) : outcome;
  const each = Float64Array.from(
    means,
    (centre, at) =>
      -(((value - centre) / deviations[at]) ** 2) / 2 - Math.log(deviations[at] * rootTwoPi),
  );
  return logMeanExp(each) - (logged ? value : 0);
}

type Gaussian = [centre: number, deviation: number];

/** E|X - Y| for independent Gaussians, or for their exponentials. */
function meanDistance([one, first]: Gaussian, [other, second]: Gaussian, logged: boolean): number {
  const [gap, spread] = [one - other, Math.hypot(first, second)];
  const signed = (value: number): number =>
    spread > 0 ? 2 * normalCdf(value / spread) - 1 : Math.sign(value);
  if (logged) {
    return (
      Math.exp(one + first ** 2 / 2) * signed(gap + first ** 2) -
      Math.exp(other + second ** 2 / 2) * signed(gap - second ** 2)
    );
  }
  const bump = spread > 0 ? (2 * spread * Math.exp(-((gap / spread) ** 2) / 2)) / rootTwoPi : 0;
  return gap * signed(gap) + bump;
}

/** Each component is paired with at most this many, evenly spaced, in E|X - X'|. */
const partners = 8;

/** The continuous ranked probability score, E|X - outcome| - E|X - X'| / 2. */
export function rankedScore({ means, deviations, logged }: Mixture, outcome: number): number {
  const { length } = means;
  const shifts = Math.min(length, partners);
  const point: Gaussian = [logged ? Math.log(outcome) : outcome, 0];
  let total = 0;
  for (let at = 0; at < length; at++) {
    const own: Gaussian = [means[at], deviations[at]];
    total += meanDistance(own, point, logged);
    for (let shift = 0; shift < shifts; shift++) {
      const other = (at + Math.floor(((shift + 0.5) * length) / shifts)) % length;
      total -= meanDistance(own, [means[other], deviations[other]], logged) / (2 * shifts);
    }
  }
  return total / length;
}
