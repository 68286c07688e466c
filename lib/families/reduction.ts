import { factor } from "./factor";
import { segmented } from "./segmented";

export const reductionFamilies = [factor, segmented] as const;
