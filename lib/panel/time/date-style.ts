import { InputError } from "../../base/errors";
import { quote } from "../../base/text";

export const millisecondsPerDay = 86_400_000;

const monthNames = [
  ...["january", "february", "march", "april", "may", "june", "july"],
  ...["august", "september", "october", "november", "december"],
];

const year = String.raw`(?<year>\d{4})`;
const anyYear = String.raw`(?<year>\d{4}|\d{2})`;
const month = String.raw`(?<month>\d{1,2})`;
const day = String.raw`(?<day>\d{1,2})`;
const monthName = String.raw`(?<monthName>[a-z]{3,9})\.?`;
const mark = String.raw`[-/.\\]`;
const clock = String.raw`(?:(?:T|,? +)(?<hour>\d{1,2}):(?<minute>\d{2})(?::(?<second>\d{2})(?:\.(?<fraction>\d{1,9}))?)?(?: ?(?<meridiem>[ap]m))?(?: ?(?<zone>Z|UTC|GMT|[-+]\d{2}(?::?\d{2})?))?)?`;

/** `former` and `latter` are day and month, in an order that the whole column settles. */
const patterns = [
  `${year}${mark}${month}${mark}${day}${clock}`,
  String.raw`(?<former>\d{1,2})${mark}(?<latter>\d{1,2})${mark}${anyYear}${clock}`,
  `${year}[-:/. ]?Q(?<quarter>[1-4])`,
  `Q(?<quarter>[1-4])[-/ ]?${anyYear}`,
  `(?<quarter>[1-4])Q[-/ ]?${anyYear}`,
  `${year}[- ]?[HS](?<half>[12])`,
  String.raw`${year}[- ]?W(?<week>\d{1,2})`,
  `${year}(?:[-/]|[-: ]?M)${month}`,
  String.raw`${year}[.:](?<month>\d{2})`,
  `${month}[-/.]${year}`,
  `${day}[-/ .]{0,2}${monthName}[-/ ]?${anyYear}${clock}`,
  `${monthName} ${day},? ${year}${clock}`,
  `${monthName}[-/ ]?${anyYear}`,
  `${year}[-/ ]${monthName}`,
  String.raw`(?<year>[12]\d{3})(?<month>\d{2})(?<day>\d{2})?`,
  String.raw`(?<year>[12]\d{3})`,
].map((source) => new RegExp(`^${source}$`, "i"));

type Fields = Record<string, string | undefined>;

/** A moment on a wall clock, in milliseconds as if it were UTC, and that clock's offset from UTC. */
export interface Stamp {
  wall: number;
  offset: number;
}

function monthFromName(name: string): number {
  return monthNames.findIndex((full) => full.startsWith(name.toLowerCase())) + 1;
}

/** The Monday that opens ISO week 1. */
function firstIsoMonday(isoYear: number): number {
  const fourth = Date.UTC(isoYear, 0, 4);
  return fourth - ((new Date(fourth).getUTCDay() + 6) % 7) * millisecondsPerDay;
}

function zoneOffset(zone: string | undefined): number {
  const [, sign, hours, minutes = "0"] = /([-+])(\d{2}):?(\d{2})?/.exec(zone ?? "") ?? [];
  return sign === undefined ? 0 : Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 6e4;
}

function timeOfDay({ hour, minute, second = "0", fraction = "0", meridiem }: Fields): number {
  if (hour === undefined) return 0;
  const afternoon = meridiem?.toLowerCase() === "pm" ? 12 : 0;
  const hours = meridiem === undefined ? Number(hour) : (Number(hour) % 12) + afternoon;
  if (hours > 24 || Number(minute) > 59 || Number(second) > 59) return Number.NaN;
  const seconds = (hours * 60 + Number(minute)) * 60 + Number(second);
  return seconds * 1000 + Math.round(Number(`0.${fraction}`) * 1000);
}

/** One way of writing dates. It reads labels, and writes new ones after a model label. */
export class DateStyle {
  private constructor(
    private readonly pattern: RegExp,
    readonly dayFirst: boolean,
  ) {}

  /** The styles that can read this label: two if day and month could trade places. */
  static candidates(label: string): DateStyle[] {
    const pattern = patterns.find((candidate) => {
      const name = candidate.exec(label)?.groups?.monthName;
      return candidate.test(label) && (name === undefined || monthFromName(name) > 0);
    });
    if (pattern === undefined) return [];
    const orders = pattern.source.includes("former") ? [false, true] : [false];
    return orders
      .map((dayFirst) => new DateStyle(pattern, dayFirst))
      .filter((style) => style.read(label) !== undefined);
  }

  /** The months in the period that a label names, or zero if it names a day or a week. */
  static periodMonths(label: string): number {
    const fields = DateStyle.candidates(label)[0]?.fields(label) ?? {};
    if (fields.day ?? fields.week) return 0;
    if (fields.month ?? fields.monthName) return 1;
    if (fields.quarter) return 3;
    return fields.half ? 6 : 12;
  }

  private rename(name: string): string {
    if (name !== "former" && name !== "latter") return name;
    return (name === "former") === this.dayFirst ? "day" : "month";
  }

  private fields(label: string): Fields | undefined {
    const groups = this.pattern.exec(label)?.groups;
    if (groups?.former === undefined) return groups;
    return {
      ...groups,
      [this.rename("former")]: groups.former,
      [this.rename("latter")]: groups.latter,
    };
  }

  /** Undefined unless the label is a real date in this style. Two-digit years are 1950 to 2049. */
  read(label: string): Stamp | undefined {
    const fields = this.fields(label);
    if (fields?.year === undefined) return undefined;
    const written = Number(fields.year);
    const fullYear = fields.year.length > 2 ? written : ((written + 50) % 100) + 1950;
    if (fields.week !== undefined) {
      const wall = firstIsoMonday(fullYear) + (Number(fields.week) - 1) * 7 * millisecondsPerDay;
      const real = Number(fields.week) >= 1 && wall < firstIsoMonday(fullYear + 1);
      return real ? { wall, offset: 0 } : undefined;
    }
    const periodStart = 3 * Number(fields.quarter ?? 1) + 6 * Number(fields.half ?? 1) - 8;
    const monthNumber =
      fields.monthName === undefined
        ? Number(fields.month ?? periodStart)
        : monthFromName(fields.monthName);
    const midnight = Date.UTC(fullYear, monthNumber - 1, Number(fields.day ?? 1));
    const wall = midnight + timeOfDay(fields);
    const real = new Date(midnight).getUTCMonth() === monthNumber - 1 && !Number.isNaN(wall);
    return real ? { wall, offset: zoneOffset(fields.zone) } : undefined;
  }

  /** Reads a column. Where years have two digits, a leap of most of a century is undone. */
  readAll(labels: readonly string[]): Stamp[] {
    const stamps = labels.map((label, row) => {
      const stamp = this.read(label);
      if (stamp !== undefined) return stamp;
      throw new InputError(
        "INVALID_DATE",
        `Row ${row} has the date ${quote(label)}, which is not a real date written like ` +
          `${quote(labels[0])}. Correct it, or pass calendar: "rows" to take rows as they come.`,
      );
    });
    if (this.fields(labels[0])?.year?.length !== 2) return stamps;
    for (let row = stamps.length - 2; row >= 0; row--) {
      const date = new Date(stamps[row].wall);
      const years = new Date(stamps[row + 1].wall).getUTCFullYear() - date.getUTCFullYear();
      stamps[row].wall = date.setUTCFullYear(date.getUTCFullYear() + Math.round(years / 100) * 100);
    }
    return stamps;
  }

  /** A function that writes wall-clock times like the last of `labels`, padded as they all are. */
  writer(labels: readonly string[]): (wall: number) => string {
    const model = labels[labels.length - 1];
    const samples = labels.slice(-400).map((label) => this.fields(label) ?? {});
    const spans = new RegExp(this.pattern, "di").exec(model)?.indices?.groups ?? {};
    const parts = Object.entries(spans)
      .filter(([name, span]) => span !== undefined && name !== "zone")
      .map(([group, [first, end]]) => {
        const name = this.rename(group);
        const lengths = samples.map((fields) => fields[name]?.length ?? end - first);
        const width = name === "monthName" ? Math.max(...lengths) : Math.min(...lengths);
        return { name, first, end, width };
      })
      .sort((left, right) => right.first - left.first);
    const fields = samples[samples.length - 1];
    return (wall) => {
      const values = fieldValues(wall, fields);
      return parts.reduce((label, { name, first, end, width }) => {
        const text = writeField(name, values[name], width, model.slice(first, end));
        return label.slice(0, first) + text + label.slice(end);
      }, model);
    };
  }
}

function fieldValues(wall: number, model: Fields): Record<string, number> {
  // An ISO week belongs to the year of its Thursday.
  const date = new Date(model.week === undefined ? wall : wall + 3 * millisecondsPerDay);
  const hours = date.getUTCHours();
  return {
    year: date.getUTCFullYear(),
    half: Math.floor(date.getUTCMonth() / 6) + 1,
    quarter: Math.floor(date.getUTCMonth() / 3) + 1,
    month: date.getUTCMonth() + 1,
    monthName: date.getUTCMonth(),
    week: Math.round((wall - firstIsoMonday(date.getUTCFullYear())) / 7 / millisecondsPerDay) + 1,
    day: date.getUTCDate(),
    hour: model.meridiem === undefined ? hours : ((hours + 11) % 12) + 1,
    meridiem: Math.floor(hours / 12),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    fraction: date.getUTCMilliseconds(),
  };
}

function inCaseOf(model: string, word: string): string {
  if (model === model.toUpperCase()) return word.toUpperCase();
  return model === model.toLowerCase() ? word : word[0].toUpperCase() + word.slice(1);
}

function writeField(name: string, value: number, width: number, model: string): string {
  switch (name) {
    case "monthName":
      return inCaseOf(model, monthNames[value].slice(0, width > 4 ? undefined : 3));
    case "meridiem":
      return inCaseOf(model, value === 0 ? "am" : "pm");
    case "fraction":
      return String(value).padStart(3, "0").padEnd(width, "0").slice(0, model.length);
    case "year":
      return String(width === 2 ? value % 100 : value).padStart(width, "0");
    default:
      return String(value).padStart(width, "0");
  }
}
