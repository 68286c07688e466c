import type { Warning } from "../../base/errors";
import type { Run } from "../../engine/job";
import { largestLambdas } from "../../engine/penalized";
import { splitRoles } from "../../model/exog";
import { balancedRadius, stabilityWarnings } from "../../model/linear/parameters";
import { estimate } from "../../model/penalized/estimate";
import { resolveGrid } from "../../model/penalized/options";
import type { Tuning } from "../../model/penalized/tuning";
import type { Panel } from "../../panel/panel";
import { toCandidate, toEstimator } from "./estimator";
import { SparseVarModel } from "./model";
import type { SparseVarSettings, SparseVarSpec } from "./schema";
import { defaultDepth, gridPoints, topPenalty, variantsOf, withEquationLambdas } from "./tuning";

/** A model for each spec, in one warm-started job. The specs differ only in what tuning chooses. */
export async function fitSpecs(
  panel: Panel,
  specs: readonly SparseVarSpec[],
  run: Run,
  { tuning, warnings = [] }: { tuning?: Tuning; warnings?: readonly Warning[] } = {},
): Promise<SparseVarModel[]> {
  const estimates = await estimate(
    toEstimator(panel, specs[0]),
    specs.map(toCandidate),
    specs[0].direct,
    run,
  );
  const { responses } = splitRoles(panel, specs[0]);
  const models: SparseVarModel[] = [];
  for (const [index, { steps, convergence, warnings: own }] of estimates.entries()) {
    const [process, ...laterSteps] = steps;
    const spectralRadius = await balancedRadius(process.ar, responses, run);
    const all = [...warnings, ...own, ...stabilityWarnings(spectralRadius)];
    const parameters = {
      process,
      laterSteps,
      fitRows: panel.length,
      spectralRadius,
      convergence,
      tuning,
    };
    models.push(new SparseVarModel({ spec: specs[index], panel, warnings: all }, parameters));
  }
  return models;
}

/** A spec for each lambda given, or of the grid on all the rows, under each alpha and exogWeight. */
export async function pathSpecs(
  panel: Panel,
  settings: SparseVarSettings,
  run: Run,
): Promise<SparseVarSpec[]> {
  const variants = variantsOf(settings);
  const { lambda, equationLambdas, perEquation = false } = settings;
  const base = settings as SparseVarSpec;
  if (equationLambdas !== undefined) return [{ ...base, ...withEquationLambdas(equationLambdas) }];
  if (lambda !== undefined) {
    return variants.flatMap((variant) =>
      [lambda].flat().map((value) => ({ ...base, ...variant, lambda: value })),
    );
  }
  const grid = resolveGrid(settings.grid, defaultDepth);
  const { regression } = toEstimator(panel, settings);
  const penalties = variants.map((variant) => topPenalty(settings, variant));
  const tops = await largestLambdas(
    regression,
    penalties,
    { first: 0, end: panel.length },
    variants.length * grid.count,
    run,
  );
  return variants
    .flatMap((variant, index) => gridPoints(variant, tops[index], grid, perEquation, 0, grid.count))
    .map((point) => ({
      ...base,
      ...point,
      ...(point.equationLambdas && withEquationLambdas(point.equationLambdas)),
    }));
}
