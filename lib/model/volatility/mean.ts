import { z } from "zod";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { quote, suggest } from "../../base/text";
import type { Run } from "../../engine/job";
import type { Panel } from "../../panel/panel";
import type { Family } from "../family";
import { LinearModel } from "../linear/linear-model";
import { linearProcess } from "../linear/process";
import type { Model } from "../model";
import type { BaseSpec } from "../spec";

export const meanOption = z
  .union([z.string(), z.looseObject({ model: z.string() })])
  .default("constant")
  .describe("the mean: constant, zero, or a linear model's name or spec");
export type MeanOption = z.output<typeof meanOption>;

function linear(model: Model): LinearModel {
  if (model instanceof LinearModel) return model;
  const message = `The mean must be a linear model, and ${quote(model.spec.model)} is not one.`;
  throw new InputError("INVALID_OPTION", `${message} Try "var" or "sparse-var".`);
}

/** Fits and restores the model of the mean, from among the families that it is given. */
export class Means {
  constructor(private readonly families: readonly Family[]) {}

  /** The model, and the option that repeats it without tuning. */
  async fit(panel: Panel, option: MeanOption, run: Run): Promise<[LinearModel, MeanOption]> {
    if (option === "zero") {
      const process = linearProcess(panel.series.length, {});
      const context = { spec: { model: "mean" }, panel, warnings: [] };
      const model = new LinearModel(context, { process, fitRows: panel.length, spectralRadius: 0 });
      return [model, option];
    }
    const name = option === "constant" ? "mean" : option;
    const [family, spec] = this.parse(typeof name === "string" ? { model: name } : name);
    const model = linear(await family.fit(panel, spec, run));
    return [model, option === "constant" ? option : { ...model.spec }];
  }

  restore(panel: Panel, stored: { spec: { model: string }; parameters: unknown }): LinearModel {
    const [family, spec] = this.parse(stored.spec);
    return linear(family.restore({ spec, panel, warnings: [] }, stored.parameters));
  }

  private parse(given: { model: string }): [Family, BaseSpec] {
    const family = this.families.find(({ name }) => name === given.model);
    if (family === undefined) {
      const names = ["constant", "zero", ...this.families.map(({ name }) => name)];
      const message = `There is no model ${quote(given.model)} for the mean.`;
      throw new InputError("UNKNOWN_MODEL", `${message} ${suggest(given.model, names)}`);
    }
    const spec = parseOptions(family.schema, given, `The mean's ${family.name}`);
    if (spec.transform !== undefined || spec.missing !== undefined) {
      const message = "transform and missing belong beside the volatility model, not in its mean.";
      throw new InputError("INVALID_OPTION", message);
    }
    if (spec.exog !== undefined) {
      const remedy = "Fit the mean first, and give its residuals to the volatility model.";
      throw new InputError("INVALID_OPTION", `The mean cannot have exogenous series. ${remedy}`);
    }
    return [family, spec];
  }
}
