import type { Model } from "../model/model";
import type { Charts } from "./charts";
import type { Section } from "./html";

export function loadingSection(_charts: Charts, _model: Model): Section | undefined {
  return undefined;
}
