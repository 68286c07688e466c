import { plural } from "../../base/text";
import type { DebiasedLasso } from ".";

const allowances = {
  none: "with no allowance for multiple tests",
  bonferroni: "after Bonferroni's correction",
  holm: "after Holm's correction",
  "benjamini-hochberg": "by Benjamini and Hochberg's false discovery rate",
  "westfall-young": "after Westfall and Young's correction within each equation",
};

/** One sentence on what was tested and found. */
export function describeNetwork({ edges, equations, predictors, options }: DebiasedLasso): string {
  const own = equations.filter((name) => predictors.includes(name)).length;
  const possible = options.lags * (equations.length * predictors.length - own);
  const size = Number((100 * (1 - options.level)).toPrecision(4));
  return `${edges.length} of ${plural(possible, "possible link")} significant at ${size}%, ${allowances[options.adjust]}.`;
}
