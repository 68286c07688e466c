import { mean, tabulate } from "../../base/arrays";
import { formatTable } from "../../base/table";
import { formatNumber, listNames } from "../../base/text";
import type { Matrix } from "../../engine/matrix";
import { transformsOf } from "../../model/preparation/transform";
import type { Panel } from "../../panel/panel";
import type { AutoSpec } from "./schema";

/** Each member's family and what sets it apart; numbered where that is not enough. */
export function labelMembers({ members }: AutoSpec): string[] {
  const labels = members.map(({ model, penalty, transform, persistence }) => {
    const traits = [
      penalty,
      transform !== undefined && "transformed",
      persistence !== undefined && "drifting",
    ];
    return [model, ...traits.filter(Boolean)].join(", ");
  });
  const repeats = (label: string): boolean => labels.indexOf(label) !== labels.lastIndexOf(label);
  return labels.map((label, at) => (repeats(label) ? `${label} (${at + 1})` : label));
}

/** @param weights - Series x member, like the recent `meanSquares` of one-step errors. */
export function describeMembers(spec: AutoSpec, weights: Matrix, meanSquares: Matrix): string {
  const best = tabulate(weights.rows, (series) => Math.min(...meanSquares.row(series)));
  const rows = labelMembers(spec).map((label, member) => {
    const own = weights.column(member);
    const ratios = meanSquares.column(member).map((square, series) => square / best[series]);
    const known = ratios.filter(Number.isFinite).map(Math.log);
    const { lags = null } = spec.members[member] as { lags?: number };
    const error = known.length > 0 ? Math.exp(mean(known)) : null;
    return [label, lags, mean(own), Math.min(...own), Math.max(...own), error];
  });
  return [
    "Members, weighted for each series by their recent one-step errors",
    formatTable({ columns: ["member", "lags", "weight", "least", "most", "error"], rows }),
    "error is the mean squared error over that of each series' best member (geometric mean).",
  ].join("\n");
}

/** What was found in the data, a sentence for each finding. */
export function describeChoices({ members, season }: AutoSpec, panel: Panel): string {
  const transforms = transformsOf(panel, members.find(({ transform }) => transform)?.transform);
  const differenced = panel.series.filter((_, at) => transforms[at].polynomial.length > 1);
  const logged = panel.series.filter((_, at) => transforms[at].base === "log");
  const clipping = members.map(({ winsorize }) => winsorize).find((option) => option !== undefined);
  const findings = [
    season && `A seasonal cycle of ${formatNumber(season)} rows is modelled.`,
    season === false && "No seasonal cycle is modelled.",
    differenced.length > 0 &&
      `These series trend or wander, and are also modelled in differences: ${listNames(differenced)}.`,
    logged.length > 0 && `Logs are taken first of ${listNames(logged)}.`,
    typeof clipping === "object" &&
      clipping.except?.length !== panel.series.length &&
      `Some members see outliers clipped at ${clipping.limit} standard deviations.`,
  ];
  return ["Choices", ...findings.filter(Boolean)].join("\n");
}
