import { Command, CommanderError } from "commander";
import { InputError, LagwiseError } from "../base/errors";

/** Adds a command's arguments, flags and action. `words` is the whole command line. */
export type Configure = (command: Command, words: readonly string[]) => void;

/** Each is a module in `commands/`, loaded only when named, so that `--help` starts at once. */
const commands = {
  forecast: "fit a model and forecast, with intervals",
  fit: "fit a model and print its summary and coefficients",
  backtest: "compare models by rolling out-of-sample forecasts",
  test: "test for unit roots, cointegration, lag order, causality, or a model's residuals",
  irf: "print impulse responses, with bootstrap bands",
  fevd: "print the forecast error variance decomposition, with bootstrap bands",
  volatility: "print variances, correlations or value at risk, from GARCH, DCC and the like",
  identify: "suggest a VARMA's orders and structure",
  network: "list the Granger links that the debiased lasso finds significant",
  segment: "split a panel into groups that are uncorrelated at every lag",
  "segment-curves": "the same for series of curves",
  factors: "find a panel's common factors, and how many there are",
  cluster: "sort series into clusters that each share an autoregression",
  inspect: "show what was read: dates, gaps, unit roots and suggested transforms",
  worker: "take jobs from Redis, for commands and programs on other machines",
};

export function buildProgram(words: readonly string[]): Command {
  const program = new Command("lagwise")
    .description("Estimation and forecasting for high-dimensional multivariate time series.")
    .version(require("../../package.json").version)
    .exitOverride();
  for (const [name, description] of Object.entries(commands)) {
    const command = program.command(name).description(description);
    if (words.includes(name))
      (require(`./commands/${name}`).configure as Configure)(command, words);
  }
  return program;
}

function exitCode(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const { printable }: typeof import("../base/text") = require("../base/text");
  const known = error instanceof LagwiseError;
  console.error(known ? `error [${error.code}]: ${printable(error.message)}` : error);
  return error instanceof InputError ? 2 : 1;
}

export async function main(argv: readonly string[]): Promise<void> {
  // A reader such as `head` may close the pipe early.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    process.exit(error.code === "EPIPE" ? 0 : exitCode(error));
  });
  // Exiting stops every native job at its next checkpoint.
  process.once("SIGINT", () => process.exit(130));
  try {
    await buildProgram(argv.slice(2)).parseAsync(argv);
  } catch (error) {
    process.exitCode = exitCode(error);
  }
}
