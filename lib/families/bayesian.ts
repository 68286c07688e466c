import { bayesVarma } from "./bayes-varma";
import { bvar } from "./bvar";
import { tvpVarma } from "./tvp-varma";

export const bayesianFamilies = [bvar, bayesVarma, tvpVarma] as const;
