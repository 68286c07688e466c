import { z } from "zod";
import { InputError } from "../../base/errors";
import { formatTable } from "../../base/table";
import type { Panel } from "../../panel/panel";
import {
  extendedCrossCorrelations,
  orderTableSchema,
  vmaOrder,
  vmaOrderSchema,
} from "../../stats/identification/extended-correlation";
import { kroneckerIndices, kroneckerSchema } from "../../stats/identification/kronecker";
import { componentSchema, scalarComponents } from "../../stats/identification/scalar-components";
import {
  type Advice,
  showComponents,
  showKronecker,
  showOrders,
  showVmaOrder,
} from "../analysis/identification";
import { onData } from "../analysis/on-data";
import type { Configure } from "../main";
import { type Result, warn } from "../output";

interface Tool {
  description: string;
  configure: Configure;
  withDefaults(panel: Panel): Advice;
}

function tool<Schema extends z.ZodObject, Found>(
  description: string,
  schema: Schema,
  find: (panel: Panel, options?: z.output<Schema>) => Found,
  show: (found: Found) => Advice,
): Tool {
  const work = (panel: Panel, options: z.output<Schema>): Result => {
    const advice = show(find(panel, options));
    warn(advice.warnings ?? []);
    const suggestion = advice.flags ? `--model varma ${advice.flags}` : "none";
    return { ...advice, text: () => `${advice.text()}\n\nSuggestion: ${suggestion}` };
  };
  return {
    description,
    configure: onData(schema, work),
    withDefaults: (panel) => show(find(panel)),
  };
}

const tools: Record<string, Tool> = {
  orders: tool(
    "both orders, by extended cross-correlations",
    orderTableSchema,
    extendedCrossCorrelations,
    showOrders,
  ),
  vma: tool("the order of a pure moving average", vmaOrderSchema, vmaOrder, showVmaOrder),
  kronecker: tool(
    "the echelon form's Kronecker indices",
    kroneckerSchema,
    kroneckerIndices,
    showKronecker,
  ),
  components: tool("scalar components", componentSchema, scalarComponents, showComponents),
};

/** Each tool's suggestion. One that the data rule out is left out, unless all are. */
function overview(panel: Panel): Result {
  const refusals: InputError[] = [];
  const found = Object.entries(tools).flatMap(([name, { withDefaults }]) => {
    try {
      return [{ name, advice: withDefaults(panel) }];
    } catch (error) {
      if (!(error instanceof InputError && ["TOO_FEW_ROWS", "RANK_DEFICIENT"].includes(error.code)))
        throw error;
      refusals.push(error);
      return [];
    }
  });
  if (found.length === 0) throw refusals[0];
  warn([...refusals, ...found.flatMap(({ advice }) => advice.warnings ?? [])]);
  const table = {
    columns: ["tool", "flags for --model varma"],
    rows: found.map(({ name, advice }) => [name, advice.flags ?? "none"]),
  };
  return {
    table: () => table,
    text: () => `${formatTable(table)}\n\nFor a tool's evidence: lagwise identify TOOL FILE`,
    json: () => Object.fromEntries(found.map(({ name, advice }) => [name, advice.json()])),
  };
}

export const configure: Configure = (command, words) => {
  const all = command.command("all", { isDefault: true }).description("every tool's suggestion");
  onData(z.strictObject({}), overview)(all, words);
  for (const [name, { description, configure: configureTool }] of Object.entries(tools)) {
    const own = command.command(name).description(description);
    if (words.includes(name)) configureTool(own, words);
  }
};
