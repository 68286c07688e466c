import { formatTable } from "../../base/table";
import { debiasedLasso } from "../../stats/debiased";
import { networkSchema } from "../../stats/debiased/options";
import { describeNetwork } from "../../stats/debiased/summary";
import { edgeTable } from "../../stats/network";
import { addCommonFlags, fileHelp } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";

export const configure: Configure = (command) => {
  const options = addSchemaFlags(command, networkSchema);
  const start = addCommonFlags(command);
  command.argument("<file>", fileHelp).action(async (file: string) => {
    const session = start();
    const panel = await session.read(file);
    const settings = { missing: "auto" as const, ...options() };
    const result = await session.run((run) => debiasedLasso(panel, settings, run));
    const { nodewise: _nodewise, ...shown } = result;
    const table = edgeTable(result.edges);
    warn(result.warnings);
    await session.emit({
      text: () => `${describeNetwork(result)}\n\n${formatTable(table)}`,
      table: () => table,
      json: () => shown,
    });
  });
};
