export const lowRankFamilies = [] as const;
