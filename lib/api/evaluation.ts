export {
  type Backtest,
  type BacktestedModel,
  type BacktestOptions,
  backtest,
} from "../evaluate/backtest";
