import type { Table } from "../base/table";
import { formatNumber, printable } from "../base/text";

/** Markup that is safe as it stands. Anything else put into `html` is escaped. */
export class Html {
  constructor(readonly text: string) {}
}

type Content = Html | string | number | undefined | false | readonly Content[];

function serialize(content: Content): string {
  if (content instanceof Html) return content.text;
  if (content === undefined || content === false) return "";
  if (typeof content === "object") return content.map(serialize).join("");
  return printable(String(content)).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, at) => part + serialize(contents[at])).join(""));
}

export interface Section {
  title: string;
  /** How to read it. */
  note?: string;
  body: Html;
}

export function figure(caption: string, chart: Html): Html {
  return html`<figure><figcaption>${caption}</figcaption>${chart}</figure>`;
}

export function legend(entries: readonly (readonly [label: string, colour: string])[]): Html {
  const keys = entries.map(
    ([label, colour]) => html`<span><i style="background: ${colour}"></i> ${label}</span>`,
  );
  return html`<div class="legend">${keys}</div>`;
}

export function table({ columns, rows }: Table): Html {
  const numeric = columns.map((_, at) => rows.some((row) => typeof row[at] === "number"));
  const align = (at: number): Html => new Html(numeric[at] ? ' class="number"' : "");
  const head = columns.map((name, at) => html`<th${align(at)}>${name}</th>`);
  const body = rows.map((row) => {
    const texts = row.map((cell) => (typeof cell === "number" ? formatNumber(cell, 4) : cell));
    return html`<tr>${texts.map((text, at) => html`<td${align(at)}>${text ?? ""}</td>`)}</tr>`;
  });
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export function folded(summary: string, body: Html): Html {
  return html`<details><summary>${summary}</summary>${body}</details>`;
}

const style = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; background: #fff; max-width: 1140px;
  margin: 0 auto; padding: 1.5rem; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.6rem }
h2 { margin: 2rem 0 0; padding-top: 1rem; border-top: 1px solid #dde3ea; font-size: 1.2rem }
nav a { margin-right: 1rem; color: #1d5fa8; display: inline-block }
p { margin: 0.2rem 0 0.8rem; color: #52606d }
.grid { display: grid; gap: 1rem 1.5rem; grid-template-columns: repeat(auto-fill, minmax(min(320px, 100%), 1fr)) }
.grid.wide { grid-template-columns: repeat(auto-fill, minmax(min(480px, 100%), 1fr)) }
figure { margin: 0 } figcaption { font-weight: 600; font-size: 0.9rem }
svg { display: block; max-width: 100%; height: auto; overflow: visible }
image { image-rendering: pixelated }
.legend { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: center; font-size: 0.8rem }
.legend i { display: inline-block; width: 1.2rem; height: 0.6rem } .legend i.ramp { width: 9rem; outline: 1px solid #dde3ea }
.scroll { max-height: 28rem; overflow: auto; margin: 0.5rem 0; overflow-wrap: normal }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums }
th, td { padding: 0.15rem 0.8rem; text-align: left; border-bottom: 1px solid #eef1f5 }
th { position: sticky; top: 0; background: #fff } .number { text-align: right }
summary { cursor: pointer; margin: 0.6rem 0; color: #1d5fa8 }
.warning { padding: 0.3rem 0.8rem; margin: 0.4rem 0; background: #fff7e6; border-left: 3px solid #e0a030 }
`;

/** The page has no script, and its policy forbids every request. */
export function page(title: string, lead: Html, sections: readonly Section[]): string {
  const links = sections.map((section, at) => html`<a href="#s${at}">${section.title}</a>`);
  const bodies = sections.map(
    ({ title: heading, note, body }, at) =>
      html`<section id="s${at}"><h2>${heading}</h2>${note && html`<p>${note}</p>`}${body}</section>\n`,
  );
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>${title}</title><style>${new Html(style)}</style></head>
<body><h1>${title}</h1>${lead}<nav>${links.length > 1 && links}</nav>
${bodies}</body></html>
`.text;
}
