import { sum } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { Matrix } from "../../engine/matrix";
import type { Panel } from "../../panel/panel";
import { toSample } from "../low-rank/sample";
import type { Model } from "../model";
import { columnSquares } from "./axes";

/** The model of the whole panel, with or without refinement, from a transformation already found. */
export type Finish<Fitted> = (refine: boolean) => Promise<Fitted>;

/**
 * Whether refining a fit to the earlier rows does no harm to its forecasts of the last quarter.
 * Prediction errors take the transformation as known, so they flatter large groups where it has
 * fitted noise. False if the earlier rows are too few to tell.
 */
export async function refiningHolds(
  panel: Panel,
  begin: (past: Panel) => Promise<Finish<Model>>,
): Promise<boolean> {
  const held = panel.length >> 2;
  const { scales } = toSample(panel.values, { intercept: true, standardize: true });
  const errorOf = ({ residuals }: Model): number => {
    const squares = columnSquares(Matrix.fromRows(residuals.slice(-held)));
    return sum(squares.map((square, at) => square / scales[at] ** 2));
  };
  try {
    const finish = await begin(panel.slice(0, panel.length - held));
    return errorOf(await finish(true)) <= errorOf(await finish(false));
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
