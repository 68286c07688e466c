import { InputError, type Warning } from "../../base/errors";
import { formatNumber } from "../../base/text";
import { beside, scale } from "../../engine/algebra";
import type { Matrix } from "../../engine/matrix";
import type { Estimator } from "../../engine/penalized";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear, stabilityWarnings } from "../../model/linear/parameters";
import { order } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { estimate } from "../../model/penalized/estimate";
import { isFiniteProcess, requireSteps } from "../../model/penalized/model";
import { penalizedDefaults } from "../../model/penalized/options";
import type { Panel } from "../../panel/panel";
import { swapTerms } from "./errors";
import { firstPhase, usualOrder } from "./first-phase";
import { SparseVarmaModel, storedSparseVarma } from "./model";
import {
  type SparseVarmaOptions,
  type SparseVarmaSettings,
  type SparseVarmaSpec,
  sparseVarmaSchema,
} from "./schema";
import { toCandidate, tunePair } from "./tuning";

function settle(panel: Panel, options: SparseVarmaOptions): SparseVarmaSettings {
  const usual = Math.floor(usualOrder(panel));
  const { lags = usual, maLags = usual, direct = 1 } = options;
  if (lags + maLags === 0)
    throw new InputError("INVALID_OPTION", "lags or maLags must be at least 1.");
  requireRows(
    panel.length,
    Math.max(lags, maLags) + direct + 1,
    `lags = ${lags} with maLags = ${maLags}`,
    "Add rows or lower them.",
  );
  return { ...options, ...penalizedDefaults(panel.values, options, "one-se"), lags, maLags };
}

function secondPhase({ values }: Panel, errors: Matrix, settings: SparseVarmaSettings): Estimator {
  const { lags, maLags, intercept, standardize, tolerance, maxIterations } = settings;
  const shape = {
    series: values.columns,
    lags,
    inputs: values.columns,
    inputLags: maLags,
    firstInputLag: 1,
    lead: 0,
  };
  const regression = {
    data: beside([values, errors]),
    shape,
    intercept,
    standardize,
    meanLoss: settings.lambdaScale === "mean",
  };
  return { regression, inputsAreShocks: true, tolerance, maxIterations };
}

function invertibilityWarnings(radius: number): Warning[] {
  const message = `The MA part is not invertible (spectral radius ${formatNumber(radius)}). Raise maLambda or lower maLags.`;
  return radius < 1 ? [] : [{ code: "NOT_INVERTIBLE", message }];
}

/** Wilms, Basu, Bien and Matteson's two phases. A backtest redoes both at every origin. */
export const sparseVarma: Family<"sparse-varma", typeof sparseVarmaSchema, SparseVarmaModel> = {
  name: "sparse-varma",
  description: "penalised VARMA, estimated in two phases",
  schema: sparseVarmaSchema,

  async fit(panel, options, run) {
    const settings = settle(panel, options);
    const first = await firstPhase(panel, settings, run);
    const estimator = secondPhase(panel, first.errors, settings);
    const { chosen, tuning, warnings: doubts } = await tunePair(panel, settings, estimator, run);
    const [fitted] = await estimate(
      estimator,
      [toCandidate(settings, chosen)],
      settings.direct,
      run,
    );
    const [process, ...laterSteps] = fitted.steps.map(swapTerms);
    const spectralRadius = await balancedRadius(process.ar, panel.values, run);
    const maSpectralRadius = await balancedRadius(scale(process.ma, -1), panel.values, run);
    const { longLambda: _, ...rest } = settings;
    const spec: SparseVarmaSpec = { ...rest, ...first.chosen, ...chosen };
    const warnings = [
      ...first.warnings,
      ...doubts,
      ...fitted.warnings,
      ...stabilityWarnings(spectralRadius),
      ...invertibilityWarnings(maSpectralRadius),
    ];
    const { long, longTuning } = first;
    const { convergence } = fitted;
    return new SparseVarmaModel(
      { spec, panel, warnings },
      {
        process,
        laterSteps,
        fitRows: panel.length,
        spectralRadius,
        maSpectralRadius,
        convergence,
        tuning,
        long,
        longTuning,
      },
    );
  },

  restore(context, stored) {
    const parameters = requireSteps(
      restoreLinear(storedSparseVarma, context, stored),
      context.spec,
    );
    const { long, process } = parameters;
    const { maLags, maLambda, longLags, errors } = context.spec;
    const hasErrors =
      long === undefined
        ? maLags === 0 || errors !== undefined
        : long.ar.rows === process.ar.rows && order(long.ar) === longLags && isFiniteProcess(long);
    if (!hasErrors || maLags !== order(process.ma) || typeof maLambda !== "number") {
      throw new InputError("DAMAGED_MODEL", "The saved model's MA part does not fit its spec.");
    }
    return new SparseVarmaModel(context, parameters);
  },
};
