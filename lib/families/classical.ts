export const classicalFamilies = [] as const;
