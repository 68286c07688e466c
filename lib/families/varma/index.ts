export const varmaFamilies = [] as const;
