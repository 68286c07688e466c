import { z } from "zod";
import { mean, tabulate } from "../../base/arrays";
import { Matrix } from "../../engine/matrix";
import type { Family } from "../../model/family";
import { LinearModel } from "../../model/linear/linear-model";
import { restoreLinear, storedLinear } from "../../model/linear/parameters";
import { linearProcess } from "../../model/linear/process";
import { requireRows } from "../../model/origins";
import { specSchema } from "../../model/spec";

const meanSchema = specSchema("mean", {});
export type MeanSpec = z.output<typeof meanSchema>;

export const meanFamily: Family<"mean", typeof meanSchema, LinearModel<MeanSpec>> = {
  name: "mean",
  description: "each series' sample mean",
  schema: meanSchema,
  async fit(panel, spec) {
    const { values } = panel;
    const means = tabulate(values.columns, (series) => mean(values.column(series)));
    const process = linearProcess(values.columns, { intercept: Float64Array.from(means) });
    return new LinearModel(
      { spec, panel, warnings: [] },
      { process, fitRows: panel.length, spectralRadius: 0 },
    );
  },
  restore: (context, stored) =>
    new LinearModel(context, restoreLinear(storedLinear, context, stored)),
};

const randomWalkSchema = specSchema("random-walk", {
  drift: z.boolean().default(false).describe("add each series' mean change at every step"),
});
export type RandomWalkSpec = z.output<typeof randomWalkSchema>;

export const randomWalk: Family<
  "random-walk",
  typeof randomWalkSchema,
  LinearModel<RandomWalkSpec>
> = {
  name: "random-walk",
  description: "each series' last value",
  schema: randomWalkSchema,
  async fit(panel, spec) {
    requireRows(panel.length, 2, "A random walk", "Add rows.");
    const { values } = panel;
    const steps = panel.length - 1;
    const intercept = values
      .row(steps)
      .map((last, series) => (spec.drift ? (last - values.get(0, series)) / steps : 0));
    const process = linearProcess(values.columns, {
      intercept,
      ar: Matrix.identity(values.columns),
    });
    return new LinearModel(
      { spec, panel, warnings: [] },
      { process, fitRows: panel.length, spectralRadius: 1 },
    );
  },
  restore: (context, stored) =>
    new LinearModel(context, restoreLinear(storedLinear, context, stored)),
};
