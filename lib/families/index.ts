import { meanFamily, randomWalk } from "./baselines";
import { autoregression } from "./baselines/ar";
import { classicalFamilies } from "./classical";
import { sparseVar } from "./sparse-var";
import { sparseVarma } from "./sparse-varma";
import { varmaFamilies } from "./varma";

/** The registry. A family listed here works in `fit`, backtests, saved models and the CLI. */
export const families = [
  sparseVar,
  sparseVarma,
  ...varmaFamilies,
  ...classicalFamilies,
  autoregression,
  meanFamily,
  randomWalk,
] as const;
