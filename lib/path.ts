import { parseOptions } from "./base/options";
import { parseRun, type Run } from "./engine/job";
import { fitSpecs, pathSpecs } from "./families/sparse-var/fitting";
import type { SparseVarModel } from "./families/sparse-var/model";
import { type SparseVarOptions, sparseVarSchema } from "./families/sparse-var/schema";
import { settle } from "./families/sparse-var/settings";
import { prepareFor, type Spec } from "./fit";
import { Model } from "./model/model";
import { contextPanels, innerSpec, outerSpec } from "./model/preparation/prepare";
import { Panel, type PanelData } from "./panel/panel";

/**
 * A `sparse-var` model at every lambda, fitted to all the rows with no validation.
 *
 * @returns A model for each lambda given, in that order, or else for each of the grid from the
 *   largest down; with several alphas or exogenous weights, path after path.
 *
 * @example
 * const path = await sparseVarPath(panel, { lags: 2, penalty: "lasso", grid: { count: 20 } });
 */
export async function sparseVarPath(
  data: PanelData,
  spec: Partial<Extract<Spec, { model: "sparse-var" }>> = {},
  run?: Run,
): Promise<SparseVarModel[]> {
  const options = parseOptions(sparseVarSchema, { model: "sparse-var", ...spec }, "sparseVarPath");
  const prepared = prepareFor(Panel.from(data), options);
  const { panel } = prepared;
  const control = parseRun(run);
  const settings = settle(panel, innerSpec(options, prepared) as SparseVarOptions);
  const models = await fitSpecs(
    panel,
    await pathSpecs(panel, settings, control),
    control,
    prepared,
  );
  return models.map((model) =>
    Model.recast(model, {
      spec: outerSpec(model.spec, prepared),
      ...contextPanels(prepared),
      warnings: model.warnings,
    }),
  );
}
