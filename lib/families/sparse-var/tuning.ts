import { indexOfMinimum, mean, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { formatNumber } from "../../base/text";
import type { Run } from "../../engine/job";
import { largestLambda, rollPenalized } from "../../engine/penalized";
import type { Tuned } from "../../model/family";
import {
  chooseCandidate,
  resolveValidation,
  type Score,
  spreads,
  summarizeLosses,
  type Validation,
  validationLosses,
  validationWindows,
} from "../../model/validation";
import type { Panel } from "../../panel/panel";
import type { SparseVarSettings, SparseVarSpec } from "./schema";
import { convergenceWarnings, engineSpec, leastRows } from "./settings";

export interface Tuning {
  /** A grid runs from the largest down; given values keep their order. */
  lambdas: number[];
  /** The mean over targets and series; of standardised errors if `standardize` is on. */
  loss: number[];
  standardError: number[];
}

interface Candidate extends Score {
  lambda: number;
  unconverged: number;
}

type PenalizedValidation = Validation<SparseVarSettings["validation"]>;

const extensionSize = 4;
const mostExtensions = 5;

/** The lambdas' scores, from the largest lambda down. */
async function validate(
  { values }: Panel,
  settings: SparseVarSettings,
  validation: PenalizedValidation,
  given: readonly number[],
  run: Run,
): Promise<Candidate[]> {
  const data = values.rowRange(0, validation.end);
  const lambdas = given.toSorted((left, right) => right - left);
  const fits = await rollPenalized(
    {
      data,
      spec: engineSpec(settings),
      lambdas,
      windows: validationWindows(validation),
      horizon: validation.horizon,
      tolerance: validation.tolerance ?? settings.tolerance,
      maxIterations: settings.maxIterations,
      keepCoefficients: false,
    },
    run,
    "validation",
  );
  const scales = settings.standardize ? spreads(data) : undefined;
  return fits.map(({ forecasts, unconverged }, index) => {
    const losses = validationLosses(forecasts, data, validation, scales);
    const score = summarizeLosses(tabulate(losses.rows, (target) => mean(losses.row(target))));
    return { ...score, lambda: lambdas[index], unconverged };
  });
}

/** Log-spaced from the lambda that zeroes every coefficient, and on down while its end wins. */
async function searchGrid(
  panel: Panel,
  settings: SparseVarSettings,
  validation: PenalizedValidation,
  { count, depth, extend }: Required<NonNullable<SparseVarSettings["grid"]>>,
  run: Run,
): Promise<Candidate[]> {
  const { end, window = end } = validation;
  const request = { data: panel.values, spec: engineSpec(settings) };
  const top = await largestLambda(
    { ...request, window: { first: Math.max(0, end - window), end } },
    run,
  );
  const candidates: Candidate[] = [];
  for (let round = 0; round <= (extend && top > 0 ? mostExtensions : 0); round++) {
    const lambdas = tabulate(
      round === 0 ? count : extensionSize,
      (index) => top * depth ** (-(candidates.length + index) / Math.max(count - 1, 1)),
    );
    candidates.push(...(await validate(panel, settings, validation, lambdas, run)));
    if (indexOfMinimum(candidates.map(({ loss }) => loss)) < candidates.length - 1) break;
  }
  return candidates;
}

function edgeWarnings(candidates: readonly Candidate[], chosen: number, given: boolean): Warning[] {
  const { lambda } = candidates[chosen];
  const smallest = chosen === candidates.length - 1;
  if (candidates.length === 1 || lambda === 0 || (chosen > 0 && !smallest)) return [];
  const advice = smallest
    ? "A smaller one may do better: raise grid.depth, or give smaller lambdas."
    : given
      ? "A larger one may do better."
      : "The lags hardly improve on each series' mean.";
  const edge = `The ${smallest ? "smallest" : "largest"} lambda tried, ${formatNumber(lambda)}, won.`;
  return [{ code: "LAMBDA_AT_GRID_EDGE", message: `${edge} ${advice}` }];
}

/** Settles lambda: as given if it is one number, or else by rolling validation. */
export async function chooseLambda(
  panel: Panel,
  settings: SparseVarSettings,
  run: Run,
): Promise<Tuned<SparseVarSpec> & { tuning?: Tuning }> {
  const { lambda: given } = settings;
  if (typeof given === "number") return { spec: { ...settings, lambda: given }, warnings: [] };
  const validation = resolveValidation(panel, settings.validation, leastRows(settings));
  const grid = {
    count: 10,
    depth: 25,
    ...settings.grid,
    extend: settings.grid?.extend ?? !settings.grid,
  };
  const candidates = await (given === undefined
    ? searchGrid(panel, settings, validation, grid, run)
    : validate(panel, settings, validation, given, run));
  const chosen = chooseCandidate(candidates, validation.rule);
  const listed =
    given?.map((value) => candidates[candidates.findIndex(({ lambda }) => lambda === value)]) ??
    candidates;
  const unconverged = candidates.reduce((total, candidate) => total + candidate.unconverged, 0);
  return {
    spec: { ...settings, ...(!given && { grid }), validation, lambda: candidates[chosen].lambda },
    warnings: [
      ...convergenceWarnings(unconverged, "Validation"),
      ...edgeWarnings(candidates, chosen, !!given),
    ],
    tuning: {
      lambdas: listed.map(({ lambda }) => lambda),
      loss: listed.map(({ loss }) => loss),
      standardError: listed.map(({ standardError }) => standardError),
    },
  };
}
