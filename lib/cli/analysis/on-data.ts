import { z } from "zod";
import { parseOptions } from "../../base/options";
import { prepareFor } from "../../fit";
import type { Model } from "../../model/model";
import { preparationOptions } from "../../model/preparation/options";
import type { Panel } from "../../panel/panel";
import { addCommonFlags, fileHelp, type Session } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { type Result, warn } from "../output";

const preparationSchema = z.strictObject({
  transform: preparationOptions.transform.describe(
    "applied first: log, diff, log-diff, seasonal-diff, auto, a FRED code, or NAME=...",
  ),
  missing: preparationOptions.missing.default("auto").describe("what to do about missing values"),
});

/** The command that analyses a file, once it is repaired and transformed. */
export function onData<Schema extends z.ZodObject>(
  schema: Schema,
  work: (panel: Panel, options: z.output<Schema>, session: Session) => Result | Promise<Result>,
): Configure {
  return (command) => {
    const readOptions = addSchemaFlags(command, schema);
    const readPreparation = addSchemaFlags(command, preparationSchema);
    const start = addCommonFlags(command);
    command.argument("<file>", fileHelp).action(async (file: string) => {
      const options = parseOptions(schema, readOptions(), command.name());
      const preparation = parseOptions(preparationSchema, readPreparation(), command.name());
      const session = start();
      // Prepared as for a VAR, which cannot work through gaps either.
      const spec = { model: "var", exog: options.exog as Model["spec"]["exog"], ...preparation };
      const { panel, warnings } = prepareFor(await session.read(file), spec);
      warn(warnings);
      await session.emit({ ...(await work(panel, options, session)), report: () => panel });
    });
  };
}
