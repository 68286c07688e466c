import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { resolveExog, splitRoles } from "../../model/exog";
import { requireRows } from "../../model/origins";
import { penalizedDefaults } from "../../model/penalized/options";
import { defaultLags } from "../../model/spec";
import type { Panel } from "../../panel/panel";
import {
  type PenaltyName,
  penalties,
  type SparseVarOptions,
  type SparseVarSettings,
} from "./schema";

const hierarchical: PenaltyName[] = ["hlag-element", "hlag-own-other", "hlag-component"];
const entrywise: PenaltyName[] = ["lasso", "elastic-net", "lag-weighted", "mcp", "scad"];
const byEquation: PenaltyName[] = [...hierarchical, ...entrywise, "endogenous-first"];

/** The options that only some penalties take. */
const takers = {
  alpha: ["elastic-net", "lag-weighted", "sparse-lag-group", "sparse-own-other"],
  otherWeight: ["hlag-own-other"],
  gamma: ["mcp", "scad"],
  latent: hierarchical,
  ridge: ["hlag-element", ...entrywise],
  perEquation: byEquation,
  equationLambdas: byEquation,
} satisfies Partial<Record<keyof SparseVarOptions, PenaltyName[]>>;

function refuse(message: string): never {
  throw new InputError("INVALID_OPTION", message);
}

function checkPenaltyOptions(options: SparseVarOptions): void {
  const { penalty } = options;
  for (const [option, names] of Object.entries<PenaltyName[]>(takers)) {
    const value = options[option as keyof typeof takers];
    if (value !== undefined && value !== false && !names.includes(penalty)) {
      refuse(
        `${option} does not apply to ${penalty}. It is for ${penalties.filter((name) => names.includes(name)).join(", ")}.`,
      );
    }
  }
  if (options.latent && options.otherWeight !== undefined) {
    refuse("otherWeight does not apply with latent, whose groups are weighted by their size.");
  }
  if (options.exogWeight !== undefined && options.exog === undefined)
    refuse("exogWeight needs exog.");
}

function checkShape(
  { lags, exog, penalty, equationLambdas, perEquation, alpha, exogWeight }: SparseVarSettings,
  size: number,
): void {
  if (lags === 0 && exog === undefined) refuse("lags must be at least 1 unless there is exog.");
  if (
    penalty === "endogenous-first" &&
    exog !== undefined &&
    (exog.lags > lags || exog.contemporaneous)
  ) {
    refuse("endogenous-first needs exog.lags of at most lags, and no contemporaneous terms.");
  }
  if (equationLambdas !== undefined && equationLambdas.length !== size) {
    refuse(
      `equationLambdas has ${equationLambdas.length} values, but there are ${size} equations.`,
    );
  }
  if ((perEquation || equationLambdas) && (Array.isArray(alpha) || Array.isArray(exogWeight))) {
    refuse("With a lambda for each equation, give alpha and exogWeight one value each.");
  }
}

function defaultAlpha(
  { penalty, lambda, perEquation, equationLambdas }: SparseVarOptions,
  size: number,
): number | number[] {
  if (penalty.startsWith("sparse-")) return 1 / (size + 1);
  const searched =
    penalty === "lag-weighted" && typeof lambda !== "number" && !perEquation && !equationLambdas;
  return searched ? tabulate(10, (index) => index / 9) : 0.5;
}

export function settle(panel: Panel, options: SparseVarOptions): SparseVarSettings {
  checkPenaltyOptions(options);
  const { penalty, latent, direct = 1, exog: wanted, ...rest } = options;
  const { responses } = splitRoles(panel, options);
  const size = responses.columns;
  const takes = (option: keyof typeof takers): boolean =>
    (takers[option] as PenaltyName[]).includes(penalty);
  const lags = options.lags ?? defaultLags(panel.frequency, panel.length);
  const exog = resolveExog(wanted, Math.max(lags, 1));
  const settings: SparseVarSettings = {
    ...(options as Omit<SparseVarOptions, "exog">),
    ...penalizedDefaults(responses, options, "min"),
    lags,
    ...(exog && { exog }),
    ...(takes("alpha") && { alpha: rest.alpha ?? defaultAlpha(options, size) }),
    ...(takes("otherWeight") &&
      !latent && { otherWeight: rest.otherWeight ?? Math.sqrt(size - 1) }),
    ...(takes("gamma") && { gamma: rest.gamma ?? (penalty === "mcp" ? 3 : 3.7) }),
  };
  checkShape(settings, size);
  const longest = Math.max(lags, exog?.lags ?? 0);
  const purpose = `lags = ${longest}${direct > 1 ? ` with direct = ${direct}` : ""}`;
  requireRows(panel.length, longest + direct + 1, purpose, "Add rows or lower lags.");
  return settings;
}
