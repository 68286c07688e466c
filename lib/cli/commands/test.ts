import { z } from "zod";
import { parseOptions } from "../../base/options";
import type { RegressionModel } from "../../model/regression/regression-model";
import type { Panel } from "../../panel/panel";
import {
  grangerSchema,
  grangerTest,
  groupsSchema,
  instantaneousCausalityTest,
} from "../../stats/causality";
import { johansen, johansenSchema } from "../../stats/cointegration/johansen";
import { crossCorrelationSchema, crossCorrelations } from "../../stats/cross-correlation";
import { diagnose } from "../../stats/diagnose";
import { archSchema, archTest, normalityTest } from "../../stats/moments";
import { selectionSchema, selectLags } from "../../stats/order-selection";
import { rankPortmanteauSchema, rankPortmanteauTest } from "../../stats/ranks";
import type { TestResult } from "../../stats/result";
import {
  breuschGodfreySchema,
  breuschGodfreyTest,
  portmanteauSchema,
  portmanteauTest,
} from "../../stats/serial-correlation";
import { stabilitySchema, stabilityTest } from "../../stats/stability";
import {
  adfSchema,
  adfTest,
  phillipsPerronSchema,
  phillipsPerronTest,
} from "../../stats/unit-root";
import { lingLiTest, tseTests } from "../../stats/volatility/adequacy";
import { volatilityTestSchema, volatilityTests } from "../../stats/volatility/arch";
import { volatilityComponentSchema, volatilityComponents } from "../../stats/volatility/components";
import { waldSchema, waldTest } from "../../stats/wald";
import { onData } from "../analysis/on-data";
import { addSubject } from "../analysis/subject";
import { showCorrelations, showJohansen, showLags, showTests } from "../analysis/test-results";
import { showComponents } from "../analysis/volatility";
import { addFlags, flagsOf, readFlags } from "../flags";
import type { Configure } from "../main";
import type { Result } from "../output";

function onEachSeries<Schema extends z.ZodObject>(
  schema: Schema,
  test: (series: Panel, options: z.output<Schema>) => TestResult,
): Configure {
  return onData(schema, (panel, options) =>
    showTests(panel.series.map((series) => ({ series, ...test(panel.select([series]), options) }))),
  );
}

/** Options that models have too. The test's own take a prefix, as in `--test-lags`. */
const sharedNames = ["lags", "constraints"];

function onModel<Schema extends z.ZodObject, Found>(
  schema: Schema,
  test: (model: RegressionModel, options: z.output<Schema>) => Found,
  show: (found: Found) => Result,
  defaultModel?: string,
): Configure {
  return (command, words) => {
    const own = flagsOf(schema).map((flag) =>
      sharedNames.includes(flag.name) ? { ...flag, name: `test-${flag.name}` } : flag,
    );
    addFlags(command, own, "Options:");
    const open = addSubject(command, words, defaultModel);
    command.action(async () => {
      const options = parseOptions(schema, readFlags(own, command.opts()), command.name());
      const { session, model } = await open();
      // A test that needs a regression checks that it has one.
      const found = test(model as RegressionModel, options);
      await session.emit({ ...show(found), report: () => model });
    });
  };
}

const none = z.strictObject({});

const tests: Record<string, [description: string, configure: Configure]> = {
  adf: [
    "each series for a unit root, by augmented Dickey-Fuller",
    onEachSeries(adfSchema, adfTest),
  ],
  "phillips-perron": [
    "each series for a unit root",
    onEachSeries(phillipsPerronSchema, phillipsPerronTest),
  ],
  johansen: [
    "the cointegration rank",
    onData(johansenSchema, (panel, options) => showJohansen(johansen(panel, options))),
  ],
  lags: [
    "a VAR's order, by information criteria and the M test",
    onData(selectionSchema, (panel, options) => showLags(selectLags(panel, options))),
  ],
  residuals: ["a model's residuals, by the usual five tests", onModel(none, diagnose, showTests)],
  portmanteau: [
    "residuals for autocorrelation",
    onModel(portmanteauSchema, portmanteauTest, showTests),
  ],
  "breusch-godfrey": [
    "residuals for autocorrelation, by regression",
    onModel(breuschGodfreySchema, breuschGodfreyTest, showTests),
  ],
  "cross-correlation": [
    "residuals' correlations, lag by lag",
    onModel(crossCorrelationSchema, crossCorrelations, showCorrelations),
  ],
  normality: ["residuals' skewness and kurtosis", onModel(none, normalityTest, showTests)],
  arch: ["residuals for changing covariance", onModel(archSchema, archTest, showTests)],
  volatility: [
    "the data for ARCH, or a volatility model for what it leaves",
    onModel(volatilityTestSchema, volatilityTests, showTests, "mean"),
  ],
  "ling-li": [
    "a volatility model, allowing for its estimation",
    onModel(volatilityTestSchema, lingLiTest, showTests, "dcc"),
  ],
  tse: [
    "the same for each variance and covariance",
    onModel(volatilityTestSchema, tseTests, showTests, "dcc"),
  ],
  "volatility-components": [
    "which portfolios have no ARCH",
    onModel(volatilityComponentSchema, volatilityComponents, showComponents, "mean"),
  ],
  "rank-portmanteau": [
    "the rows for independence, whatever their tails",
    onData(rankPortmanteauSchema, async (panel, options, session) =>
      showTests(await session.run((run) => rankPortmanteauTest(panel, options, run))),
    ),
  ],
  stability: [
    "a model for changing coefficients",
    onModel(stabilitySchema, stabilityTest, showTests),
  ],
  granger: [
    "whether some series help to predict others",
    onModel(grangerSchema, grangerTest, showTests),
  ],
  instantaneous: [
    "whether two groups' residuals are correlated",
    onModel(groupsSchema, instantaneousCausalityTest, showTests),
  ],
  wald: ["linear hypotheses on a model's coefficients", onModel(waldSchema, waldTest, showTests)],
};

export const configure: Configure = (command, words) => {
  for (const [name, [description, configureTest]] of Object.entries(tests)) {
    const test = command.command(name).description(`test ${description}`);
    if (words.includes(name)) configureTest(test, words);
  }
};
