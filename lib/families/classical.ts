import { cointegratedVarma } from "./cointegrated-varma";
import { leastSquaresVar } from "./var";
import { vecm } from "./vecm";

export const classicalFamilies = [leastSquaresVar, vecm, cointegratedVarma] as const;
