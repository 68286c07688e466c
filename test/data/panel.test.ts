import fc from "fast-check";
import { Panel } from "lagwise";
import { describe, expect, it } from "vitest";
import { range } from "../support/data";
import { expectInputError } from "../support/expect";
import { runNode } from "../support/process";

const dated = (time, options = {}) =>
  Panel.from(
    time.map((_, row) => [row]),
    { time, ...options },
  );
const day = 86_400_000;
const iso = (time) => new Date(time).toISOString().slice(0, 10);

describe("Panel.from", () => {
  const rows = [
    [1, 2],
    [3, Number.NaN],
  ];

  it.each([
    [
      "rows",
      [
        [1, 2],
        [3, null],
      ],
      { series: ["a", "b"], time: ["2020Q1", "2020Q2"] },
    ],
    [
      "typed rows",
      rows.map((row) => Float64Array.from(row)),
      { series: ["a", "b"], time: ["2020Q1", "2020Q2"] },
    ],
    [
      "records",
      [
        { when: "2020Q1", a: 1, b: 2 },
        { a: 3, when: "2020Q2" },
      ],
      undefined,
    ],
    ["columns", { a: [1, 3], b: [2, undefined], when: ["2020Q1", "2020Q2"] }, undefined],
    ["columns, newest first", { when: ["2020Q2", "2020Q1"], a: [3, 1], b: [null, 2] }, undefined],
  ])("takes %s", (_, data, options) => {
    const panel = Panel.from(data, options);
    expect([panel.series, panel.time, panel.toRows()]).toEqual([
      ["a", "b"],
      ["2020Q1", "2020Q2"],
      rows,
    ]);
  });

  it("copies its input", () => {
    const data = [Float64Array.of(1), Float64Array.of(2)];
    const panel = Panel.from(data);
    data[0][0] = 9;
    expect(panel.toRows()).toEqual([[1], [2]]);
  });

  it("takes __proto__ and constructor for series like any other", () => {
    const panel = Panel.from(JSON.parse('[{"__proto__": 1, "constructor": 2}, {"__proto__": 3}]'));
    expect(panel.series).toEqual(["__proto__", "constructor"]);
    expect(panel.toRows()).toEqual(rows);
  });

  it.each([
    [[[1], [Infinity]], "INVALID_VALUE", /Infinity in row 1 of series "y1"/],
    [
      [
        { a: "oops", date: "2020Q1" },
        { a: 1, date: "2020Q2" },
      ],
      "INVALID_VALUE",
      /"oops".*2020Q1.*"a"/,
    ],
    [[{ a: "oops" }, { a: 1 }], "INVALID_VALUE", /"oops" in row 0/],
    [[[1e200]], "VALUE_TOO_LARGE", /Rescale/],
    [[[1, 2], [3]], "RAGGED_ROWS", /Row 1 has 1 value/],
    [{ a: [1, 2], b: [1] }, "RAGGED_ROWS", /"b" has 1/],
    [[], "EMPTY_DATA", /one row/],
    ["data.csv", "INVALID_DATA", /readPanel/],
    [null, "INVALID_DATA", /null/],
  ])("refuses %j", (data, code, message) =>
    expectInputError(() => Panel.from(data), code, message),
  );

  it("reads dates made at local midnight as those days, across a change of clocks", () => {
    const code = `const time = [28, 29, 30].map((day) => new Date(2020, 2, day));
      console.log(require("lagwise").Panel.from([1, 2, 3], { time }).time.join())`;
    const { stdout } = runNode(["-e", code], { env: { TZ: "Europe/Berlin" } });
    expect(stdout).toBe("2020-03-28,2020-03-29,2020-03-30\n");
  });
});

describe("the calendar", () => {
  it.each([
    ["yearly", [2018, 2019], [2020, 2021]],
    ["yearly", ["2018-12-31", "2019-12-31"], ["2020-12-31"]],
    ["half-yearly", ["2019H1", "2019H2"], ["2020H1"]],
    ["quarterly", ["2019Q3", "2019Q4"], ["2020Q1"]],
    ["quarterly", ["2019 Q3", "2019 Q4"], ["2020 Q1"]],
    ["quarterly", ["Q3 2019", "Q4 2019"], ["Q1 2020"]],
    ["quarterly", ["3Q99", "4Q99"], ["1Q00"]],
    ["quarterly", ["2019-06-30", "2019-09-30"], ["2019-12-31", "2020-03-31"]],
    ["quarterly", ["8\\1\\2007", "11\\1\\2007", "2\\1\\2008"], ["5\\1\\2008"]],
    ["monthly", ["2019M11", "2019M12"], ["2020M01"]],
    ["monthly", ["2019m9", "2019m10"], ["2019m11", "2019m12", "2020m1"]],
    ["monthly", ["2019-11", "2019-12"], ["2020-01"]],
    ["monthly", [201911, 201912], [202001]],
    ["monthly", ["Nov-49", "Dec-49", "Jan-50"], ["Feb-50"]],
    ["monthly", ["April 2020", "May 2020"], ["June 2020"]],
    ["monthly", ["2019-12-31", "2020-01-31"], ["2020-02-29", "2020-03-31"]],
    ["monthly", ["2019-12-30", "2020-01-30"], ["2020-02-29", "2020-03-30"]],
    ["monthly", ["2020-02-28", "2020-03-31", "2020-04-30"], ["2020-05-29"]],
    ["monthly", ["11/1/2019", "12/1/2019", "1/1/2020"], ["2/1/2020"]],
    ["monthly", ["01.11.2019", "01.12.2019", "01.01.2020"], ["01.02.2020"]],
    ["weekly", ["2020-02-21", "2020-02-28"], ["2020-03-06"]],
    ["weekly", ["2020-W52", "2020-W53"], ["2021-W01"]],
    [
      "weekly",
      ["2020-03-27", "2020-04-03", "2020-04-09", "2020-04-17", "2020-04-24"],
      ["2020-05-01"],
    ],
    [
      "weekdays",
      ["2020-07-01", "2020-07-02", "2020-07-06", "2020-07-07"],
      ["2020-07-08", "2020-07-09", "2020-07-10", "2020-07-13"],
    ],
    [
      "daily",
      ["27 Feb 2020", "28 Feb 2020"],
      ["29 Feb 2020", "1 Mar 2020"].map((text) => text.padStart(11, "0")),
    ],
    ["daily", ["Dec 30, 2020", "Dec 31, 2020"], ["Jan 01, 2021"]],
    ["hourly", ["2020-12-31 22:00", "2020-12-31 23:00"], ["2021-01-01 00:00"]],
    ["hourly", ["1/13/2020 10:00 AM", "1/13/2020 11:00 AM"], ["1/13/2020 12:00 PM"]],
    [
      "hourly",
      ["2020-03-29T00:00+01:00", "2020-03-29T01:00+01:00", "2020-03-29T03:00+02:00"],
      ["2020-03-29T04:00+02:00"],
    ],
    [
      "sub-daily",
      ["2020-01-01T00:00:00.500Z", "2020-01-01T00:00:00.750Z"],
      ["2020-01-01T00:00:01.000Z"],
    ],
    ["other", [1980.5, 1980.75], [1981, 1981.25]],
    ["other", ["first", "second"], ["second+1", "second+2"]],
  ])("continues %s %j in its own style", (frequency, time, next) => {
    const panel = dated(time);
    expect([panel.frequency, panel.index.next(next.length)]).toEqual([frequency, next]);
  });

  it.each([
    [["2020Q1", "2020Q2", "2020Q4", "2021Q1"], "SKIPPED_DATE", /"2020Q3" was expected/],
    [["2020-01-31", "2020-02-29", "2020-04-30", "2020-05-31"], "SKIPPED_DATE", /2020-03-31/],
    [["2020-01-03", "2020-01-04", "2020-01-06", "2020-01-07"], "SKIPPED_DATE", /2020-01-05/],
    [["2020-01-02", "2020-01-03", "2020-01-06", "2020-02-03"], "SKIPPED_DATE", /2020-01-07/],
    [["2020-01-03", "2020-01-10", "2020-01-24", "2020-01-31"], "SKIPPED_DATE", /2020-01-17/],
    [["2020Q1", "2020Q3", "2020Q2", "2020Q4", "2021Q1"], "SKIPPED_DATE", /order/],
    [[1, 2, 4, 5], "SKIPPED_DATE", /3 was expected/],
    [["2020Q1", "2020Q2", "2020Q2"], "REPEATED_DATE", /"2020Q2" is repeated/],
    [["2021-02-27", "2021-02-28", "2021-02-29"], "INVALID_DATE", /2021-02-29/],
    [["soon", "2021-02-28"], "INVALID_DATE", /soon/],
    [["1/1/2020", "2/1/2020", "3/1/2020"], "AMBIGUOUS_DATES", /dayFirst/],
  ])("refuses %j", (time, code, message) => expectInputError(() => dated(time), code, message));

  it("follows dayFirst, and takes rows as they come on request", () => {
    const time = ["1/1/2020", "2/1/2020", "3/1/2020"];
    expect([true, false].map((dayFirst) => dated(time, { dayFirst }).frequency)).toEqual([
      "daily",
      "monthly",
    ]);
    expect(dated(["2020Q1", "2020Q4"], { calendar: "rows" }).time).toEqual(["2020Q1", "2020Q4"]);
  });

  it("continues any stretch of days, weeks or months, given in either order", () => {
    const calendars = [
      (start, row) => iso((start + row) * day),
      (start, row) => iso((start + 7 * row) * day),
      (start, row) => iso(Date.UTC(1900, (start % 2400) + row, 1)),
      (start, row) => iso(Date.UTC(1900, (start % 2400) + 3 * row, 0)),
    ];
    const cases = fc.tuple(
      fc.constantFrom(...calendars),
      fc.nat(30_000),
      fc.integer({ min: 3, max: 40 }),
      fc.boolean(),
    );
    const continues = ([label, start, length, backwards]) => {
      const time = range(length + 14, (row) => label(start, row));
      const given = time.slice(0, length);
      expect(dated(backwards ? given.toReversed() : given).index.next(14)).toEqual(
        time.slice(length),
      );
    };
    fc.assert(fc.property(cases, continues), { seed: 1, numRuns: 300 });
  });
});

describe("slice and append", () => {
  const months = dated(range(6, (row) => `2020-0${row + 1}-01`));

  it("finds a row by its index, its label, or its date in another style", () => {
    for (const start of [3, "2020-04-01", "2020Q2", "Apr-20"])
      expect(months.slice(start).length).toBe(3);
    expect(months.slice(0, "2020-07").length).toBe(6);
    expect(dated([2018, 2019, 2020]).slice(2019).time).toEqual([2019, 2020]);
  });

  it.each([1.5, -1, 7, "2021Q1"])("refuses the row %j", (row) =>
    expectInputError(() => months.slice(row), "ROW_OUT_OF_RANGE", /0 to 5/),
  );

  it("dates new rows in the panel's style, whatever their order", () => {
    const later = [
      { date: "Aug-20", y1: 7 },
      { date: "Jul-20", y1: 6 },
    ];
    for (const rows of [later, [[6], [7]]]) {
      const longer = months.append(rows);
      expect(longer.time.slice(6)).toEqual(["2020-07-01", "2020-08-01"]);
      expect(longer.column("y1")).toEqual(range(8));
    }
  });

  it("takes a few trading days with a holiday among them", () => {
    const panel = dated(["2020-01-02", "2020-01-03", "2020-01-06"]);
    const date = ["2020-01-07", "2020-01-09", "2020-01-13"];
    expect(panel.append({ date, y1: [1, 2, 3] }).time.slice(3)).toEqual(date);
  });

  it.each([
    [[{ date: "2020-08-01", y1: 1 }], "SKIPPED_DATE", /2020-07-01/],
    [[{ date: "2020-03-01", y1: 1 }], "REPEATED_DATE", /from "2020-07-01" on/],
    [[{ date: "2020-07-01", other: 1 }], "SERIES_MISMATCH", /"y1"/],
    [[[1, 2]], "SERIES_MISMATCH", /need 1/],
  ])("refuses to append %j", (rows, code, message) =>
    expectInputError(() => months.append(rows), code, message),
  );
});

it("continues rounded fractions of a year to as many decimals", () => {
  const time = [2021.167, 2021.25, 2021.333, 2021.417];
  expect(Panel.from([1, 2, 3, 4], { time }).index.next(1)[0]).toBe(2021.5);
});
