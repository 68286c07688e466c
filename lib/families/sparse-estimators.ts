import { boostedVar } from "./boosted-var";
import { dantzigVar } from "./dantzig-var";
import { regar } from "./regar";

export const sparseEstimatorFamilies = [boostedVar, dantzigVar, regar] as const;
