import { tabulate } from "../base/arrays";
import { centered } from "../engine/algebra";
import { type LeastSquaresForm, type Resampling, replicateVar } from "../engine/bootstrap";
import { covarianceRoot } from "../engine/dense";
import type { Run } from "../engine/job";
import { Matrix } from "../engine/matrix";
import type { LinearModel } from "../model/linear/linear-model";
import type { ReducedForm } from "../stats/structural/identify";
import { refitDraws } from "./resample";

/** A model that offers this is refitted natively, with the same draws and results. */
export interface OffersLeastSquares {
  leastSquaresForm(): LeastSquaresForm | undefined;
}

/** Each draw's estimates; undefined where the refit failed. */
export async function replicate(
  model: LinearModel,
  scheme: Resampling,
  draws: number,
  run: Run,
): Promise<(ReducedForm | undefined)[]> {
  const form = (model as Partial<OffersLeastSquares>).leastSquaresForm?.();
  if (form === undefined) {
    return refitDraws(model, scheme, draws, run, ({ process: { ar, ma }, sigmaMatrix }) => ({
      ar,
      ma,
      root: covarianceRoot(sigmaMatrix),
    }));
  }
  const { process, residualMatrix: residuals, series } = model;
  const data = model.panel.select(series).values;
  const request = {
    ...form,
    data,
    residuals,
    centeredResiduals: centered(residuals),
    ar: process.ar,
    scheme,
    draws,
  };
  const { ar, roots } = await replicateVar(request, run);
  const size = series.length;
  return tabulate(draws, (draw) =>
    Number.isNaN(roots.get(draw, 0))
      ? undefined
      : {
          ar: new Matrix(size, process.ar.columns, ar.row(draw)),
          ma: process.ma,
          root: new Matrix(size, size, roots.row(draw)),
        },
  );
}
