import { mean, tabulate } from "../../base/arrays";
import type { Warning } from "../../base/errors";
import { plural } from "../../base/text";
import { centered, product, scale, svd } from "../../engine/algebra";
import { crossProduct } from "../../engine/dense";
import type { Run } from "../../engine/job";
import { Matrix } from "../../engine/matrix";
import { explosiveWarnings, normalizationAdvice, requireRank } from "../../model/error-correction";
import { type Roles, splitRoles } from "../../model/exog";
import type { Family } from "../../model/family";
import { balancedRadius, restoreLinear } from "../../model/linear/parameters";
import { longResiduals } from "../../model/regression/autoregression";
import { spreads } from "../../model/validation";
import type { Panel } from "../../panel/panel";
import { johansen } from "../../stats/cointegration/johansen";
import { levelsProcess } from "./estimate";
import { CointegratedVarmaModel, storedCointegratedVarma } from "./model";
import { largestOrders, type OrderScore, requireTractable, scoreOrders } from "./orders";
import { poskitt } from "./poskitt";
import {
  type CointegratedVarmaOptions,
  type CointegratedVarmaSpec,
  cointegratedVarmaSchema,
} from "./schema";
import { type UpdateReport, update } from "./update";

interface Settled {
  spec: CointegratedVarmaSpec;
  /** The long VAR's residuals. */
  shocks: Matrix;
  selection?: OrderScore[];
}

async function settle(
  panel: Panel,
  roles: Roles,
  options: CointegratedVarmaOptions,
  run: Run,
): Promise<Settled> {
  const { responses } = roles;
  requireRank(options.rank, responses.columns);
  const largest = await largestOrders(roles, options, run);
  requireTractable(responses, options.maForm, largest);
  const { longLags } = largest;
  const given = options.lags !== undefined && options.maLags !== undefined;
  const shocks =
    given && largest.maLags === 0
      ? new Matrix(responses.rows, responses.columns)
      : longResiduals(roles, { lags: longLags });
  const selection = given ? undefined : await scoreOrders(responses, shocks, largest, options, run);
  const { lags, maLags } = selection?.[0] ?? largest;
  const deterministic = options.intercept ? "restricted-constant" : "none";
  const rank = options.rank ?? johansen(panel, { lags, maLags, deterministic }).rank;
  return { spec: { ...options, lags, maLags, longLags, rank }, shocks, selection };
}

/** beta' = [I, b] is fragile when the relations, in standard units, barely involve the first series. */
function normalizationWarnings(beta: Matrix, { series, responses }: Roles): Warning[] {
  const scales = spreads(responses);
  const { left } = svd(beta.map((value, row) => value * scales[row]));
  const weakest = svd(left.rowRange(0, beta.columns)).values.at(-1) ?? 1;
  return weakest > 0.1 / beta.rows
    ? []
    : [{ code: "WEAK_NORMALIZATION", message: normalizationAdvice(series, beta.columns) }];
}

function updateWarnings(
  repaired: boolean,
  { converged, iterations, halvings }: UpdateReport,
  { method }: CointegratedVarmaSpec,
): Warning[] {
  const doubts: [applies: boolean, code: string, message: string][] = [
    [
      repaired,
      "MA_REPAIRED",
      "The initial MA estimate was not invertible, so its roots were moved. The orders may be too high.",
    ],
    [
      method === "yap-reinsel" && halvings > 0,
      "STEP_HALVED",
      `The update was halved ${plural(halvings, "time")} to stay invertible and improve the fit. Try method "iterated".`,
    ],
    [
      !converged,
      "NOT_CONVERGED",
      `The fit had not settled after ${plural(iterations, "step")}. Raise maxIterations or lower the orders.`,
    ],
  ];
  return doubts.filter(([applies]) => applies).map(([, code, message]) => ({ code, message }));
}

export const cointegratedVarma: Family<
  "cointegrated-varma",
  typeof cointegratedVarmaSchema,
  CointegratedVarmaModel
> = {
  name: "cointegrated-varma",
  description: "error-correction model with moving-average terms",
  schema: cointegratedVarmaSchema,

  async fit(panel, options, run) {
    const { values } = panel;
    const means = tabulate(values.columns, (series) => [
      options.intercept ? mean(values.column(series)) : 0,
    ]);
    const roles = {
      ...splitRoles(panel, {}),
      responses: options.intercept ? centered(values) : values,
    };
    const { spec, shocks, selection } = await settle(panel, roles, options, run);
    const start = poskitt(roles, shocks, spec);
    const { point, report } = await update(start.estimate, roles.responses, spec, run);
    const { alpha, beta, gamma } = point.estimate;
    const intercept = product(scale(alpha, -1), beta.transpose(), Matrix.fromRows(means)).values;
    const process = { ...levelsProcess(point.estimate), intercept };
    const spectralRadius = await balancedRadius(process.ar, values, run);
    const warnings = [
      ...updateWarnings(start.repaired, report, spec),
      ...normalizationWarnings(beta, roles),
      ...explosiveWarnings(spectralRadius),
    ];
    const sigma = scale(crossProduct(point.root), 1 / point.shocks.rows);
    return new CointegratedVarmaModel(
      { spec, panel, warnings },
      {
        process,
        sigma,
        fitRows: panel.length,
        spectralRadius,
        alpha,
        beta,
        gamma,
        convergence: report,
        selection,
      },
    );
  },

  restore: (context, stored) =>
    new CointegratedVarmaModel(
      context,
      restoreLinear(storedCointegratedVarma, context, stored),
    ).verified(),
};
