import { fit, flipMaRoots, fromExpandedForm, roots, simulateVarma, toExpandedForm } from "lagwise";
import { describe, expect, it } from "vitest";
import { random, range } from "../support/data";
import { expectClose, expectInputError } from "../support/expect";
import { autocovariances, bivariate, build, times, transpose } from "../varma/dense";

const gammas = ({ ma, sigma }) => autocovariances({ ar: [], ma, sigma }, ma.length + 1);

function expandedGammas({ phi, omega, lambda }) {
  const entry = (lag, i, j) =>
    phi
      .slice(lag)
      .flatMap((block, at) => omega.map((variance, k) => block[i][k] * variance * phi[at][j][k]))
      .reduce((total, term) => total + term, lag === 0 && i === j ? lambda[i] : 0);
  return phi.map((_, lag) => build(lambda.length, lambda.length, (i, j) => entry(lag, i, j)));
}

describe("the expanded form", () => {
  const { normal } = random(3);
  const phi = [
    build(3, 3, (i, j) => (j < i ? normal() : Number(i === j))),
    build(3, 3, normal),
    build(3, 3, (i) => (i === 1 ? 0 : normal())),
  ];
  const expanded = { phi, omega: [1, 0.5, 2], lambda: [0.3, 0.2, 0.4] };

  it("has the known scalar solution", () => {
    const { ma, sigma } = fromExpandedForm({ phi: [[[1]], [[0.5]]], omega: [1], lambda: [0.5] });
    expectClose([ma[0][0][0], sigma[0][0]], [0.3138593384, 1.5930703308], 1e-10);
  });

  it("keeps its autocovariances and its zero rows, there and back", () => {
    const standard = fromExpandedForm(expanded);
    expectClose(gammas(standard), expandedGammas(expanded), 1e-10);
    expectClose(standard.ma[1][1], [0, 0, 0], 1e-12);
    const back = toExpandedForm(standard, [0.1, 0.2, 0.1]);
    expectClose(expandedGammas(back), expandedGammas(expanded), 1e-10);
  });

  it("exists only while the noise is below the spectrum", async () => {
    const scalar = { ma: [[[0.5]]], sigma: [[2]] };
    expectClose(expandedGammas(toExpandedForm(scalar, [0.49])), gammas(scalar), 1e-10);
    await expectInputError(() => toExpandedForm(scalar, [0.51]), "INVALID_OPTION", /spectrum/);
    await expectInputError(() => toExpandedForm(scalar, [0.1, 0.1]), "INVALID_OPTION", /2 by 2/);
  });
});

describe("flipMaRoots", () => {
  it("keeps the autocovariances whichever roots it flips", async () => {
    const { normal } = random(4);
    const truth = {
      ...{ mean: [0, 0, 0], ar: [], sigma: build(3, 3, (i, j) => 0.4 ** Math.abs(i - j)) },
      ma: range(2, () => build(3, 3, () => 0.3 * normal())),
    };
    const rows = simulateVarma(truth, { length: 400 });
    const model = await fit(rows, { model: "varma", lags: 0, maLags: 2 });
    const before = roots(model).ma;
    expect(before.some(({ imaginary }) => imaginary !== 0)).toBe(true);
    for (const chosen of [...range(6, (at) => [at]), range(6)]) {
      const flipped = flipMaRoots(model, { roots: chosen });
      expectClose(gammas(flipped), gammas(model), 1e-10);
      expect(flipped.roots[0].modulus).toBeCloseTo(1 / before[chosen.at(-1)].modulus, 7);
    }
    await expectInputError(() => flipMaRoots(model, { roots: [6] }), "INVALID_OPTION", /no such/);
  });

  it("gives shocks that rebuild the errors, and their responses", async () => {
    const rows = simulateVarma(bivariate, { length: 300 });
    const model = await fit(rows, { model: "varma", lags: 1, maLags: 1 });
    const flipped = flipMaRoots(model, { roots: [0], horizon: 1, orthogonal: false });
    const errors = (shocks, [ma]) => {
      const carried = times(shocks, transpose(ma));
      return build(shocks.length - 1, 2, (row, at) => shocks[row + 1][at] + carried[row][at]);
    };
    expectClose(errors(flipped.innovations, flipped.ma), errors(model.residuals, model.ma), 1e-9);
    const first = build(2, 2, (i, j) => model.ar[0][i][j] + flipped.ma[0][i][j]);
    expectClose(flipped.response[1], first, 1e-12);
  });
});
