import type { Loadings } from "../model/loadings";
import type { Charts } from "./charts";
import { figure, folded, type Html, html, type Section, table } from "./html";

function groupTable({ name, columns, groups }: Loadings): Html | undefined {
  if (groups === undefined) return undefined;
  const rows = groups.map((group, at) => [
    at + 1,
    group.length,
    group.map((member) => columns[member]).join(", "),
  ]);
  return folded(`Groups: ${name}`, table({ columns: ["group", "size", "members"], rows }));
}

export function loadingSection(charts: Charts, loadings: readonly Loadings[]): Section | undefined {
  const drawn = loadings.filter(({ rows, columns }) => rows.length > 0 && columns.length > 0);
  if (drawn.length === 0) return undefined;
  const maps = drawn.map((set) => figure(set.name, charts.heatMap(set)));
  return {
    title: "Loadings",
    note: "Each column is a factor, and each row's colour its weight in that factor. White is zero.",
    body: html`<div class="grid wide">${maps}</div>${drawn.map(groupTable)}`,
  };
}
