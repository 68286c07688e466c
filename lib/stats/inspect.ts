import { mean, variance } from "../base/arrays";
import type { Warning } from "../base/errors";
import { fredTransforms } from "../model/preparation/options";
import { redundancyWarnings } from "../model/preparation/prepare";
import { coverageOf } from "../panel/coverage";
import { Panel, type PanelData } from "../panel/panel";
import type { TimeLabel } from "../panel/time/calendar";
import type { Frequency } from "../panel/time/step";
import { longestRun, suggestTransform, testUnitRoot } from "./suggest-transform";

/** A figure is null where the series has too few values for it. */
export interface SeriesInspection {
  name: string;
  /** The times of the first and last values. */
  first: TimeLabel | null;
  last: TimeLabel | null;
  missing: number;
  /** How many of the missing values lie between the first and the last. */
  gaps: number;
  mean: number | null;
  standardDeviation: number | null;
  /** Of the augmented Dickey-Fuller test, on the longest run without a gap. Small rejects a root. */
  unitRootPValue: number | null;
  /** What `transform: "auto"` would use. */
  suggestedTransform: string;
  /** What the file's `Transform:` row says, if it has one. */
  fileTransform?: string;
}

/** What {@link inspect} found. */
export interface Inspection {
  rows: number;
  frequency: Frequency;
  first: TimeLabel;
  last: TimeLabel;
  series: SeriesInspection[];
  warnings: Warning[];
}

/** What a panel holds: its dates, and each series' gaps, unit root and suggested transform. */
export function inspect(data: PanelData): Inspection {
  const panel = Panel.from(data);
  const { time, length: rows, frequency } = panel;
  const series = coverageOf(panel).map(({ series: name, first, end, observed }, column) => {
    const values = panel.values.column(column);
    const present = values.filter((value) => !Number.isNaN(value));
    const code = panel.source.transform?.get(name);
    return {
      name,
      first: observed > 0 ? time[first] : null,
      last: time[end - 1] ?? null,
      missing: rows - observed,
      gaps: end - first - observed,
      mean: observed > 0 ? mean(present) : null,
      standardDeviation: observed > 1 ? Math.sqrt(variance(present)) : null,
      unitRootPValue: testUnitRoot(longestRun(values))?.pValue ?? null,
      suggestedTransform: suggestTransform(values, frequency),
      ...(code !== undefined && { fileTransform: fredTransforms[code - 1] }),
    };
  });
  const warnings = [...panel.warnings, ...redundancyWarnings(panel)];
  return { rows, frequency, first: time[0], last: time[rows - 1], series, warnings };
}
