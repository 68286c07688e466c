import { composeAuto } from "./auto";
import { meanFamily, randomWalk } from "./baselines";
import { autoregression } from "./baselines/ar";
import { bayesianFamilies } from "./bayesian";
import { classicalFamilies } from "./classical";
import { lowRankFamilies } from "./low-rank";
import { reductionFamilies } from "./reduction";
import { sparseEstimatorFamilies } from "./sparse-estimators";
import { sparseVar } from "./sparse-var";
import { sparseVarma } from "./sparse-varma";
import { varmaFamilies } from "./varma";
import { volatilityFamilies } from "./volatility";

const singleFamilies = [
  sparseVar,
  sparseVarma,
  ...varmaFamilies,
  ...classicalFamilies,
  ...sparseEstimatorFamilies,
  ...lowRankFamilies,
  ...reductionFamilies,
  ...bayesianFamilies,
  ...volatilityFamilies,
  autoregression,
  meanFamily,
  randomWalk,
] as const;

/** The registry. A family listed here works in `fit`, backtests, saved models and the CLI. */
export const families = [composeAuto(singleFamilies), ...singleFamilies] as const;
