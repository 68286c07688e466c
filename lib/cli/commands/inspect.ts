import { formatFacts, formatTable, type Table } from "../../base/table";
import { type Inspection, inspect } from "../../stats/inspect";
import { addCommonFlags, fileHelp } from "../common";
import type { Configure } from "../main";
import { warn } from "../output";

function seriesTable({ series }: Inspection): Table {
  const coded = series.some(({ fileTransform }) => fileTransform !== undefined);
  const columns = [
    "series",
    "first",
    "last",
    "missing",
    "gaps",
    "mean",
    "sd",
    "unit root p",
    "suggested",
  ];
  const rows = series.map((one) => [
    ...[one.name, String(one.first ?? ""), String(one.last ?? ""), one.missing, one.gaps],
    ...[one.mean, one.standardDeviation, one.unitRootPValue, one.suggestedTransform],
    ...(coded ? [one.fileTransform ?? null] : []),
  ]);
  return { columns: coded ? [...columns, "in file"] : columns, rows };
}

function describe(found: Inspection): string {
  const facts = formatFacts([
    ["Series", found.series.length],
    ["Rows", `${found.rows} (${found.first} to ${found.last})`],
    ["Frequency", found.frequency],
  ]);
  const hint = "A small p-value rejects a unit root. --transform auto applies the suggestions.";
  return [facts, formatTable(seriesTable(found)), hint].join("\n\n");
}

export const configure: Configure = (command) => {
  const start = addCommonFlags(command);
  command.argument("<file>", fileHelp).action(async (file: string) => {
    const session = start();
    const panel = await session.read(file);
    const found = inspect(panel);
    warn(found.warnings.slice(panel.warnings.length));
    await session.emit({
      text: () => describe(found),
      table: () => seriesTable(found),
      json: () => found,
      report: () => panel,
    });
  });
};
