import { InputError } from "../base/errors";
import { archTest, normalityTest } from "./moments";
import { readSample, type Tested } from "./residuals";
import { formatTests, type TestResult } from "./result";
import { breuschGodfreyTest, portmanteauTest } from "./serial-correlation";
import { stabilityTest } from "./stability";

/** The ARCH test's cost grows with the fourth power of the series. */
const mostArchSeries = 25;

const battery: ((tested: Tested) => TestResult)[] = [
  portmanteauTest,
  (tested) => breuschGodfreyTest(tested, { form: "edgerton-shukur" }),
  normalityTest,
  archTest,
  stabilityTest,
];

/**
 * The usual residual tests at their defaults: portmanteau, Edgerton-Shukur, Jarque-Bera, ARCH and
 * CUSUM. Any that the rows are too few for, or a singular covariance rules out, is left out,
 * as is ARCH beyond 25 series.
 */
export function diagnose(tested: Tested): TestResult[] {
  const { series } = readSample(tested, "diagnose");
  return battery.flatMap((test) => {
    if (test === archTest && series.length > mostArchSeries) return [];
    try {
      return [test(tested)];
    } catch (error) {
      if (error instanceof InputError && ["TOO_FEW_ROWS", "RANK_DEFICIENT"].includes(error.code))
        return [];
      throw error;
    }
  });
}

/** The section of a model's summary. */
export function describeResidualTests(tested: Tested): string[] {
  const results = diagnose(tested);
  return results.length === 0 ? [] : [`Residual tests\n${formatTests(results)}`];
}
