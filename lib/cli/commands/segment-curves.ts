import { segmentCurves, segmentCurvesSchema } from "../../stats/curves";
import { segmentResult } from "../analysis/groups";
import { onData } from "../analysis/on-data";
import type { Configure } from "../main";

export const configure: Configure = onData(segmentCurvesSchema, async (panel, options, session) => {
  const result = await session.run((run) => segmentCurves(panel, options, run));
  const { curves } = result;
  return segmentResult(result, curves, [
    ["Curves", curves.length],
    ["Rows", panel.length],
  ]);
});
