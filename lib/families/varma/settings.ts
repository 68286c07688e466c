import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import { resolveExog } from "../../model/exog";
import { seasonalPeriods } from "../../model/preparation/transform";
import type { Panel } from "../../panel/panel";
import { methods } from "./methods";
import type { Orders, Seasonal, VarmaOptions, VarmaSettings, VarmaSpec } from "./schema";

const severalStarts = 4;

export function invalidOption(message: string): InputError {
  return new InputError("INVALID_OPTION", `varma: ${message}`);
}

/** With neither order given, one seasonal MA lag. */
function settleSeasonal(panel: Panel, { seasonal }: VarmaOptions): Seasonal | undefined {
  if (seasonal === undefined) return undefined;
  const { period = seasonalPeriods[panel.frequency], lags = 0, side } = seasonal;
  if (period === undefined) {
    throw invalidOption("the dates imply no season. Give seasonal.period.");
  }
  return {
    period,
    lags,
    maLags: seasonal.maLags ?? Number(seasonal.lags === undefined),
    ...(side && { side }),
  };
}

function requireCompatible(options: VarmaOptions): void {
  const method = methods[options.method];
  const name = `method ${quote(options.method)}`;
  const orthogonal = options.shocks === "orthogonal";
  const dynamic = options.exog !== undefined && options.exogEffect === "dynamic";
  const structured = options.kronecker !== undefined || options.components !== undefined;
  const iterated = options.method === "iols";
  const ranked = options.method === "rank";
  const conflicts: [found: unknown, message: string][] = [
    [
      (options.seasonal || orthogonal) && !method.fitsProducts,
      `${name} fits neither seasonal factors nor orthogonal shocks. Use method "exact".`,
    ],
    [options.seasonal && orthogonal, "orthogonal shocks cannot be combined with seasonal factors."],
    [options.trim > 0 && !method.acceptsMissing, `trim makes gaps, which ${name} cannot take.`],
    [options.em && options.method !== "em", `em has no effect with ${name}.`],
    [
      (options.score || options.ranking) && !ranked,
      `score and ranking have no effect with ${name}.`,
    ],
    [
      ranked && (structured || options.exog || options.trend),
      `${name} takes no kronecker, components, exog or trend. Use method "exact".`,
    ],
    [options.iols && !iterated, `iols has no effect with ${name}.`],
    [
      options.iols?.bandwidth !== undefined && options.iols.innovations !== "weak",
      'iols.bandwidth needs iols.innovations "weak".',
    ],
    [
      options.presample && options.method !== "conditional",
      `presample has no effect with ${name}.`,
    ],
    [
      options.kronecker !== undefined && options.components,
      "kronecker and components are two forms of a model. Give one.",
    ],
    [
      structured && (options.seasonal || orthogonal),
      "kronecker and components take neither seasonal factors nor orthogonal shocks.",
    ],
    [
      options.eliminate &&
        (options.information === "none" || !(method.maximizes || iterated || ranked)),
      'eliminate needs standard errors. Use method "exact" or "iols", and leave information on.',
    ],
    [
      !method.maximizes && ((options.start && !iterated && !ranked) || (options.starts ?? 1) > 1),
      `${name} does not search, so it takes no starts.`,
    ],
    [
      !method.maximizes && !["auto", "none"].includes(options.information),
      `${name} maximises no likelihood, so it has no information matrix. Use method "exact".`,
    ],
    [
      dynamic && ["expected", "known-shocks"].includes(options.information),
      `information ${quote(options.information)} does not cover dynamic exogenous series. Use "observed".`,
    ],
  ];
  const conflict = conflicts.find(([found]) => found);
  if (conflict !== undefined) throw invalidOption(conflict[1]);
}

/** With this many gaps, the first start may be a saddle: lags that never meet look uncorrelated. */
function isSparse({ values: { values } }: Panel): boolean {
  return values.filter(Number.isNaN).length > values.length / 4;
}

/** Fills in what needs no estimation, the structure aside. Given coefficients imply their order. */
export function settle(panel: Panel, options: VarmaOptions): VarmaSettings {
  requireCompatible(options);
  const method = methods[options.method];
  const { fixed, start } = options;
  const lags = options.lags ?? fixed?.ar?.length ?? start?.ar?.length;
  const maLags = options.maLags ?? fixed?.ma?.length ?? start?.ma?.length;
  const { seasonal: _seasonal, exog: _exog, kronecker, components, ...plain } = options;
  const implied = kronecker !== undefined || components !== undefined;
  if (options.restrictions?.length && !implied && (lags === undefined || maLags === undefined)) {
    throw invalidOption("restrictions need both lags and maLags.");
  }
  const seasonal = settleSeasonal(panel, options);
  const exog = resolveExog(options.exog, options.exogEffect === "level" ? 0 : lags || 1);
  return {
    ...plain,
    lags,
    maLags,
    ...(seasonal && { seasonal }),
    ...(exog && { exog }),
    ...(options.method === "rank" && { score: options.score ?? "van-der-waerden" }),
    starts: options.starts ?? (method.restarts && isSparse(panel) ? severalStarts : undefined),
    tolerance: options.tolerance ?? method.tolerance,
    maxIterations: options.maxIterations ?? method.maxIterations,
  };
}

/** A model with both parts may have several maxima, and so gets several starts. */
export function withOrders(settings: VarmaSettings, { lags, maLags }: Orders): VarmaSpec {
  const { seasonal, method } = settings;
  const mixed = lags + (seasonal?.lags ?? 0) > 0 && maLags + (seasonal?.maLags ?? 0) > 0;
  const starts = settings.starts ?? (mixed && methods[method].restarts ? severalStarts : 1);
  return { ...settings, lags, maLags, starts };
}
