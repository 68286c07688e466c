import type { Warning } from "../../base/errors";
import { plural } from "../../base/text";
import { beside, leastSquares } from "../../engine/algebra";
import { Panel } from "../../panel/panel";
import { kroneckerIndices } from "../../stats/identification/kronecker";
import { scalarComponents } from "../../stats/identification/scalar-components";
import { design, inputCentres } from "./regression";
import type { Sample } from "./sample";
import type { Structure, VarmaOptions, VarmaSettings } from "./schema";
import { invalidOption } from "./settings";
import { patternOf } from "./table";

/** The data less their regression on the trend and the exogenous series, with zero in the gaps. */
function searchedPanel({ data, exog, series }: Sample, settings: VarmaSettings): Panel {
  const { levels, inputs } = design(settings, exog, inputCentres(settings, exog), exog.rows);
  const filled = data.map((value) => value || 0);
  const regressors = beside([levels, inputs]);
  const errors = regressors.columns > 0 ? leastSquares(regressors, filled).residuals : filled;
  return Panel.from(errors.toRows(), { series: [...series] });
}

function findStructure(
  sample: Sample,
  settings: VarmaSettings,
  { kronecker, components }: VarmaOptions,
): Structure & { warnings?: Warning[] } {
  const { maxLags, criterion, longLags } = settings;
  if (components === "auto") {
    const limits = { maxLags, maxMaLags: maxLags };
    const found = scalarComponents(searchedPanel(sample, settings), limits);
    return { components: found.components, warnings: found.warnings };
  }
  if (typeof kronecker === "string") {
    const { indices, warnings } = kroneckerIndices(searchedPanel(sample, settings), {
      method: kronecker,
      lags: longLags,
      maxLags: Math.max(maxLags, 1),
      criterion: criterion === "fpe" ? "aic" : criterion,
    });
    return { kronecker: indices, warnings };
  }
  if (kronecker === undefined) return { components };
  if (Array.isArray(kronecker)) return { kronecker };
  if (typeof kronecker === "number") return { kronecker: sample.series.map(() => kronecker) };
  if (kronecker.rank > sample.series.length) {
    throw invalidOption(
      `kronecker.rank is ${kronecker.rank}, but there are only ${sample.series.length} series.`,
    );
  }
  return { kronecker: sample.series.map((_, at) => Number(at < kronecker.rank)) };
}

/** Settles the echelon form or the scalar components, which imply both orders. */
export function chooseStructure(
  sample: Sample,
  settings: VarmaSettings,
  options: VarmaOptions,
): { settings: VarmaSettings; warnings: Warning[] } {
  const { warnings = [], ...structure } = findStructure(sample, settings, options);
  const pattern = patternOf(structure);
  if (pattern === undefined) return { settings, warnings };
  const name = structure.kronecker ? "kronecker" : "components";
  const { length } = pattern.lagZero;
  if (length !== sample.series.length) {
    throw invalidOption(
      `${name} has ${plural(length, "value")}, but needs one for each of the ${sample.series.length} series.`,
    );
  }
  const orders = { lags: pattern.ar.length, maLags: pattern.ma.length };
  for (const key of ["lags", "maLags"] as const) {
    if ((settings[key] ?? orders[key]) === orders[key]) continue;
    throw invalidOption(
      `${name} implies ${key} = ${orders[key]}, but ${settings[key]} was given. Leave ${key} out.`,
    );
  }
  return { settings: { ...settings, ...structure, ...orders }, warnings };
}
