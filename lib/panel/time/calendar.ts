import { z } from "zod";
import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import { DateStyle, type Stamp } from "./date-style";
import { advance, type DateStep, dateStepSchema, follows, frequencyOf, inferStep } from "./step";

/** A row's date as it was written, or its number. */
export type TimeLabel = string | number;

export const calendarSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("dates"), step: dateStepSchema, dayFirst: z.boolean() }),
  z.object({ kind: z.literal("numbers"), step: z.number().positive() }),
  // The labels only name the rows.
  z.object({ kind: z.literal("rows") }),
]);

/** What a panel's labels mean, and so what comes after the last. */
export type Calendar = z.output<typeof calendarSchema>;

export interface CalendarOptions {
  /** Whether 01/03/2020 is the first of March. By default the whole column settles it. */
  dayFirst?: boolean;
  /** "rows" takes the rows as consecutive, whatever their labels say. */
  calendar?: "auto" | "rows";
}

export interface Reading {
  calendar: Calendar;
  newestFirst: boolean;
}

function brokenSequence(previous: TimeLabel, next: TimeLabel, expected: TimeLabel): InputError {
  const remedy = 'or pass calendar: "rows" to take rows as they come.';
  return previous === next
    ? new InputError(
        "REPEATED_DATE",
        `The date ${quote(next)} is repeated. Remove one row, ${remedy}`,
      )
    : new InputError(
        "SKIPPED_DATE",
        `After ${quote(previous)} comes ${quote(next)}, where ${quote(expected)} was expected. ` +
          `Add the missing row or put the rows in order, ${remedy}`,
      );
}

/** The style in which a calendar's labels are written. */
export function styleOf(label: string, dayFirst: boolean): DateStyle | undefined {
  const styles = DateStyle.candidates(label);
  return styles.find((style) => style.dayFirst === dayFirst) ?? styles[0];
}

/** Throws at the first date that does not follow from the one before. */
export function checkDates(
  labels: readonly string[],
  stamps: readonly Stamp[],
  style: DateStyle,
  step: DateStep,
): void {
  const row = stamps.findIndex((stamp, at) => at > 0 && !follows(stamps[at - 1], stamp, step));
  if (row < 0) return;
  const expected = style.writer(labels.slice(0, row))(advance(stamps[row - 1].wall, step));
  throw brokenSequence(labels[row - 1], labels[row], expected);
}

/** Throws at the first number that does not follow from the one before. Steps may be rounded. */
export function checkNumbers(labels: readonly TimeLabel[], step: number): void {
  for (let row = 1; row < labels.length; row++) {
    const expected = Number(labels[row - 1]) + step;
    if (!(Math.abs(Number(labels[row]) - expected) <= 0.2 * step)) {
      throw brokenSequence(labels[row - 1], labels[row], Number(expected.toPrecision(12)));
    }
  }
}

function readNumbers(labels: readonly TimeLabel[]): Reading {
  const newestFirst = Number(labels[0]) > Number(labels[labels.length - 1]);
  const ordered = newestFirst ? labels.toReversed() : labels;
  const values = ordered.map(Number);
  const gaps = values.slice(1).map((value, row) => value - values[row]);
  const positive = gaps.filter((gap) => gap > 0).sort((left, right) => left - right);
  checkNumbers(ordered, positive[(positive.length - 1) >> 1] ?? 1);
  const step = gaps.length === 0 ? 1 : (values[gaps.length] - values[0]) / gaps.length;
  return { calendar: { kind: "numbers", step }, newestFirst };
}

/** How one style reads a column, and how many of its rows then break the sequence. */
function attempt(labels: readonly string[], style: DateStyle): Attempt {
  const stamps = style.readAll(labels);
  const newestFirst = stamps[0].wall > stamps[stamps.length - 1].wall;
  if (newestFirst) stamps.reverse();
  const step = inferStep(stamps, DateStyle.periodMonths(labels[0]));
  const breaks = stamps.filter((stamp, row) => row > 0 && !follows(stamps[row - 1], stamp, step));
  return { style, stamps, step, newestFirst, breaks: breaks.length };
}

interface Attempt {
  style: DateStyle;
  stamps: Stamp[];
  step: DateStep;
  newestFirst: boolean;
  breaks: number;
}

function readDates(labels: readonly string[], styles: readonly DateStyle[]): Reading {
  const readable = (style: DateStyle): number => labels.filter((label) => style.read(label)).length;
  const counts = styles.length > 1 ? styles.map(readable) : [0];
  const attempts = styles
    .filter((_, index) => counts[index] === Math.max(...counts))
    .map((style) => attempt(labels, style))
    .sort((left, right) => left.breaks - right.breaks);
  const [{ style, stamps, step, newestFirst }, rival] = attempts;
  if (rival?.breaks === 0 && rival.stamps.some(({ wall }, row) => wall !== stamps[row].wall)) {
    throw new InputError(
      "AMBIGUOUS_DATES",
      `Dates such as ${quote(labels[0])} are ${frequencyOf(step)} with the month first and ` +
        `${frequencyOf(rival.step)} with the day first. Say which with dayFirst: true or false.`,
    );
  }
  checkDates(newestFirst ? labels.toReversed() : labels, stamps, style, step);
  return { calendar: { kind: "dates", step, dayFirst: style.dayFirst }, newestFirst };
}

export function isNumeric(label: TimeLabel): boolean {
  return String(label).trim() !== "" && Number.isFinite(Number(label));
}

/** Whether text is a real date in some style. Numbers such as 2020 and 202003 are. */
export function isDate(label: string): boolean {
  return DateStyle.candidates(label).length > 0;
}

/** Distinct labels in time order; as given if they are neither numbers nor dates in one style. */
export function sortLabels(
  labels: readonly TimeLabel[],
  { dayFirst }: CalendarOptions,
): TimeLabel[] {
  const sortBy = (position: (label: TimeLabel) => number): TimeLabel[] =>
    labels
      .map((label) => ({ label, at: position(label) }))
      .sort((left, right) => left.at - right.at)
      .map(({ label }) => label);
  if (labels.every(isNumeric)) return sortBy(Number);
  const texts = labels.map(String);
  const orders = stylesFor(texts[0], dayFirst)
    .filter((style) => texts.every((text) => style.read(text)))
    .map((style) => {
      const stamps = style.readAll(texts);
      const times = new Map(
        texts.map((text, row) => [text, stamps[row].wall - stamps[row].offset]),
      );
      const sorted = sortBy((label) => times.get(String(label)) ?? 0);
      return { sorted, breaks: attempt(sorted.map(String), style).breaks };
    });
  return orders.sort((left, right) => left.breaks - right.breaks)[0]?.sorted ?? [...labels];
}

/** The styles that can read a label, less the one that `dayFirst` rules out. */
function stylesFor(label: string, dayFirst: boolean | undefined): DateStyle[] {
  const styles = DateStyle.candidates(label);
  return styles.filter(
    (style) => styles.length === 1 || (dayFirst ?? style.dayFirst) === style.dayFirst,
  );
}

/**
 * Finds the calendar that labels follow, in either direction.
 *
 * @throws {@link InputError} `SKIPPED_DATE`, `REPEATED_DATE`, `INVALID_DATE` or `AMBIGUOUS_DATES`.
 */
export function readCalendar(labels: readonly TimeLabel[], options: CalendarOptions): Reading {
  const texts = labels.map(String);
  if (options.calendar !== "rows") {
    const styles = stylesFor(texts[0], options.dayFirst);
    const numeric = labels.every(isNumeric);
    if (styles.length > 0 && (!numeric || texts.every((text) => styles[0].read(text)))) {
      return readDates(texts, styles);
    }
    if (numeric) return readNumbers(labels);
    const dated = texts.find((text) => !isNumeric(text) && isDate(text));
    if (dated !== undefined) {
      throw new InputError(
        "INVALID_DATE",
        `Row 0 has the date ${quote(texts[0])}, which is not a real date written like ` +
          `${quote(dated)}. Correct it, or pass calendar: "rows" to take rows as they come.`,
      );
    }
  }
  return { calendar: { kind: "rows" }, newestFirst: false };
}
