import { z } from "zod";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import type { Backtest } from "../evaluate/report";
import { writeAtomically } from "../io/files";
import { type Forecast, futureExogOption, horizonOption, levelOption } from "../model/forecast";
import type { Loadings } from "../model/loadings";
import { Model } from "../model/model";
import { Panel } from "../panel/panel";
import type { DebiasedLasso } from "../stats/debiased";
import type { Contents } from "./compose";

/** What a report can draw. */
export type ReportSubject = Model | Backtest | Panel | DebiasedLasso;

function isBacktest(value: unknown): value is Backtest {
  const models = (value as Partial<Backtest> | undefined)?.models;
  return Array.isArray(models) && models.every((model) => Array.isArray(model?.scaledMsfe));
}

function isNetwork(value: unknown): value is DebiasedLasso {
  const { edges, standardError } = (value ?? {}) as Partial<DebiasedLasso>;
  return Array.isArray(edges) && Array.isArray(standardError);
}

const loadingsSchema = z
  .strictObject({
    name: z.string(),
    rows: z.array(z.string()),
    columns: z.array(z.string()),
    values: z.array(z.array(z.number())),
    groups: z.array(z.array(count(0))).optional(),
  })
  .refine(
    ({ rows, columns, values }) =>
      values.length === rows.length && values.every(({ length }) => length === columns.length),
    "a value for each row and column",
  );

const reportSchema = z.strictObject({
  title: z.string().optional(),
  horizon: horizonOption.optional(),
  /** Of the fans' outermost band. */
  level: levelOption,
  exog: futureExogOption,
  /** A backtest to show beside the model. */
  backtest: z.custom<Backtest>(isBacktest, "what backtest returned").optional(),
  /** A Granger network to show beside it. */
  network: z.custom<DebiasedLasso>(isNetwork, "what debiasedLasso returned").optional(),
  /** Further weights to draw, shaped like a model's `loadings`. */
  loadings: z.array(loadingsSchema).default([]),
});

/** The options of {@link renderReport} and {@link writeReport}. */
export type ReportOptions = z.input<typeof reportSchema>;

const defaultHorizon = 8;
const innerLevels = [0.8, 0.5];

/** None if the model has exogenous series whose future was not given. */
function fan(model: Model, options: z.output<typeof reportSchema>): Forecast[] {
  const { direct = defaultHorizon } = model.spec as { direct?: number };
  const { horizon = Math.min(direct, defaultHorizon), level, exog } = options;
  if (model.spec.exog !== undefined && exog === undefined) return [];
  const levels = [level, ...innerLevels.filter((inner) => inner < level)];
  return levels.map((each) => model.forecast({ horizon, level: each, exog }));
}

function backtestWarnings(backtest: Backtest | undefined): Contents["warnings"] {
  return (backtest?.models ?? []).flatMap(({ spec, label = spec.model, warnings = [] }) =>
    warnings.map(({ code, message }) => ({ code, message: `${label}: ${message}` })),
  );
}

function gather(subject: ReportSubject, options: z.output<typeof reportSchema>): Contents {
  const backtest = isBacktest(subject) ? subject : options.backtest;
  const network = isNetwork(subject) ? subject : options.network;
  const doubts = [...backtestWarnings(backtest), ...(network?.warnings ?? [])];
  const { loadings } = options;
  const common = { backtest, network, loadings, forecasts: [], warnings: doubts };
  if (isNetwork(subject)) return { ...common, title: "Granger network" };
  if (isBacktest(subject)) return { ...common, title: "Backtest" };
  const warnings = [...(subject?.warnings ?? []), ...common.warnings];
  if (subject instanceof Panel) return { ...common, title: "Data", panel: subject, warnings };
  if (!(subject instanceof Model)) {
    throw new InputError(
      "INVALID_DATA",
      "A report needs a fitted model, a backtest, a network or a panel.",
    );
  }
  const title = `Model: ${subject.spec.model}`;
  return {
    ...common,
    title,
    model: subject,
    panel: subject.levels,
    loadings: [...((subject as { loadings?: Loadings[] }).loadings ?? []), ...loadings],
    forecasts: fan(subject, options),
    warnings,
  };
}

/**
 * One self-contained HTML page, with no script and no request, that draws whatever the subject
 * offers: forecast fans, the validation curve, heat maps, impulse responses and residual checks.
 */
export async function renderReport(
  subject: ReportSubject,
  options: ReportOptions = {},
): Promise<string> {
  const settings = parseOptions(reportSchema, options, "The report");
  const contents = gather(subject, settings);
  const { compose }: typeof import("./compose") = require("./compose");
  return compose({ ...contents, title: settings.title ?? contents.title });
}

/**
 * Writes `renderReport`'s page to a file.
 *
 * @example
 * await writeReport(model, "forecast.html", { horizon: 8 });
 */
export async function writeReport(
  subject: ReportSubject,
  path: string | URL,
  options?: ReportOptions,
): Promise<void> {
  await writeAtomically(path, await renderReport(subject, options));
}
