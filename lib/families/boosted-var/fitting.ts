import { indexOfMinimum, mean, sum, tabulate, variance } from "../../base/arrays";
import { InputError, type Warning } from "../../base/errors";
import { boostPath, type Observations, validateBoosting } from "../../engine/estimators";
import type { Run } from "../../engine/job";
import { assignFolds } from "../../model/folds";
import {
  chooseCandidate,
  resolveValidation,
  spreads,
  summarizeLosses,
} from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { criticalValue, type Path, Walk } from "./path";
import type { BoostingOptions } from "./schema";

export interface Problem extends Observations {
  groupSize: number;
  componentwise: boolean;
  /** Whose rows `validation` counts. `data` has the last of them. */
  panel: Panel;
  /** Whether rows have no order: a cross-section has its own AIC, and folds are dealt at random. */
  crossSection: boolean;
}

type Criterion = NonNullable<BoostingOptions["criterion"]>;

/**
 * The criterion from step 0 on. "aic" is that of Huang's own package. Where R'R has no determinant,
 * the others add up the equations' criteria.
 */
function criterionPath(
  path: Omit<Path, "scores">,
  logDeterminants: Float64Array,
  criterion: Criterion,
  crossSection: boolean,
): Float64Array {
  const { rows, componentwise } = path;
  const size = path.scales.length;
  const judge = (logDeterminant: number, series: number, degrees: number): number => {
    const divisor = criterion === "aic" ? rows - degrees : rows;
    const fit = logDeterminant - series * Math.log(divisor);
    if (criterion === "bic") return fit + (series * degrees * Math.log(rows)) / rows;
    if (criterion === "aic" && !crossSection) return fit + (2 * degrees) / rows;
    return fit + (series * (rows + degrees)) / Math.max(rows - degrees - series - 1, 0);
  };
  const varying = [...path.startSquares.keys()].filter((at) => path.startSquares[at] > 0);
  const joint = logDeterminants.length > 0 && (criterion !== "aicc" || rows > 2 * size);
  const walk = new Walk(path);
  return Float64Array.from({ length: path.groups.length + 1 }, (_, step) => {
    const { squares, degrees } = walk.advanceTo(step);
    if (joint) return judge(logDeterminants[step], size, degrees[0]);
    if (criterion === "aic" && !componentwise) {
      const left = rows - degrees[0];
      return (sum(squares) / left) * (1 + (2 * degrees[0]) / (size * left));
    }
    return sum(varying.map((at) => judge(Math.log(squares[at]), 1, degrees[at])));
  });
}

type Validation = NonNullable<BoostingOptions["validation"]>;

const defaultValidation: Validation = { method: "holdout", folds: 5, rule: "min" };

/** The fold of each row of the regression that validation sees, and its settled options. */
function splitRows(
  { panel, data, crossSection }: Problem,
  options: Validation,
  seed: number,
): { folds: number[]; validation: Validation } {
  const skipped = panel.length - data.rows;
  const rolling = { ...options, horizon: 1, loss: "l2" as const, huberDelta: 1 };
  const { start, end } = resolveValidation(panel, rolling, skipped + 3);
  if (options.method === "holdout") {
    const folds = tabulate(end - skipped, (row) => Number(row + skipped >= start));
    return { folds, validation: { ...options, start, end } };
  }
  const { shuffle = crossSection } = options;
  const folds = assignFolds(end - skipped, options.folds, shuffle ? seed : undefined);
  return { folds, validation: { ...options, shuffle } };
}

function checkOptions({ criterion, validation, prune, steps }: BoostingOptions): void {
  if (criterion !== undefined && (validation !== undefined || (prune && steps === undefined))) {
    throw new InputError(
      "INVALID_OPTION",
      "criterion excludes validation, by which the steps of a pruned path are chosen too.",
    );
  }
  if (validation?.rule === "one-se" && validation.method === "holdout") {
    throw new InputError("INVALID_OPTION", 'validation.rule "one-se" needs the method "folds".');
  }
}

export interface Boosted {
  path: Path;
  settled: Partial<BoostingOptions> & { steps: number };
  warnings: Warning[];
}

/** Runs the path on all the rows, and chooses where to stop unless `steps` says. */
export async function runBoosting(
  problem: Problem,
  options: BoostingOptions,
  run: Run,
): Promise<Boosted> {
  checkOptions(options);
  const { responses, groupSize, componentwise, crossSection } = problem;
  const { rows, columns } = problem.data;
  const own = problem.data.columnRange(0, responses);
  const scales = Float64Array.from(spreads(own), (spread) => (options.standardize ? spread : 1));
  const data = problem.data.map((value, _, at) => (at < responses ? value / scales[at] : value));
  const usual = componentwise ? Math.max(500, 50 * responses) : 500;
  const length = Math.max(options.steps ?? 0, options.maxSteps ?? options.steps ?? usual);
  const request = { data, responses, groupSize, componentwise, rate: options.learningRate };
  const { logDeterminants, ...taken } = await boostPath({ ...request, steps: length }, run);
  const path = {
    ...{ rows, groupSize, componentwise, scales, ...taken },
    startSquares: scales.map((_, at) => (rows - 1) * variance(data.column(at))),
    means: Float64Array.from({ length: columns }, (_, at) => mean(problem.data.column(at))),
  };
  const last = path.groups.length;
  const { criterion = "aic" } = options;
  let scores = criterionPath(path, logDeterminants, criterion, crossSection);
  const warnings: Warning[] = [];
  if (options.steps !== undefined) {
    if (options.steps > last) {
      const message = `Boosting ended after ${last} of ${options.steps} steps: nothing was left to fit, or no degree of freedom.`;
      warnings.push({ code: "PATH_ENDED", message });
    }
    return {
      path: { ...path, scores },
      settled: { steps: Math.min(options.steps, last) },
      warnings,
    };
  }
  let settled: Boosted["settled"] = { criterion, steps: indexOfMinimum([...scores]) };
  // The AIC overfits a VAR, but needs no rows to be set aside.
  const validatesUnasked = options.criterion === undefined && !crossSection && rows >= 30;
  if (options.validation !== undefined || options.prune || validatesUnasked) {
    const given = options.validation ?? defaultValidation;
    const { folds, validation } = splitRows(problem, given, options.seed);
    const critical = criticalValue(path, options);
    const seen = data.rowRange(0, folds.length);
    const held = { ...request, data: seen, steps: last, folds, critical };
    const losses = await validateBoosting(held, run);
    const curve = tabulate(last + 1, (step) => summarizeLosses(losses.column(step)));
    scores = Float64Array.from(curve, ({ loss }) => loss);
    settled = { validation, steps: chooseCandidate(curve, validation.rule) };
  }
  if (settled.steps === length && length > 0) {
    const advice =
      settled.criterion === "aic" && responses > 1 && !componentwise
        ? "The AIC penalises lightly, and may never turn: choose by validation, or raise maxSteps."
        : "A later one may do better: raise maxSteps.";
    const message = `The last step tried, ${length}, won. ${advice}`;
    warnings.push({ code: "STEPS_AT_LIMIT", message });
  }
  return { path: { ...path, scores }, settled, warnings };
}
