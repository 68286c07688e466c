import { chiSquareTail, fTail } from "../base/distributions";
import { formatTable } from "../base/table";

/** Where the statistic lies when the p-value is 10, 5 and 1 per cent. */
export interface CriticalValues {
  "10%": number;
  "5%": number;
  "1%": number;
}

/** What every test returns. A small `pValue` speaks against `nullHypothesis`. */
export interface TestResult {
  test: string;
  nullHypothesis: string;
  statistic: number;
  /** The law from which `pValue` comes. */
  distribution:
    | "normal"
    | "t"
    | "chi-square"
    | "F"
    | "dickey-fuller"
    | "johansen"
    | "brownian-bridge"
    | "brownian-motion"
    | "simulated";
  /** Degrees of freedom, of the numerator for F; null where the law has none. */
  df: number | null;
  denominatorDf?: number;
  pValue: number;
  criticalValues?: CriticalValues;
  lags?: number;
  /** The test's components, or its other forms. */
  parts?: TestResult[];
}

export type Heading = Pick<TestResult, "test" | "nullHypothesis" | "lags">;

export function chiSquareResult(heading: Heading, statistic: number, df: number): TestResult {
  return {
    ...heading,
    statistic,
    distribution: "chi-square",
    df,
    pValue: chiSquareTail(statistic, df),
  };
}

export function fResult(
  heading: Heading,
  statistic: number,
  df: number,
  denominatorDf: number,
): TestResult {
  const pValue = fTail(statistic, df, denominatorDf);
  return { ...heading, statistic, distribution: "F", df, denominatorDf, pValue };
}

/** Test results as an aligned table, one to a line. */
export function formatTests(results: readonly TestResult[]): string {
  return formatTable({
    columns: ["test", "null hypothesis", "statistic", "df", "p-value"],
    rows: results.map(({ test, lags, nullHypothesis, statistic, df, denominatorDf, pValue }) => [
      lags === undefined ? test : `${test} (${lags})`,
      nullHypothesis,
      statistic,
      denominatorDf === undefined ? df : `${df}, ${denominatorDf}`,
      pValue,
    ]),
  });
}
