/** The conditional likelihood that MTS climbs. */
export const asMts = { model: "varma", method: "conditional", presample: "zero" };

/** ln det of the residual covariance of such a fit, which is what MTS reports. */
export function logDeterminant({ conditionalLogLikelihood, panel, series, ar, ma }) {
  const rows = panel.length - Math.max(ar.length, ma.length);
  return (-2 * conditionalLogLikelihood) / rows - series.length * (1 + Math.log(2 * Math.PI));
}
