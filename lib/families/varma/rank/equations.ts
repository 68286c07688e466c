import { tabulate } from "../../../base/arrays";
import { beside, inverse, product, scale } from "../../../engine/algebra";
import { multiply } from "../../../engine/dense";
import type { Run } from "../../../engine/job";
import { Matrix } from "../../../engine/matrix";
import { addLagged } from "../../../engine/process";
import { companionRoots } from "../../../model/companion";
import {
  conditionalShocks,
  type LinearProcess,
  linearProcess,
  recurse,
} from "../../../model/linear/process";
import { impulseResponses } from "../../../model/linear/responses";
import { crossCovariances, Ranker, scorer } from "../../../stats/ranks/ranker";
import type { VarmaSpec } from "../schema";

export type RankSpec = Pick<VarmaSpec, "lags" | "score" | "ranking" | "seed">;

/** Of the AR and the MA part. */
export function spectralRadii(coefficients: Matrix, lags: number): number[] {
  const split = lags * coefficients.rows;
  const parts = [coefficients.columnRange(0, split), scale(coefficients.columnRange(split), -1)];
  return parts.map((part) => companionRoots(part)[0]?.modulus ?? 0);
}

/**
 * Liu's central sequence, T c: c holds the cross-covariances of the residuals' scores, and T how
 * each lag of them responds to the coefficients. Coefficients are [A_1 ... A_p B_1 ... B_q].
 */
export class RankEquations {
  readonly ranker: Ranker;
  /** How many samples have been ranked. */
  rankings: number = 0;
  private readonly scorers: ReturnType<typeof scorer>[];

  /**
   * @param data - Centred, and in these `units`.
   * @param basis - A row for each free parameter: what it adds to the coefficients, row by row.
   */
  constructor(
    readonly data: Matrix,
    start: Matrix,
    readonly basis: Matrix,
    readonly spec: RankSpec,
    units: readonly number[],
  ) {
    const { score = "van-der-waerden", ranking = {}, seed } = spec;
    this.ranker = new Ranker(this.residuals(start), ranking, seed, units);
    this.scorers = [score, ...(ranking.laggedScore ? [ranking.laggedScore] : [])].map(scorer);
  }

  /** Coefficients, from their entries row by row. */
  shaped(entries: Float64Array): Matrix {
    return new Matrix(this.data.columns, entries.length / this.data.columns, entries);
  }

  radii(coefficients: Matrix): number[] {
    return spectralRadii(coefficients, this.spec.lags);
  }

  /** From zeros before the first row. */
  residuals(coefficients: Matrix): Matrix {
    const { rows, columns } = this.data;
    const padded = Matrix.stack([new Matrix(this.spec.lags, columns), this.data]);
    return conditionalShocks(this.process(coefficients), padded, new Matrix(rows, columns));
  }

  /**
   * T, with a row for each parameter: the coefficients of B(L)^-1 (dA(L) A(L)^-1 B(L) + dB(L)),
   * column by column, from lag one until they die out.
   *
   * @param transform - They are those of the series times this.
   */
  responses(coefficients: Matrix, transform: Matrix = this.ranker.transform): Matrix {
    const { rows, columns: size } = this.data;
    const radius = Math.max(...this.radii(coefficients));
    const memory = Math.log(1e-13) / Math.log(Math.min(radius, 0.9999));
    const lags = Math.min(rows - 1, Math.ceil(memory) + 2 * coefficients.columns);
    const [forward, back] = [transform.transpose(), inverse(transform).transpose()];
    const convert = (blocks: Matrix): LinearProcess =>
      this.process(
        beside(
          tabulate(blocks.columns / size, (lag) =>
            product(forward, blocks.columnRange(lag * size, (lag + 1) * size), back),
          ),
        ),
      );
    const process = convert(coefficients);
    const source = Matrix.stack([
      new Matrix(Math.max(0, process.ar.columns - size), size),
      impulseResponses(process, Matrix.identity(size), lags),
    ]);
    const feedback = scale(process.ma, -1);
    const history = new Matrix(feedback.columns, size);
    return Matrix.fromRows(
      tabulate(this.basis.rows, (at) => {
        const { ar, ma } = convert(this.shaped(this.basis.row(at)));
        const target = new Matrix(lags * size, size);
        target.values.set(ma.transpose().values);
        if (ar.columns > 0) {
          addLagged({ coefficients: ar, source, target, paths: size, recursive: false });
        }
        return recurse(feedback, history, target, size).values;
      }),
    );
  }

  /** For each sample of residuals, the scores of its rows as the later and as the earlier of a pair. */
  async scores(samples: readonly Matrix[], run: Run): Promise<Matrix[][]> {
    this.rankings += samples.length;
    return (await this.ranker.rank(samples, run)).map((points) => {
      const [later, earlier = later] = this.scorers.map((score) => score(points));
      return [later, earlier];
    });
  }

  /** T c, with a column for each set of coefficients. Under the model its covariance is T T'. */
  async evaluate(responses: Matrix, sets: readonly Matrix[], run: Run): Promise<Matrix> {
    const lags = responses.columns / this.data.columns ** 2;
    const samples = sets.map((coefficients) => this.residuals(coefficients));
    const covariances = (await this.scores(samples, run)).map(
      ([later, earlier]) => crossCovariances(later, earlier, lags).values,
    );
    return multiply(responses, Matrix.fromRows(covariances), { transposeRight: true });
  }

  private process(coefficients: Matrix): LinearProcess {
    const split = this.spec.lags * coefficients.rows;
    const [ar, ma] = [coefficients.columnRange(0, split), coefficients.columnRange(split)];
    return linearProcess(coefficients.rows, { ar, ma });
  }
}
