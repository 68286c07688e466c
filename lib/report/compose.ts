import type { Warning } from "../base/errors";
import type { Forecast } from "../model/forecast";
import type { Loadings } from "../model/loadings";
import type { Model } from "../model/model";
import type { Panel } from "../panel/panel";
import type { DebiasedLasso } from "../stats/debiased";
import { Charts } from "./charts";
import { type Comparison, comparisonSection } from "./comparison";
import { html, page, type Section, table } from "./html";
import { loadingSection } from "./loadings";
import { networkSection } from "./network";
import { residualSection } from "./residuals";
import { dataSection, forecastSection } from "./series";
import { coefficientSection, responseSection, validationSection } from "./structure";

/** Whatever there is to show. */
export interface Contents {
  title: string;
  panel?: Panel;
  model?: Model;
  /** One forecast at several levels, the widest first. */
  forecasts: readonly Forecast[];
  backtest?: Comparison;
  network?: DebiasedLasso;
  loadings: readonly Loadings[];
  warnings: readonly Warning[];
}

function specSection({ spec }: Model): Section {
  const rows = Object.entries(spec).map(([name, value]) => [
    name,
    typeof value === "string" ? value : (JSON.stringify(value)?.slice(0, 2000) ?? null),
  ]);
  return { title: "Options", body: table({ columns: ["option", "value"], rows }) };
}

function describeData({ series, length, time, frequency }: Panel): string {
  const rows = frequency === "other" ? `${length} rows` : `${length} rows, ${frequency}`;
  return `${series.length} series; ${rows}, from ${time[0]} to ${time[length - 1]}.`;
}

export async function compose({
  title,
  panel,
  model,
  forecasts,
  backtest,
  network,
  loadings,
  warnings,
}: Contents): Promise<string> {
  const charts = await Charts.load();
  const sections = [
    panel &&
      (forecasts.length > 0
        ? forecastSection(charts, panel, forecasts)
        : dataSection(charts, panel)),
    backtest && comparisonSection(charts, backtest),
    network && networkSection(charts, network),
    ...[validationSection, coefficientSection].map((section) => model && section(charts, model)),
    loadingSection(charts, loadings),
    ...[responseSection, residualSection].map((section) => model && section(charts, model)),
    model && specSection(model),
  ].filter((section) => section !== undefined);
  const doubts = warnings.map(({ message }) => html`<p class="warning">${message}</p>`);
  return page(title, html`${panel && html`<p>${describeData(panel)}</p>`}${doubts}`, sections);
}
