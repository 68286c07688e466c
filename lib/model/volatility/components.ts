import { crossProduct, multiply } from "../../engine/dense";
import type { Matrix } from "../../engine/matrix";
import { asRow, Filter } from "./filter";
import { GarchFilter, type GarchProcess } from "./garch-filter";

/** Rows that are mixtures of uncorrelated GARCH components. */
export abstract class ComponentFilter extends Filter {
  private readonly components: GarchFilter;

  constructor(process: GarchProcess) {
    super();
    this.components = new GarchFilter(process);
  }

  /** Components x series: the next row is its components times this. */
  protected abstract loadings(): Matrix;

  /** The components of a row that is being observed. */
  protected abstract separate(row: Float64Array): Float64Array;

  covariance(): Matrix {
    const deviations = this.components.current.map(Math.sqrt);
    return crossProduct(this.loadings().map((value, row) => value * deviations[row]));
  }

  observe(row: Float64Array): void {
    this.components.observe(this.separate(row));
  }

  expect(): void {
    this.components.expect();
  }

  override draw(normals: Float64Array): Float64Array {
    return multiply(asRow(this.components.draw(normals)), this.loadings()).values;
  }
}
