import { meanFamily, randomWalk } from "./baselines";
import { classicalFamilies } from "./classical";
import { sparseVar } from "./sparse-var";
import { varmaFamilies } from "./varma";

/** The registry. A family listed here works in `fit`, backtests, saved models and the CLI. */
export const families = [
  sparseVar,
  ...varmaFamilies,
  ...classicalFamilies,
  meanFamily,
  randomWalk,
] as const;
