export const volatilityFamilies = [] as const;
