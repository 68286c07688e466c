import { segment } from "../../stats/segmentation";
import { segmentSchema } from "../../stats/segmentation/options";
import { segmentResult } from "../analysis/groups";
import { addCommonFlags, fileHelp } from "../common";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";

export const configure: Configure = (command) => {
  const options = addSchemaFlags(command, segmentSchema);
  const start = addCommonFlags(command);
  command.argument("<file>", fileHelp).action(async (file: string) => {
    const session = start();
    const panel = await session.read(file);
    const settings = { missing: "auto" as const, ...options() };
    const result = await session.run((run) => segment(panel, settings, run));
    const { series, time, warnings } = result;
    warn(warnings);
    await session.emit({
      ...segmentResult(result, series, [
        ["Series", series.length],
        ["Rows", time.length],
      ]),
      report: () => panel,
    });
  });
};
