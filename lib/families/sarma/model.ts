import { sum, tabulate } from "../../base/arrays";
import { count, parseOptions } from "../../base/options";
import type { Facts } from "../../base/table";
import { formatNumber } from "../../base/text";
import { svd, timesTranspose } from "../../engine/algebra";
import { multiply } from "../../engine/dense";
import { Matrix } from "../../engine/matrix";
import { modeProduct, type Tucker } from "../../engine/tensor";
import { conditionalShocks, order } from "../../model/linear/process";
import { type Loadings, labelLoadings } from "../../model/loadings";
import { LowRankModel, type LowRankParameters } from "../../model/low-rank/model";
import { predictorWeights, rescaleLags } from "../../model/low-rank/sample";
import { toNested } from "../../stats/tensor/nested";
import { type Decays, filterWeights, largestRoot, ordersOf, toSlices } from "./decays";
import { countParameters, type SarmaFit } from "./estimate";
import type { SarmaSpec } from "./schema";

export type SarmaParameters = LowRankParameters & Pick<SarmaFit, "weights" | "decays" | "minima">;

/** [M_1 M_2 ...], where M_j is the sum over filters k of byFilter[j][k] U1 S_k U2'. */
export function combineFilters({ core, factors }: Tucker, byFilter: Matrix): Matrix {
  return timesTranspose(factors[0], predictorWeights({ core, factors: [...factors, byFilter] }));
}

/**
 * y_t - mean = sum_k G_k z_{t,k} + e_t with G_k = U1 S_k U2', where z_{t,k} is a lag or a decaying
 * sum of the past. `ar` and `ma` are the same process as a VARMA whose MA matrices are scalar.
 */
export class SarmaModel extends LowRankModel<SarmaSpec, SarmaParameters> {
  get ranks(): number[] {
    return [...this.context.spec.ranks];
  }

  get realRoots(): number[] {
    return this.parameters.decays.realRoots;
  }

  get complexRoots(): Decays["complexRoots"] {
    return this.parameters.decays.complexRoots;
  }

  /** G_k in the data's units: the lags, the real roots, and each pair's cosine and sine. */
  get slices(): number[][][] {
    return this.inDataUnits(toSlices(this.parameters.decays));
  }

  /** `[response factor][predictor factor][slice]` */
  get core(): number[][][] {
    const { weights, decays } = this.parameters;
    return toNested(modeProduct(weights.core, 2, toSlices(decays))) as number[][][];
  }

  get loadings(): Loadings[] {
    const [response, predictor] = this.parameters.weights.factors;
    return [
      labelLoadings("response", this.series, response),
      labelLoadings("predictor", this.series, predictor),
    ];
  }

  get dynamicParameters(): number {
    return countParameters(this.ranks, ordersOf(this.parameters.decays), this.series.length);
  }

  /** The best local minima found with every root inside `maxRoot`, and with one on it. */
  get minima(): SarmaFit["minima"] {
    return this.parameters.minima;
  }

  /**
   * The left side of the paper's sufficient condition for stationarity, which is met below one.
   * `spectralRadius` is the exact test.
   */
  get stationarityBound(): number {
    const { weights, decays } = this.parameters;
    const { shape, values } = modeProduct(weights.core, 2, toSlices(decays));
    if (!values.every(Number.isFinite)) return Number.POSITIVE_INFINITY;
    const rho = largestRoot(decays);
    const stacked = new Matrix(shape[2] * shape[1], shape[0], values);
    const norms = tabulate(shape[2], (slice) => {
      const [norm] = svd(stacked.rowRange(slice * shape[1], (slice + 1) * shape[1])).values;
      return slice < decays.lags ? norm : (norm * rho) / (1 - rho);
    });
    return sum(norms);
  }

  /** A_1 to A_lags of the VAR(infinity) form, shaped like `ar`. */
  arWeights(lags: number): number[][][] {
    const length = parseOptions(count(), lags, "arWeights");
    Matrix.requireRoomForRows(length * this.series.length, this.series.length);
    return this.inDataUnits(filterWeights(this.parameters.decays, length));
  }

  /** Psi_1 to Psi_lags of the MA(infinity) form, shaped like `ar`. */
  maWeights(lags: number): number[][][] {
    const horizon = parseOptions(count(), lags, "maWeights");
    return this.irf({ horizon, orthogonal: false }).response.slice(1);
  }

  /** U1'y_t and U2'y_t, `[time][factor]`. */
  factors(): { response: number[][]; predictor: number[][] } {
    const [response, predictor] = this.parameters.weights.factors.map((loadings) =>
      multiply(this.standardized, loadings).toRows(),
    );
    return { response, predictor };
  }

  /** Every row has a residual, since the values before the first are taken at their means. */
  protected override computeResiduals(): Matrix {
    const { centres } = this.parameters.units;
    const before = Matrix.build(order(this.process.ar), centres.length, (_, at) => centres[at]);
    const values = Matrix.stack([before, this.panel.values]);
    return conditionalShocks(this.process, values, this.deterministic(0, this.panel.length));
  }

  protected override facts(): Facts {
    const cycles = this.complexRoots.map(
      ({ modulus, angle }) => `${formatNumber(modulus)} at angle ${formatNumber(angle)}`,
    );
    return [
      ...super.facts(),
      ["Ranks", this.ranks.join(", ")],
      ["Lags", this.context.spec.lags],
      ["Real roots", this.realRoots.map((root) => formatNumber(root)).join(", ") || "none"],
      ["Complex roots", cycles.join(", ") || "none"],
    ];
  }

  private inDataUnits(byFilter: Matrix): number[][][] {
    const { weights, units } = this.parameters;
    const blocks = rescaleLags(combineFilters(weights, byFilter), units.scales);
    return blocks.toBlocks(this.series.length);
  }
}
