import { z } from "zod";
import { InputError } from "../../base/errors";
import { count, parseOptions } from "../../base/options";
import { quote } from "../../base/text";
import { GarchModel } from "../../families/garch/model";
import { coefficientTable } from "../../model/coefficients";
import { horizonOption, levelOption } from "../../model/forecast";
import type { Model } from "../../model/model";
import { VolatilityModel } from "../../model/volatility/model";
import { addSubject } from "../analysis/subject";
import { showCovariances, showVariances } from "../analysis/volatility";
import type { Session } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import type { Result } from "../output";

const schema = z.strictObject({
  show: z
    .enum(["variances", "covariances", "risk", "bootstrap"])
    .default("variances")
    .describe("what to print"),
  horizon: horizonOption.optional().describe("steps to forecast (default: 1)"),
  history: z.boolean().optional().describe("print the data's own rows, and no forecast"),
  level: levelOption
    .unwrap()
    .optional()
    .describe("of the value at risk (default: 0.99) or the bootstrap's intervals (default: 0.95)"),
  draws: count(10).optional().describe("the bootstrap's refits (default: 2000)"),
});
type Options = z.output<typeof schema>;

function requireUsed(options: Options): void {
  const { show, history } = options;
  const path = show === "variances" || show === "covariances";
  const used = {
    history: path,
    horizon: path && !history,
    level: !path,
    draws: show === "bootstrap",
  };
  for (const name of Object.keys(used) as (keyof typeof used)[]) {
    if (used[name] || options[name] === undefined) continue;
    const reason = path && name === "horizon" ? "--history" : `--show ${show}`;
    throw new InputError("INVALID_OPTION", `--${name} has no effect with ${reason}.`);
  }
}

async function describe(model: Model, options: Options, session: Session): Promise<Result> {
  const { show, history, horizon = history ? undefined : 1, level, draws } = options;
  const name = quote(model.spec.model);
  if (!(model instanceof VolatilityModel)) {
    const remedy = "Use garch, ewma, dcc, bekk, cholesky-garch, go-garch or copula-garch.";
    throw new InputError("INVALID_OPTION", `Model ${name} has a constant variance. ${remedy}`);
  }
  if (show === "variances") return showVariances(model, horizon);
  if (show === "covariances") return showCovariances(model, horizon);
  if (!(model instanceof GarchModel)) {
    throw new InputError("INVALID_OPTION", `--show ${show} needs model "garch", not ${name}.`);
  }
  if (show === "bootstrap") {
    const found = await session.run((run) => model.bootstrap({ level, draws }, run));
    const rows = found.coefficients.map(({ replicates: _, ...row }) => row);
    return { table: () => coefficientTable(rows), json: () => found };
  }
  const risk = model.valueAtRisk({ level });
  const rows = risk.series.map((own, at) => [own, String(risk.time), risk.level, risk.loss[at]]);
  return {
    table: () => ({ columns: ["series", "time", "level", "loss"], rows }),
    json: () => risk,
  };
}

export const configure: Configure = (command, words) => {
  const read = addSchemaFlags(command, schema);
  const open = addSubject(command, words, "garch");
  command.action(async () => {
    const options = parseOptions(schema, read(), "volatility");
    requireUsed(options);
    const { session, model } = await open();
    await session.emit({ ...(await describe(model, options, session)), report: () => model });
  });
};
