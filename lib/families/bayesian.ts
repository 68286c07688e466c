export const bayesianFamilies = [] as const;
