import { tabulate } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { quietly, type Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import type { Family, RolledPrediction, RollPlan, Tuned } from "../../model/family";
import type { ModelContext } from "../../model/model";
import { recentOrigins, requireRows } from "../../model/origins";
import { contextPanels } from "../../model/preparation/prepare";
import { spreads } from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { fitPrepared, prepareWith, restoreWith } from "../../pipeline/estimate";
import { detectSeason } from "../../stats/seasonality";
import { chooseCandidates } from "./candidates";
import {
  forEachMember,
  type Member,
  parseMember,
  rollMembers,
  tuneMembers,
  viewOf,
} from "./members";
import { AutoModel, storedAuto } from "./model";
import { type AutoOptions, type AutoSpec, autoSchema } from "./schema";
import { fitSpread, spreadVariance } from "./spread";
import { Combiner, combine } from "./weights";

async function settle(
  families: readonly Family[],
  panel: Panel,
  options: AutoOptions,
  run: Run,
  window?: number,
): Promise<Tuned<AutoSpec>> {
  const { length } = panel;
  const usual = length - recentOrigins(length);
  const start = panel.index.resolve(options.validation.start ?? usual, "validation.start");
  requireRows(start, 1, "The fit before validation.start", "Raise it, or add rows.");
  const given = options.members;
  const season = given
    ? options.season
    : (options.season ?? detectSeason(panel.values, panel.frequency) ?? false);
  const rows = Math.min(length, window ?? length);
  const candidates = given ?? chooseCandidates(panel, rows, options.lags, season || undefined);
  const { members, warnings } = await tuneMembers(families, panel, candidates, !given, run, window);
  const found = { members, validation: { start }, ...(season !== undefined && { season }) };
  return { spec: { ...options, ...found } as AutoSpec, warnings };
}

/** The members' one-step errors up to `origin` go into the combiner, from where it last stopped. */
function learner(
  panel: Panel,
  rolled: readonly Matrix[],
  first: number,
  horizon: number,
  start: number,
): (origin: number) => Combiner {
  const combiner = new Combiner(rolled.length, panel.series.length);
  let row = start;
  return (origin) => {
    for (; row < origin; row++) {
      const forecasts = rolled.map((member) => member.row((row - first) * horizon));
      combiner.observe(panel.values.row(row), forecasts);
    }
    return combiner;
  };
}

/** Each series' one-step deviation: its members' weighted mean, or without any errors its spread. */
function deviationsOf({ weights, meanSquares }: Combiner, values: Matrix): Float64Array {
  const squares = combine(
    tabulate(weights.columns, (member) => new Matrix(1, weights.rows, meanSquares.column(member))),
    weights,
  );
  const fallback = squares.hasGaps() ? spreads(values) : [];
  return squares.values.map((square, series) => fallback[series] ?? Math.sqrt(square));
}

async function fitAuto(
  members: readonly Member[],
  panel: Panel,
  { spec, warnings: earlier }: Tuned<AutoSpec>,
  run: Run,
): Promise<AutoModel> {
  const { length, values } = panel;
  const first = Math.min(spec.validation.start, length);
  const stretch = { first, last: length - 1, horizon: 1 };
  const rolled =
    first < length ? await rollMembers(members, panel, stretch, run) : members.map(() => values);
  const combiner = learner(panel, rolled, first, 1, first)(length);
  const models = await forEachMember(members, "fit", run, async ({ family, spec: own }) => {
    const prepared = prepareWith(family, viewOf(panel, own).panel, own);
    return fitPrepared(family, prepared, own, quietly(run));
  });
  const warnings: Warning[] = models.flatMap((model) =>
    model.warnings
      .filter(({ code }) => code === "NOT_CONVERGED")
      .map(({ code, message }) => ({ code, message: `Member ${model.spec.model}: ${message}` })),
  );
  return new AutoModel(
    { spec, panel, warnings: [...earlier, ...warnings] },
    {
      members: models,
      weights: combiner.weights,
      meanSquares: combiner.meanSquares,
      spread: fitSpread(values),
      deviations: deviationsOf(combiner, values),
    },
  );
}

async function rollAuto(
  members: readonly Member[],
  panel: Panel,
  { validation }: AutoSpec,
  { windows, horizon, level }: RollPlan,
  run: Run,
): Promise<RolledPrediction> {
  const final = windows[windows.length - 1];
  const first = Math.min(validation.start, windows[0].end);
  const window = final.first > 0 ? final.end - final.first : undefined;
  const rolled = await rollMembers(
    members,
    panel,
    { first, last: final.end, horizon, window },
    run,
  );
  const learn = learner(panel, rolled, first, horizon, validation.start);
  const [means, variances]: Matrix[][] = [[], []];
  for (const { first: oldest, end } of windows) {
    const combiner = learn(end);
    const from = (end - first) * horizon;
    const forecasts = rolled.map((member) => member.rowRange(from, from + horizon));
    means.push(combine(forecasts, combiner.weights));
    if (level === undefined) continue;
    const seen = panel.values.rowRange(oldest, end);
    variances.push(spreadVariance(fitSpread(seen), deviationsOf(combiner, seen), horizon));
  }
  const variance = level === undefined ? undefined : Matrix.stack(variances);
  return { mean: Matrix.stack(means), variance, warnings: [] };
}

function restoreAuto(
  members: readonly Member[],
  context: ModelContext<AutoSpec>,
  stored: unknown,
): AutoModel {
  const parameters = parseOptions(storedAuto, stored, "The saved model");
  const { weights, meanSquares, spread, deviations } = parameters;
  const size = context.panel.series.length;
  const fits =
    [weights.rows, meanSquares.rows, spread.rows, deviations.length].every((n) => n === size) &&
    [weights.columns, meanSquares.columns, parameters.members.length].every(
      (count) => count === members.length && count > 0,
    ) &&
    !weights.hasGaps();
  if (!fits) throw new InputError("DAMAGED_MODEL", "Its weights do not fit its members.");
  const models = members.map(({ family, spec }, at) => {
    const prepared = prepareWith(family, viewOf(context.panel, spec).panel, spec);
    const own = { spec, warnings: [], ...contextPanels(prepared) };
    return restoreWith(family, own, parameters.members[at]);
  });
  return new AutoModel(context, { ...parameters, members: models });
}

/** The family that combines models of these others. */
export function composeAuto(
  families: readonly Family[],
): Family<"auto", typeof autoSchema, AutoModel> {
  const membersOf = ({ members = [] }: Partial<AutoSpec>): Member[] =>
    members.map((spec) => parseMember(families, spec));
  return {
    name: "auto",
    description: "the best forecast with no options: a weighted mean of several models",
    schema: autoSchema,
    async fit(panel, options, run) {
      const tuned = await settle(families, panel, options, run);
      return fitAuto(membersOf(tuned.spec), panel, tuned, run);
    },
    restore: (context, stored) => restoreAuto(membersOf(context.spec), context, stored),
    tune: (panel, options, run, window) => settle(families, panel, options, run, window),
    roll: (panel, spec, plan, run) => rollAuto(membersOf(spec), panel, spec, plan, run),
  };
}
