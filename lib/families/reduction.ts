import { factor } from "./factor";
import { functional } from "./functional";
import { segmented } from "./segmented";

export const reductionFamilies = [factor, segmented, functional] as const;
