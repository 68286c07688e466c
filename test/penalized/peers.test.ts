import { backtest, fit } from "lagwise";
import { describe, expect, it } from "vitest";
import { fixture } from "../support/data";
import { expectClose } from "../support/expect";
import { sparse } from "./cases";
import { objective, slopes } from "./oracle";

const { data, fits, validations, bigtime } = fixture("penalized/peers.json");
const asInR = { standardize: false, lambdaScale: "sum", tolerance: 1e-10 };

/** Our penalty, and our lambda over BigVAR's, for k series and n rows. */
function translate(struct, k, n, a) {
  const share = (a * k) / (1 + a * (k - 1));
  return {
    Basic: ["lasso", 1],
    BasicEN: ["elastic-net", 1, a],
    HLAGELEM: ["hlag-element", 1],
    HLAGOO: ["hlag-own-other", 1],
    HLAGC: ["hlag-component", Math.sqrt(k)],
    EFX: ["endogenous-first", 1],
    Lag: ["lag-group", 1 / Math.sqrt(k)],
    OwnOther: ["own-other-group", 1],
    SparseLag: ["sparse-lag-group", 1 / (1 - share + share / k), share],
    SparseOO: ["sparse-own-other", n * k, a],
  }[struct];
}

describe("BigVAR.fit", () => {
  it.each(fits)(
    "agrees on $struct, $set, $options",
    async ({ set, struct, lambda, p, options, B }) => {
      const rows = data[set];
      const { VARX, alpha: a, C, intercept } = options;
      const [penalty, factor, alpha] = translate(struct, B.length, rows.length - p, a);
      const exog = VARX && { series: ["y5", "y6"], lags: VARX.s, contemporaneous: !!VARX.contemp };
      const spec = sparse({
        ...asInR,
        penalty,
        alpha,
        lags: p,
        lambda: lambda * factor,
        exog,
        intercept,
        target: C,
      });
      const model = await fit(rows, spec);
      const theirs = B.map((row) => row.slice(1));
      expect(theirs.flat().some((value) => value !== 0)).toBe(true);
      if (struct === "Lag" || struct === "OwnOther") {
        // BigVAR can stop short of these two optima.
        expect(objective(rows, model.spec, slopes(model))).toBeLessThanOrEqual(
          objective(rows, model.spec, theirs) + 1e-12,
        );
        expectClose(slopes(model), theirs, 0.05);
      } else {
        expectClose(
          slopes(model).map((row, i) => [model.intercept[i], ...row]),
          B,
          struct === "SparseOO" ? 1e-5 : 1e-6,
        );
      }
    },
  );
});

describe("cv.BigVAR", () => {
  it.each(validations)("agrees on $struct, $set, h $h, window $window", async (peer) => {
    const { set, struct, lambdas, p, T1, T2, h } = peer;
    const k = data[set][0].length;
    const [penalty, factor] = translate(struct, k);
    const window = peer.window ? peer.window + p : undefined;
    const model = await fit(
      data[set],
      sparse({
        ...asInR,
        penalty,
        lags: p,
        direct: h,
        lambda: lambdas.map((value) => value * factor),
        validation: { start: T1 - 1, end: T2, window },
      }),
    );
    expectClose(
      model.tuning.loss.map((loss) => loss * k),
      peer.validation,
      1e-6,
    );
    expect(model.lambda).toBeCloseTo(peer.chosen * factor, 10);
    const { models } = await backtest(data[set], [model.spec], {
      start: T2 - h + 1,
      horizon: h,
      window,
    });
    expectClose(models[0].msfe[h - 1] * k, peer.evaluation, 1e-6);
  });
});

describe("bigtime", () => {
  it.each(bigtime.var)("agrees with sparseVAR under $penalty", async (peer) => {
    const penalty = peer.penalty === "L1" ? "lasso" : "hlag-element";
    const model = await fit(data.tall, sparse({ ...asInR, penalty, lags: 3, lambda: 7 }));
    expectClose(slopes(model), peer.slopes, 1e-7);
    expectClose(model.intercept, peer.intercept, 1e-7);
  });

  it("agrees with sparseVAR's validation", async () => {
    const validation = { start: 3 + Math.floor(0.9 * 87) };
    const model = await fit(
      data.tall,
      sparse({ ...asInR, lags: 3, lambda: [30, 10, 3], validation }),
    );
    expectClose(model.tuning.loss, bigtime.validation, 1e-4);
  });

  it("reaches at least sparseVARX's optimum", async () => {
    const exog = { series: ["y5", "y6"], lags: 2 };
    const model = await fit(
      data.varx,
      sparse({ ...asInR, lags: 2, lambda: 10, exog, exogWeight: 2 }),
    );
    expect(objective(data.varx, model.spec, slopes(model))).toBeLessThanOrEqual(
      objective(data.varx, model.spec, bigtime.varx) + 1e-12,
    );
    expectClose(slopes(model), bigtime.varx, 1e-4);
  });

  it("reaches at least sparseVARMA's optimum from the same errors", async () => {
    const { errors, varma } = bigtime;
    const model = await fit(data.tall, {
      model: "sparse-varma",
      ...asInR,
      lags: 2,
      maLags: 2,
      lambda: 10,
      maLambda: 5,
      errors,
    });
    const ours = model.series.map((_, i) =>
      [...model.ar, ...model.ma].flatMap((block) => block[i]),
    );
    const joined = data.tall.map((row, t) => [...row, ...errors[t]]);
    const spec = { ...model.spec, exog: { series: errors[0], lags: 2 }, exogWeight: 0.5 };
    expect(objective(joined, spec, ours)).toBeLessThanOrEqual(
      objective(joined, spec, varma) + 1e-12,
    );
    expectClose(ours, varma, 1e-4);
  });
});
