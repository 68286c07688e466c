import type { Warning } from "../../base/errors";
import { formatNumber, plural } from "../../base/text";
import type { Estimate } from "../../engine/varma";
import type { VarmaSpec } from "./schema";

function passesMessage(found: Estimate, { iols }: VarmaSpec): string {
  const { reason, iterations, contraction, fellBack } = found;
  const damping = `Try iols.damping ${formatNumber((iols?.damping ?? 1) / 2, 3)}`;
  const ended =
    reason === "stalled"
      ? `Pass ${iterations} of IOLS was unstable or not invertible`
      : `IOLS had not settled by pass ${iterations}`;
  const kept = fellBack
    ? "Hannan and Rissanen's, without standard errors"
    : "the last admissible one";
  return (
    `${ended} (contraction ${formatNumber(contraction, 3)}), so the estimate is ${kept}. ` +
    `${damping}, lower orders or Kronecker indices, or method "conditional".`
  );
}

function stopMessage({ reason, iterations, nearlyCancels }: Estimate, spec: VarmaSpec): string {
  const ended =
    reason === "stalled"
      ? `The search could climb no further after ${plural(iterations, "iteration")}, short of a maximum.`
      : `The search was still climbing at its limit of ${plural(iterations, "iteration")}.`;
  if (spec.method === "em" && !spec.em?.finish) {
    return `${ended} EM is slow near a maximum: set em.finish, or use method "exact".`;
  }
  return reason === "stalled" || nearlyCancels
    ? `${ended} Lower the orders, fix some coefficients, or difference trending series.`
    : `${ended} Raise maxIterations.`;
}

/** The doubts about a fit to this many rows, each with its remedy. */
export function fitWarnings(
  found: Estimate,
  spec: VarmaSpec,
  rows: number,
  wantedErrors: boolean,
): Warning[] {
  // A unit root's estimate falls short of one by a few times 1 / rows.
  const nearOne = (radius: number, distance: number): boolean =>
    radius > Math.max(0.97, 1 - distance / rows);
  const outside = found.maRadius > 1.001;
  const gain = Math.max(...found.startValues) - found.objective;
  const doubts: [found: boolean, code: string, message: string][] = [
    [
      found.reason !== "converged",
      "NOT_CONVERGED",
      spec.method === "iols" ? passesMessage(found, spec) : stopMessage(found, spec),
    ],
    [
      found.repaired,
      "ROOTS_REPAIRED",
      "The regressions gave roots on or outside the unit circle, which were drawn inside it. " +
        'Difference series that trend, lower the orders, or use method "exact".',
    ],
    [
      gain > 0.01,
      "LOCAL_MAXIMUM",
      `Another start rose ${formatNumber(gain, 3)} higher in log-likelihood without converging, so ` +
        "this maximum is a local one. The orders are probably too high; if not, raise maxIterations.",
    ],
    [
      found.nearlyCancels,
      "NEAR_CANCELLATION",
      "The AR and MA parts nearly cancel, so other coefficients fit almost as well and single " +
        "ones mean little; forecasts are less affected. Lower the orders, or those of single equations with kronecker.",
    ],
    [
      nearOne(found.arRadius, 8),
      "AR_UNIT_ROOT",
      `An AR root is at or near the unit circle (spectral radius ${formatNumber(found.arRadius)}), ` +
        "and this model must be stationary. If a series trends, difference it.",
    ],
    [
      outside,
      "NOT_INVERTIBLE",
      `The MA part is not invertible (spectral radius ${formatNumber(found.maRadius)}), so its ` +
        "shocks are not the one-step errors. Forecasts are still exact. Free some MA entries.",
    ],
    [
      !outside && nearOne(found.maRadius, 2),
      "MA_UNIT_ROOT",
      `An MA root is on or near the unit circle (spectral radius ${formatNumber(found.maRadius)}), ` +
        "where standard errors are unreliable. A series may be differenced once too often, or " +
        "maLags too high.",
    ],
    [
      wantedErrors && found.errors === undefined,
      "SINGULAR_INFORMATION",
      "The information matrix is not positive definite, so there are no standard errors. " +
        "Lower an order, or fix some entries.",
    ],
  ];
  return doubts.filter(([present]) => present).map(([, code, message]) => ({ code, message }));
}
