import { bootstrapIrf, irfBandsSchema } from "../../bootstrap/bands";
import { irfSchema } from "../../model/linear/options";
import { posteriorIrf } from "../../posterior/bands";
import { shockCommand } from "../analysis/shocks";
import type { Configure } from "../main";

const { horizon, orthogonal, unitShock, cumulative, shocks } = irfSchema.shape;

export const configure: Configure = shockCommand({
  key: "response",
  firstStep: 0,
  schema: irfSchema.extend({
    horizon: horizon.describe("the last step"),
    orthogonal: orthogonal.describe("make the shocks uncorrelated, each of one standard deviation"),
    unitShock: unitShock.describe("rescale each shock to move its own series by one"),
    cumulative: cumulative.describe("sum the responses over the steps"),
    shocks: shocks.describe("the shocks to trace; by default all"),
  }),
  bandsSchema: irfBandsSchema,
  estimate: (source, options) => source.irf(options),
  bootstrap: bootstrapIrf,
  posterior: posteriorIrf,
});
