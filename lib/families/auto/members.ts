import { tabulate } from "../../base/arrays";
import { InputError, LagwiseError, type Warning } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { quote, suggest } from "../../base/text";
import { type Progress, quietly, type Run } from "../../engine/job";
import type { Matrix } from "../../engine/matrix";
import type { Family } from "../../model/family";
import { windowsAt } from "../../model/origins";
import { transformsOf } from "../../model/preparation/transform";
import type { BaseSpec } from "../../model/spec";
import { Panel } from "../../panel/panel";
import { tuneWith } from "../../pipeline/estimate";
import { explainEarlyOrigin, rollWith } from "../../pipeline/roll";
import type { Candidate } from "./candidates";

export interface Member {
  family: Family;
  spec: BaseSpec;
}

export function parseMember(families: readonly Family[], given: BaseSpec): Member {
  const family = families.find(({ name }) => name === given.model);
  if (family === undefined) {
    const names = families.map(({ name }) => name);
    const message = `members cannot hold a model ${quote(given.model)}.`;
    throw new InputError("UNKNOWN_MODEL", `${message} ${suggest(given.model, names)}`);
  }
  const spec = parseOptions(family.schema, given, `A member ${family.name}`);
  if (spec.exog !== undefined || spec.calibrate) {
    const message = "A member forecasts every series and has no intervals of its own.";
    throw new InputError("INVALID_OPTION", `${message} Drop its exog and calibrate.`);
  }
  return { family, spec };
}

export interface View {
  panel: Panel;
  /** For each series, the first row that the member's transform cannot take. */
  validRows: number[];
}

/**
 * The rows as a member is given them. A series that was positive when logs were chosen may not
 * stay so: from then on it repeats its last positive value, and the member's forecasts of it are void.
 */
export function viewOf(panel: Panel, { transform }: BaseSpec): View {
  const validRows = transformsOf(panel, transform).map(({ base }, series) => {
    const row = base === "log" ? panel.values.column(series).findIndex((value) => value <= 0) : -1;
    return row <= 0 ? Number.POSITIVE_INFINITY : row;
  });
  if (!validRows.some(Number.isFinite)) return { panel, validRows };
  const values = panel.values.map((value, row, series) =>
    row < validRows[series] ? value : panel.values.get(validRows[series] - 1, series),
  );
  return { panel: new Panel(values, panel.series, panel.index), validRows };
}

/**
 * Members work at once, so that one's serial parts overlap another's, unless the threads are
 * limited. The earliest member's error is thrown.
 */
export async function forEachMember<Value>(
  members: readonly Member[],
  stage: Progress["stage"],
  run: Run,
  work: (member: Member) => Promise<Value>,
): Promise<Value[]> {
  const started = run.threads === undefined ? members.map(work) : [];
  for (const outcome of started) outcome.catch(() => {});
  const values: Value[] = [];
  for (const [at, member] of members.entries()) {
    values.push(await (started[at] ?? work(member)));
    run.onProgress?.({ stage, done: at + 1, total: members.length });
  }
  return values;
}

/** Whether the data, and not the library or the caller, stopped a model. */
function isInfeasible(error: unknown): boolean {
  const codes = ["TOO_FEW_ROWS", "WINDOW_TOO_SHORT", "NUMERICAL_FAILURE"];
  return error instanceof LagwiseError && codes.includes(error.code);
}

/** The tuned specs of the candidates. With `lenient`, infeasible ones are dropped. */
export async function tuneMembers(
  families: readonly Family[],
  panel: Panel,
  candidates: readonly Candidate[],
  lenient: boolean,
  run: Run,
  window?: number,
): Promise<{ members: BaseSpec[]; warnings: Warning[] }> {
  const members = candidates.map((given) => parseMember(families, given));
  const outcomes = await forEachMember(members, "tune", run, ({ family, spec }) =>
    tuneWith(family, panel, spec, quietly(run), window).catch((error: Error) => {
      if (lenient && isInfeasible(error)) return error;
      throw error;
    }),
  );
  const tuned = outcomes.flatMap((outcome) => (outcome instanceof Error ? [] : [outcome.spec]));
  if (tuned.length === 0) throw outcomes.at(-1);
  const warnings = outcomes.flatMap((outcome, at): Warning[] => {
    if (!(outcome instanceof Error)) return [];
    const message = `A ${members[at].spec.model} was left out. ${outcome.message}`;
    return [{ code: "MEMBER_DROPPED", message }];
  });
  return { members: tuned, warnings };
}

export interface Stretch {
  /** The first and the last origin. */
  first: number;
  last: number;
  horizon: number;
  window?: number;
}

/** Each member's forecasts from every origin, (origin, step) x series. */
export function rollMembers(
  members: readonly Member[],
  data: Panel,
  { first, last, horizon, window }: Stretch,
  run: Run,
): Promise<Matrix[]> {
  const plan = { windows: windowsAt(first, last, window), horizon };
  return forEachMember(members, "backtest", run, async ({ family, spec }) => {
    const { panel, validRows } = viewOf(data, spec);
    const { mean } = await rollWith(family, panel, spec, plan, quietly(run));
    if (panel === data) return mean;
    const origins = tabulate(mean.rows, (row) => first + Math.floor(row / horizon));
    return mean.map((value, row, series) =>
      origins[row] > validRows[series] ? Number.NaN : value,
    );
  }).catch(explainEarlyOrigin("auto learns from", "raise validation.start"));
}
