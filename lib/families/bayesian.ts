import { bvar } from "./bvar";

export const bayesianFamilies = [bvar] as const;
