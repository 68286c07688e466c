import { Means } from "../model/volatility/mean";
import { meanFamily, randomWalk } from "./baselines";
import { autoregression } from "./baselines/ar";
import { bayesianFamilies } from "./bayesian";
import { bekk } from "./bekk";
import { choleskyGarch } from "./cholesky-garch";
import { classicalFamilies } from "./classical";
import { copulaGarch } from "./copula-garch";
import { dcc } from "./dcc";
import { ewma } from "./ewma";
import { garch } from "./garch";
import { goGarch } from "./go-garch";
import { lowRankFamilies } from "./low-rank";
import { reductionFamilies } from "./reduction";
import { sparseEstimatorFamilies } from "./sparse-estimators";
import { sparseVar } from "./sparse-var";
import { sparseVarma } from "./sparse-varma";
import { varmaFamilies } from "./varma";

/** The families that `spec.mean` may name. */
const means = new Means([
  ...[meanFamily, autoregression, randomWalk, sparseVar, sparseVarma],
  ...classicalFamilies,
  ...varmaFamilies,
  ...sparseEstimatorFamilies,
  ...lowRankFamilies,
  ...reductionFamilies,
  ...bayesianFamilies,
]);

export const volatilityFamilies = [
  garch(means),
  ewma(means),
  dcc(means),
  bekk(means),
  choleskyGarch(means),
  goGarch(means),
  copulaGarch(means),
] as const;
