import type * as PlotModule from "@observablehq/plot";
import { PNG } from "pngjs";
import { tabulate } from "../base/arrays";
import { formatNumber, printable } from "../base/text";
import { Html, html } from "./html";

export type Plot = typeof PlotModule;

export const accent = "#1d5fa8";

export interface HeatMap {
  /** `[row][column]` */
  values: readonly (readonly number[])[];
  rows: readonly string[];
  columns: readonly string[];
  /** Colour runs from zero, and not both ways from it. */
  unsigned?: boolean;
  /** The value with the strongest colour; by default nearly the largest. */
  limit?: number;
}

/** A larger map has several cells to a pixel, which shows the strongest of them. */
const mostPixels = 250;
const mostTicks = 40;

/** A name as an axis has room for it. */
export function shorten(name: string, length: number = 14): string {
  const text = printable(name);
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Nearly the largest size, so that one outlier does not wash out the rest. */
export function strongest(values: HeatMap["values"]): number {
  const sizes = Float64Array.from(values.flat(), Math.abs).filter(
    (size) => size > 0 && size < Infinity,
  );
  return sizes.sort()[Math.floor(0.99 * sizes.length)] ?? 1;
}

function rasterize({ values, rows, columns }: HeatMap, colour: (value: number) => string): string {
  const [height, width] = [rows, columns].map(({ length }) => Math.min(length, mostPixels));
  const pixels = new Float64Array(width * height);
  for (const [row, cells] of values.entries()) {
    const offset = Math.floor((row * height) / rows.length) * width;
    for (const [column, value] of cells.entries()) {
      const at = offset + Math.floor((column * width) / columns.length);
      if (Math.abs(value) > Math.abs(pixels[at])) pixels[at] = value;
    }
  }
  const image = new PNG({ width, height });
  for (const [at, value] of pixels.entries()) {
    const channels =
      value === 0 ? [255, 255, 255] : (colour(value).match(/\d+/g) ?? []).map(Number);
    image.data.set([...channels, 255], 4 * at);
  }
  return `data:image/png;base64,${PNG.sync.write(image).toString("base64")}`;
}

/** Draws Observable Plot's charts to static SVG. */
export class Charts {
  private constructor(
    readonly plot: Plot,
    private readonly document: PlotModule.PlotOptions["document"],
  ) {}

  static async load(): Promise<Charts> {
    const [plot, { parseHTML }] = await Promise.all([
      import("@observablehq/plot"),
      import("linkedom"),
    ]);
    return new Charts(plot, parseHTML("<html></html>").document);
  }

  draw(options: PlotModule.PlotOptions): Html {
    const svg = this.plot.plot({ ...options, document: this.document });
    svg.querySelector("style")?.remove();
    return new Html(svg.outerHTML);
  }

  /** The cells are one image, so that 200 series cost kilobytes and not megabytes. */
  heatMap(map: HeatMap): Html {
    const { rows, columns, unsigned, limit = strongest(map.values) } = map;
    const domain = [unsigned ? 0 : -limit, limit];
    const { apply: colour } = this.plot.scale({
      color: { type: "linear", scheme: unsigned ? "blues" : "burd", domain, clamp: true },
    });
    const axis = (names: readonly string[]): PlotModule.ScaleOptions => {
      const stride = Math.ceil(names.length / mostTicks);
      return {
        ticks: tabulate(Math.ceil(names.length / stride), (tick) => tick * stride + 0.5),
        tickFormat: (position: number) => shorten(names[Math.floor(position)]),
        tickSize: 0,
        label: null,
      };
    };
    const [width, height] = [420, Math.min(420, 36 * rows.length)];
    const upright = columns.some((name) => name.length > 2);
    const marginBottom = upright ? 96 : 24;
    const image = this.document.createElementNS("http://www.w3.org/2000/svg", "image");
    const placement = { x: 100, y: 6, width, height, preserveAspectRatio: "none" };
    for (const [name, value] of Object.entries({ ...placement, href: rasterize(map, colour) })) {
      image.setAttribute(name, String(value));
    }
    const chart = this.draw({
      ...{ width: width + 106, height: height + 6 + marginBottom },
      ...{ marginLeft: 100, marginRight: 6, marginTop: 6, marginBottom },
      x: { ...axis(columns), domain: [0, columns.length], tickRotate: upright ? -90 : 0 },
      y: { ...axis(rows), domain: [rows.length, 0] },
      marks: [() => image, this.plot.frame({ stroke: "#c5ced8" })],
    });
    const stops = tabulate(9, (stop) => colour(domain[0] + (stop / 8) * (limit - domain[0])));
    const ramp = html`<i class="ramp" style="background: linear-gradient(to right, ${stops.join()})"></i>`;
    const [low, high] = domain.map((value) => formatNumber(value, 2));
    return html`<div class="legend">${low}${ramp}${high}</div>${chart}`;
  }
}
