import { bandsSchema, bootstrapFevd } from "../../bootstrap/bands";
import { fevdSchema } from "../../model/linear/options";
import { posteriorFevd } from "../../posterior/bands";
import { shockCommand } from "../analysis/shocks";
import type { Configure } from "../main";

export const configure: Configure = shockCommand({
  key: "share",
  firstStep: 1,
  schema: fevdSchema.extend({ horizon: fevdSchema.shape.horizon.describe("the last step") }),
  bandsSchema,
  estimate: (source, options) => source.fevd(options),
  bootstrap: bootstrapFevd,
  posterior: posteriorFevd,
});
