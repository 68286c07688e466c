import { cpAr } from "./cp-ar";
import { reducedRankVar } from "./reduced-rank-var";
import { sarma } from "./sarma";
import { tuckerVar } from "./tucker-var";

export const lowRankFamilies = [reducedRankVar, tuckerVar, cpAr, sarma] as const;
