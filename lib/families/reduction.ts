import { segmented } from "./segmented";

export const reductionFamilies = [segmented] as const;
