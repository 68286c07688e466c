import { z } from "zod";
import { InputError } from "../base/errors";
import { beside } from "../engine/algebra";
import type { Matrix } from "../engine/matrix";
import { Panel, type PanelData } from "../panel/panel";
import { requireRows } from "./origins";

const names = z.array(z.string()).min(1);

export const crossSectionShape = { responses: names, predictors: names.optional() };

export interface CrossSection {
  responses: string[];
  predictors: string[];
  /** rows x (responses, predictors) */
  data: Matrix;
}

/** A regression within rows. By default every column that is not a response is a predictor. */
export function readCrossSection(
  source: PanelData,
  { responses, predictors: given }: { responses: string[]; predictors?: string[] },
): CrossSection {
  const panel = Panel.from(source);
  const predictors = given ?? panel.series.filter((name) => !responses.includes(name));
  if (predictors.length === 0 || predictors.some((name) => responses.includes(name))) {
    const message = "A regression needs at least one predictor, and none may be a response.";
    throw new InputError("INVALID_OPTION", message);
  }
  const parts = [responses, predictors].map((series) => panel.select(series));
  for (const part of parts) part.requireComplete("Drop or fill the rows with gaps.");
  requireRows(panel.length, 3, "A regression", "Add rows.");
  return { responses, predictors, data: beside(parts.map(({ values }) => values)) };
}
