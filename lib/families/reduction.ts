export const reductionFamilies = [] as const;
