export { type CriticalValues, formatTests, type TestResult } from "../stats/result";
export {
  type AdfOptions,
  adfTest,
  type PhillipsPerronOptions,
  phillipsPerronTest,
  type SeriesData,
} from "../stats/unit-root";
