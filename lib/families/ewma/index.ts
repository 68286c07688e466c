import { z } from "zod";
import { sum } from "../../base/arrays";
import { InputError } from "../../base/errors";
import type { Matrix } from "../../engine/matrix";
import { covarianceErrors, maximizeCovariance } from "../../engine/volatility";
import { specSchema } from "../../model/spec";
import {
  combine,
  finiteSquare,
  finiteVector,
  searchWarnings,
  sizedVector,
  volatilityFamily,
  volatilityOptions,
} from "../../model/volatility/family";
import { Filter } from "../../model/volatility/filter";
import {
  labelled,
  type VolatilityCoefficient,
  VolatilityModel,
} from "../../model/volatility/model";
import {
  inUnits,
  requireCovariance,
  sampleCovariance,
  standardize,
} from "../../model/volatility/sample";

const share = z.number().gt(0).lt(1);

const ewmaSchema = specSchema("ewma", {
  decay: z
    .union([share, z.array(share).min(1), z.enum(["estimate", "per-series"])])
    .default(0.96)
    .describe("weight on the last covariance: one, one for each series, estimate or per-series"),
  ...volatilityOptions,
});
/** The settled options of model "ewma". */
export type EwmaSpec = z.output<typeof ewmaSchema>;

export interface EwmaDynamics {
  /** One for all series, or one for each. */
  decays: Float64Array;
  errors: Float64Array;
  initial: Matrix;
}

class EwmaFilter extends Filter {
  private readonly state: Matrix;
  private readonly kept: Float64Array;
  private readonly taken: Float64Array;

  constructor({ decays, initial }: EwmaDynamics) {
    super();
    this.state = initial.copy();
    const each = new Float64Array(initial.rows).map((_, at) => decays[at % decays.length]);
    this.kept = each.map(Math.sqrt);
    this.taken = each.map((decay) => Math.sqrt(1 - decay));
  }

  covariance(): Matrix {
    return this.state.copy();
  }

  observe(row: Float64Array): void {
    this.advance(row);
  }

  expect(): void {
    this.advance(undefined);
  }

  private advance(row: Float64Array | undefined): void {
    const { kept, taken } = this;
    const { values, rows: size } = this.state;
    for (let first = 0, at = 0; first < size; first++) {
      for (let second = 0; second < size; second++, at++) {
        const news = row === undefined ? values[at] : row[first] * row[second];
        values[at] = kept[first] * kept[second] * values[at] + taken[first] * taken[second] * news;
      }
    }
  }
}

/** S_t = D S_{t-1} D + E a_{t-1} a_{t-1}' E, with D^2 = I - E^2 = diag(decay). */
export class EwmaModel extends VolatilityModel<EwmaSpec, EwmaDynamics> {
  /** For each series. */
  get decay(): number[] {
    const { decays } = this.dynamics;
    return this.series.map((_, at) => decays[at % decays.length]);
  }

  protected start(dynamics: EwmaDynamics): Filter {
    return new EwmaFilter(dynamics);
  }

  protected estimated({ decays }: EwmaDynamics): Float64Array[] {
    return typeof this.context.spec.decay === "string" ? [decays] : [];
  }

  protected ownCoefficients(): VolatilityCoefficient[] {
    const { errors } = this.dynamics;
    return this.decay.map((decay, at) =>
      labelled([this.series[at], "decay"], decay, errors[at % errors.length]),
    );
  }
}

/** Each standard error costs two passes, so wider models go without. */
const mostErrors = 30;

export const ewma = volatilityFamily({
  name: "ewma",
  description: "exponentially weighted covariances",
  schema: ewmaSchema,
  Model: EwmaModel,

  async estimate(sample, spec, run) {
    const { decay } = spec;
    const { rows, columns: size } = sample.values;
    if (Array.isArray(decay) && decay.length !== size) {
      const message = `ewma: decay must have a value for each of the ${size} series, but has ${decay.length}.`;
      throw new InputError("INVALID_OPTION", message);
    }
    requireCovariance(sample, "ewma");
    const { data, scales } = standardize(sample.values);
    const initial = sampleCovariance(data);
    const shared = { kind: "ewma", data, initial, diagonal: false } as const;
    const problem = { ...shared, diagonal: Array.isArray(decay) || decay === "per-series" };
    const given = typeof decay !== "string";
    const start = given ? [decay].flat() : [1 - 0.04 / Math.max(1, size / 4)];
    const limits = given ? { ...spec, maxIterations: 0 } : spec;
    let found = await maximizeCovariance(given ? problem : shared, [start], limits, run);
    if (decay === "per-series") {
      // On the bound itself the search would feel no slope.
      const common = Math.min(found.point[0], 0.999);
      found = await maximizeCovariance(problem, [scales.map(() => common)], spec, run);
    }
    if (!Number.isFinite(found.value)) {
      throw new InputError(
        "RANK_DEFICIENT",
        `ewma: this decay forgets too fast for ${size} series, and leaves their covariance singular. ` +
          'Raise it, or use decay "estimate".',
      );
    }
    const errors =
      given || found.point.length > mostErrors
        ? found.point.map(() => Number.NaN)
        : await covarianceErrors(problem, found.point, run);
    return {
      dynamics: { decays: found.point, errors, initial: inUnits(initial, scales) },
      logLikelihood: -found.value - (rows - 1) * sum(scales.map(Math.log)),
      likelihoodRows: rows - 1,
      convergence: combine([found]),
      warnings: searchWarnings(found, "the decay"),
    };
  },

  stored: (size) => {
    const decays = z.union([finiteVector(1), finiteVector(size)]);
    return z.object({
      decays: decays.refine((all) => all.every((own) => own >= 0 && own < 1), "from 0 to 1"),
      errors: z.union([sizedVector(1), sizedVector(size)]),
      initial: finiteSquare(size),
    });
  },
});
