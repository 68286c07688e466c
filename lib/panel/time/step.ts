import { z } from "zod";
import { millisecondsPerDay, type Stamp } from "./date-style";

const monthDaySchema = z.union([z.int().min(1), z.enum(["last", "first-weekday", "last-weekday"])]);

/** Which day of its month a monthly, quarterly or yearly date falls on. */
export type MonthDay = z.output<typeof monthDaySchema>;

export const dateStepSchema = z.discriminatedUnion("unit", [
  z.object({ unit: z.literal("months"), count: z.int().min(1), day: monthDaySchema }),
  // With `absolute`, measured in UTC, as across a change to summer time.
  z.object({ unit: z.literal("milliseconds"), count: z.int().min(1), absolute: z.boolean() }),
  // One date a week, on or near this day (0 is Sunday), as holidays move it.
  z.object({ unit: z.literal("weeks"), day: z.int().min(0).max(6) }),
  // Monday to Friday, less any holidays.
  z.object({ unit: z.literal("weekdays") }),
]);

/** How one date leads to the next. */
export type DateStep = z.output<typeof dateStepSchema>;

/** How often rows follow one another; `other` if there are no regular dates. */
export type Frequency =
  | "yearly"
  | "half-yearly"
  | "quarterly"
  | "monthly"
  | "weekly"
  | "weekdays"
  | "daily"
  | "hourly"
  | "sub-daily"
  | "other";

/** The longest closure of a market, in weekdays, that still counts as holidays. */
const longestHoliday = 7;

function monthIndex(wall: number): number {
  const date = new Date(wall);
  return date.getUTCFullYear() * 12 + date.getUTCMonth();
}

function isWeekend(wall: number): boolean {
  return new Date(wall).getUTCDay() % 6 === 0;
}

function nearestWeekday(wall: number, direction: number): number {
  return isWeekend(wall) ? nearestWeekday(wall + direction * millisecondsPerDay, direction) : wall;
}

function onDay(month: number, day: MonthDay, like: number): number {
  const clock = like - Math.floor(like / millisecondsPerDay) * millisecondsPerDay;
  const first = Date.UTC(Math.floor(month / 12), month % 12, 1) + clock;
  const last = Date.UTC(Math.floor(month / 12), (month % 12) + 1, 0) + clock;
  if (typeof day === "number") return Math.min(first + (day - 1) * millisecondsPerDay, last);
  if (day === "last") return last;
  return day === "first-weekday" ? nearestWeekday(first, 1) : nearestWeekday(last, -1);
}

/** The nearest date that falls on this day of the week. */
function onWeekDay(wall: number, day: number): number {
  return wall + (((day - new Date(wall).getUTCDay() + 10) % 7) - 3) * millisecondsPerDay;
}

/** The wall-clock time one step on. */
export function advance(wall: number, step: DateStep): number {
  switch (step.unit) {
    case "months":
      return onDay(monthIndex(wall) + step.count, step.day, wall);
    case "milliseconds":
      return wall + step.count;
    case "weeks":
      return onWeekDay(wall, step.day) + 7 * millisecondsPerDay;
    case "weekdays":
      return nearestWeekday(wall + millisecondsPerDay, 1);
  }
}

/** Whether `next` may come straight after `previous`. */
export function follows(previous: Stamp, next: Stamp, step: DateStep): boolean {
  switch (step.unit) {
    case "months":
      return monthIndex(next.wall) - monthIndex(previous.wall) === step.count;
    case "milliseconds":
      return (
        next.wall - previous.wall - (step.absolute ? next.offset - previous.offset : 0) ===
        step.count
      );
    case "weeks":
      return onWeekDay(next.wall, step.day) === advance(previous.wall, step);
    case "weekdays": {
      let wall = previous.wall;
      for (let skipped = 0; skipped <= longestHoliday && wall < next.wall; skipped++) {
        wall = advance(wall, step);
      }
      return wall === next.wall && wall > previous.wall;
    }
  }
}

/** The commonest positive value; the smallest of equals. */
function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) if (value > 0) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((left, right) => right[1] - left[1] || left[0] - right[0])[0]?.[0] ?? 0;
}

/** The rule for the day of the month that fits most dates, and how many it fits. */
function monthDay(walls: readonly number[]): { day: MonthDay; fits: number } {
  const usual = commonest(walls.map((wall) => new Date(wall).getUTCDate()));
  const rules: MonthDay[] = ["last", usual, "last-weekday", "first-weekday"];
  return rules
    .map((day) => ({
      day,
      fits: walls.filter((wall) => onDay(monthIndex(wall), day, wall) === wall).length,
    }))
    .reduce((best, rule) => (rule.fits > best.fits ? rule : best));
}

/**
 * The step that best explains dates in ascending order, whether or not it explains them all.
 *
 * @param periodMonths - The months in the period that a label names, or zero for days.
 */
export function inferStep(stamps: readonly Stamp[], periodMonths: number): DateStep {
  const walls = stamps.map(({ wall }) => wall);
  const gaps = (values: number[]): number[] =>
    values.slice(1).map((value, row) => value - values[row]);
  const gap = commonest(gaps(walls));
  const days = gap / millisecondsPerDay;
  if (periodMonths > 0 || days >= 26) {
    const { day, fits } = monthDay(walls);
    const count = commonest(gaps(walls.map(monthIndex))) || periodMonths;
    const evenlySpaced = gaps(walls).every((value) => value === gap);
    if (count > 0 && (fits === walls.length || !evenlySpaced))
      return { unit: "months", count, day };
  }
  if (days === 7) {
    const day = commonest(walls.map((wall) => new Date(wall).getUTCDay() + 1)) - 1;
    return { unit: "weeks", day };
  }
  const crossesWeekend = gaps(walls).some((value) => value >= 3 * millisecondsPerDay);
  if (days === 1 && crossesWeekend && !walls.some(isWeekend)) return { unit: "weekdays" };
  return { unit: "milliseconds", count: gap || millisecondsPerDay, absolute: days > 0 && days < 1 };
}

export function frequencyOf(step: DateStep): Frequency {
  if (step.unit === "weekdays") return "weekdays";
  if (step.unit === "weeks") return "weekly";
  const names: Record<number, Frequency> =
    step.unit === "months"
      ? { 1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly" }
      : { 3600000: "hourly", [millisecondsPerDay]: "daily" };
  const short = step.unit === "milliseconds" && step.count < millisecondsPerDay;
  return names[step.count] ?? (short ? "sub-daily" : "other");
}
