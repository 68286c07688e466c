import { normalMatrix } from "../../engine/random";

const batch = 4096;

/** Single draws, all derived from batches of the library's normal ones. */
export class Draws {
  private values: Float64Array = new Float64Array(0);
  private used = 0;
  private stream = 0;

  constructor(private readonly seed: number) {}

  normal(): number {
    if (this.used === this.values.length) {
      this.values = normalMatrix(1, batch, this.seed, this.stream++).values;
      this.used = 0;
    }
    return this.values[this.used++];
  }

  /** Half the squared length of a normal pair is exponential. */
  uniform(): number {
    return Math.exp(-(this.normal() ** 2 + this.normal() ** 2) / 2);
  }

  /** Of unit scale and a shape of at least one, by Marsaglia and Tsang's rejection. */
  gamma(shape: number): number {
    const centre = shape - 1 / 3;
    for (;;) {
      const normal = this.normal();
      const cube = (1 + normal / Math.sqrt(9 * centre)) ** 3;
      const bound = normal ** 2 / 2 + centre * (1 - cube + Math.log(cube));
      if (cube > 0 && Math.log(this.uniform()) < bound) return centre * cube;
    }
  }

  /** A position, by probabilities that sum to one. */
  choice(probabilities: Float64Array): number {
    let [at, rest] = [0, this.uniform()];
    for (; at < probabilities.length - 1 && rest > probabilities[at]; at++)
      rest -= probabilities[at];
    return at;
  }
}
