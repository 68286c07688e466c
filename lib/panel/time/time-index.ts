import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { quote } from "../../base/text";
import { type Calendar, checkDates, checkNumbers, styleOf, type TimeLabel } from "./calendar";
import { DateStyle, type Stamp } from "./date-style";
import { advance, type Frequency, frequencyOf } from "./step";

/** A row, by its 0-based index or by its time label. */
export type RowReference = number | string;

/** A panel's time labels, and the calendar that continues them. Immutable. */
export class TimeIndex {
  /** `labels` must already follow `calendar`: see `readCalendar`. */
  constructor(
    readonly labels: readonly TimeLabel[],
    readonly calendar: Calendar,
    /** False if the data came without labels, so that these only count the rows. */
    readonly labelled: boolean = true,
  ) {}

  static counting(length: number): TimeIndex {
    const labels = tabulate(length, (row) => row);
    return new TimeIndex(labels, { kind: "numbers", step: 1 }, false);
  }

  get frequency(): Frequency {
    return this.calendar.kind === "dates" ? frequencyOf(this.calendar.step) : "other";
  }

  private get last(): TimeLabel {
    return this.labels[this.labels.length - 1];
  }

  private style(label: TimeLabel = this.last): DateStyle | undefined {
    const { calendar } = this;
    return calendar.kind === "dates" ? styleOf(String(label), calendar.dayFirst) : undefined;
  }

  private stamp(label: TimeLabel): Stamp | undefined {
    return this.style(label)?.read(String(label));
  }

  /** Where a label lies in time; NaN if this calendar cannot tell. */
  private position(label: TimeLabel): number {
    if (this.calendar.kind === "numbers") return Number(label);
    const stamp = this.stamp(label);
    return stamp === undefined ? Number.NaN : stamp.wall - stamp.offset;
  }

  /** A new label, as a number if the others are numbers. */
  private typed(label: TimeLabel): TimeLabel {
    return typeof this.last === "number" ? Number(label) : String(label);
  }

  /** The labels of the `count` rows after the last, in the same style. */
  next(count: number): TimeLabel[] {
    const { calendar, last } = this;
    if (calendar.kind === "numbers") {
      // Rounded labels, such as 2021.417 for a month, are continued to as many decimals.
      const recent = this.labels.slice(-12);
      const decimals = Math.max(...recent.map((label) => String(label).split(".")[1]?.length ?? 0));
      const rounded = recent.length > 2 && decimals < 9 && calendar.step > 3 * 10 ** -decimals;
      const after = (steps: number): string => {
        const value = Number(last) + steps * calendar.step;
        return rounded ? value.toFixed(decimals) : value.toPrecision(13);
      };
      return tabulate(count, (row) => this.typed(Number(after(row + 1))));
    }
    const style = this.style();
    const stamp = this.stamp(last);
    if (calendar.kind === "rows" || style === undefined || stamp === undefined) {
      const [, stem = last, steps = 0] = /^(.*)\+(\d+)$/s.exec(String(last)) ?? [];
      return tabulate(count, (row) => `${stem}+${Number(steps) + row + 1}`);
    }
    const write = style.writer(this.labels.slice(-400).map(String));
    let { wall } = stamp;
    return tabulate(count, () => {
      wall = advance(wall, calendar.step);
      return this.typed(write(wall));
    });
  }

  slice(first: number, end: number): TimeIndex {
    return new TimeIndex(this.labels.slice(first, end), this.calendar, this.labelled);
  }

  reversed(): TimeIndex {
    return new TimeIndex(this.labels.toReversed(), this.calendar, this.labelled);
  }

  /** Whether, read by this calendar, another index has its newest row first. */
  runsBackwards({ labels }: TimeIndex): boolean {
    return this.position(labels[0]) > this.position(labels[labels.length - 1]);
  }

  /**
   * This index followed by another's rows, which are relabelled in this one's style.
   *
   * @throws {@link InputError} `SKIPPED_DATE` or `REPEATED_DATE` unless they follow on directly.
   */
  append(later: TimeIndex): TimeIndex {
    const added =
      later.labelled && this.labelled ? this.adopt(later.labels) : this.next(later.labels.length);
    return new TimeIndex([...this.labels, ...added], this.calendar, this.labelled);
  }

  private adopt(labels: readonly TimeLabel[]): readonly TimeLabel[] {
    const { calendar } = this;
    const joined = [this.last, ...labels];
    if (this.position(labels[0]) <= this.position(this.last)) {
      throw new InputError(
        "REPEATED_DATE",
        `The new rows start at ${quote(labels[0])}, but rows up to ${quote(this.last)} are ` +
          `already there. Give only those from ${quote(this.next(1)[0])} on.`,
      );
    }
    const style = this.style();
    if (calendar.kind === "numbers") checkNumbers(joined, calendar.step);
    if (calendar.kind !== "dates" || style === undefined) return labels;
    const stamps = joined.map((label) => {
      const stamp = this.stamp(label);
      if (stamp !== undefined) return stamp;
      const message = `The new row ${quote(label)} needs a date, such as ${quote(this.next(1)[0])}.`;
      throw new InputError("INVALID_DATE", message);
    });
    checkDates(joined.map(String), stamps, style, calendar.step);
    const write = style.writer(this.labels.slice(-400).map(String));
    return labels.map((label, row) =>
      this.typed(style.read(String(label)) ? label : write(stamps[row + 1].wall)),
    );
  }

  /** The row with this label, or with this date however it is written; -1 if there is none. */
  private find(label: string): number {
    const exact = this.labels.findIndex((candidate) => String(candidate) === label);
    const stamp = exact < 0 ? this.stamp(label) : undefined;
    if (stamp === undefined) return exact;
    // A month, quarter or year stands for the first row within it.
    const months = DateStyle.periodMonths(label);
    const end = advance(stamp.wall, { unit: "months", count: months, day: 1 });
    const stamps = this.style()?.readAll(this.labels.map(String)) ?? [];
    return stamps.findIndex(({ wall }) => wall === stamp.wall || (wall > stamp.wall && wall < end));
  }

  /**
   * The index, from 0 to the length, that a `start` or `end` option refers to. A number is an
   * index, unless it is too large for one and is a label, as a year is.
   *
   * @param option - The option's name, for the message.
   * @throws {@link InputError} `ROW_OUT_OF_RANGE`.
   */
  resolve(reference: RowReference, option: string): number {
    const { length } = this.labels;
    const isIndex = typeof reference === "number" && Number.isInteger(reference);
    if (isIndex && reference >= 0 && reference <= length) return reference;
    const label = String(reference);
    const row = this.find(label);
    if (row >= 0) return row;
    const next = new TimeIndex(this.next(1), this.calendar);
    if (next.find(label) === 0) return length;
    throw new InputError(
      "ROW_OUT_OF_RANGE",
      `${option} is ${quote(reference)}, but the rows available are 0 to ${length - 1}, ` +
        `labelled ${quote(this.labels[0])} to ${quote(this.last)}.`,
    );
  }
}
