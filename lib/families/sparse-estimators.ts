export const sparseEstimatorFamilies = [] as const;
