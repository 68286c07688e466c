import { indexOfMinimum, mean } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { quietly, type Run } from "../../engine/job";
import type { Tuned } from "../../model/family";
import {
  resolveValidation,
  spreads,
  validationLosses,
  validationWindows,
} from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { filter, rollBvar } from "./forecasts";
import { logMarginalLikelihood } from "./posterior";
import { readSample } from "./problem";
import { type BvarSettings, type BvarSpec, type TightnessName, tightnessNames } from "./schema";
import { leastRows } from "./settings";

type Loss = (spec: BvarSpec) => Promise<number>;

const [tightest, loosest] = [1e-4, 10];
const firstStep = Math.log(2.5);
const mostRounds = 8;

/** Minus the log marginal likelihood, or the validation loss of the standardised series. */
function lossOf(panel: Panel, settings: BvarSettings, run: Run): Loss {
  if (settings.validation === undefined) {
    const sample = readSample(panel.values, settings);
    return async (spec) => -logMarginalLikelihood(await filter(sample, spec, {}, run));
  }
  const options = { ...settings.validation, rule: "min" as const };
  const validation = resolveValidation(panel, options, leastRows(settings));
  const plan = { windows: validationWindows(validation), horizon: validation.horizon };
  const scales = spreads(panel.values.rowRange(0, validation.start));
  return async (spec) => {
    const rolled = await rollBvar(panel.values, spec, plan, quietly(run));
    return mean(validationLosses(rolled.mean, panel.values, validation, scales).values);
  };
}

/** Steps downhill in the log of one value until the loss rises, and ends on a parabola's vertex. */
async function descend(
  loss: (value: number) => Promise<number>,
  start: number,
  step: number,
): Promise<number> {
  const at = (position: number): number =>
    Math.min(Math.max(start * Math.exp(position * step), tightest), loosest);
  let position = 0;
  for (;;) {
    const losses: number[] = [];
    for (const offset of [0, -1, 1]) losses.push(await loss(at(position + offset)));
    const [here, below, above] = losses;
    const best = indexOfMinimum(losses);
    if (best > 0) {
      position += best === 1 ? -1 : 1;
      continue;
    }
    const curvature = below + above - 2 * here;
    const inside = at(position) > tightest && at(position) < loosest && curvature > 0;
    const vertex = at(position + (inside ? (below - above) / (2 * curvature) : 0));
    return (await loss(vertex)) < here ? vertex : at(position);
  }
}

/** Where the search starts, for each tightness that the prior has. */
function startingPoint(settings: BvarSettings): BvarSpec {
  const size = settings.scales.length;
  const shared = 0.3 / Math.sqrt(size);
  const start = (name: TightnessName, usual: number): number => [settings[name] ?? usual].flat()[0];
  const { otherTightness: _other, seasonTightness: _season, ...rest } = settings;
  const separate = settings.prior === "minnesota";
  return {
    ...rest,
    tightness: start("tightness", separate ? 0.2 : shared),
    ...(separate && { otherTightness: start("otherTightness", size > 1 ? shared : 0) }),
    ...(settings.season !== undefined && { seasonTightness: start("seasonTightness", 0.3) }),
  };
}

/** Searches each tightness that is not given in turn, in ever finer steps. */
export async function tune(
  panel: Panel,
  settings: BvarSettings,
  run: Run,
): Promise<Tuned<BvarSpec>> {
  let spec = startingPoint(settings);
  const free = tightnessNames.filter(
    (name) => Array.isArray(settings[name]) || (settings[name] === undefined && spec[name]),
  );
  if (free.length === 0) return { spec, warnings: [] };
  const measure = lossOf(panel, settings, run);
  const known = new Map<string, number>();
  const lossWith = async (name: TightnessName, value: number): Promise<number> => {
    const trial = { ...spec, [name]: value };
    const key = free.map((each) => trial[each]).join();
    if (!known.has(key)) known.set(key, await measure(trial));
    return known.get(key) as number;
  };
  for (let round = 0, step = firstStep; round < mostRounds; round++) {
    let moved = 0;
    for (const name of free) {
      const [given, before] = [settings[name], spec[name] as number];
      let after: number;
      if (Array.isArray(given)) {
        const losses: number[] = [];
        for (const value of given) losses.push(await lossWith(name, value));
        after = given[indexOfMinimum(losses)];
      } else {
        after = await descend((value) => lossWith(name, value), before, step);
      }
      moved = Math.max(moved, Math.abs(Math.log(after / before)) || 0);
      spec = { ...spec, [name]: after };
    }
    run.onProgress?.({ stage: "tune", done: round + 1, total: mostRounds });
    if (moved <= settings.tolerance) break;
    step = Math.min(step, moved) / 2;
  }
  const loose: Warning[] = free
    .filter((name) => settings[name] === undefined && spec[name] === loosest)
    .map((name) => ({
      code: "TIGHTNESS_AT_EDGE",
      message: `${name} stopped at ${loosest}, the loosest tried. Check the series for exact relations.`,
    }));
  return { spec, warnings: loose };
}
