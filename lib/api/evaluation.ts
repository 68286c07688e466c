export { backtest } from "../evaluate/backtest";
export {
  type ConfidenceSet,
  type ConfidenceSetOptions,
  type DieboldMarianoOptions,
  dieboldMarianoTest,
  modelConfidenceSet,
} from "../evaluate/comparison";
export type { Backtest, BacktestedModel, BacktestOptions } from "../evaluate/report";
