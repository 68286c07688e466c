import type { TermName, VarmaOptions } from "./schema";

/** What the rest of the family needs to know about an estimator. */
export interface Method {
  tolerance: number;
  maxIterations: number;
  /** Whether several starts are tried unless `starts` says otherwise. */
  restarts: boolean;
  acceptsMissing: boolean;
  /** Whether it maximises a likelihood, whose curvature then gives standard errors. */
  maximizes: boolean;
  /** Whether it solves one system in all the lag coefficients. */
  joint?: boolean;
  /** Whether it fits seasonal factors and orthogonal shocks. */
  fitsProducts: boolean;
  /** The terms that `fixed` may hold and `restrictions` may tie, if not all. */
  fixable?: readonly TermName[];
  restrictable?: readonly TermName[];
  /** The method that fits the candidates when orders are chosen. */
  selectsWith: VarmaOptions["method"];
}

const exact: Method = {
  tolerance: 1e-8,
  maxIterations: 1000,
  restarts: true,
  acceptsMissing: true,
  maximizes: true,
  fitsProducts: true,
  selectsWith: "exact",
};

const regression: Method = {
  ...exact,
  restarts: false,
  acceptsMissing: false,
  maximizes: false,
  fitsProducts: false,
  selectsWith: "hannan-rissanen",
};

export const methods: Record<VarmaOptions["method"], Method> = {
  exact,
  conditional: { ...exact, acceptsMissing: false, selectsWith: "conditional" },
  em: {
    ...exact,
    tolerance: 1e-5,
    maxIterations: 5000,
    restarts: false,
    fitsProducts: false,
    // Zeros in the latent MA part are not zeros in the process's own.
    fixable: ["mean", "trend", "lag-zero", "ar", "exog"],
    restrictable: ["ar"],
  },
  "hannan-rissanen": { ...regression, acceptsMissing: true },
  iols: { ...regression, tolerance: 1e-5, maxIterations: 500 },
  "dufour-jouini": { ...regression, joint: true },
  "hannan-kavalieris": { ...regression, joint: true },
  "koreisha-pukkila": { ...regression, joint: true },
  rank: {
    ...regression,
    tolerance: 0.01,
    maxIterations: 20,
    fixable: ["mean", "ar", "ma"],
    restrictable: ["ar", "ma"],
    selectsWith: "exact",
  },
};
