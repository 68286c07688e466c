import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { readPanel } from "lagwise";
import { describe, expect, it } from "vitest";
import writeXlsx from "write-excel-file/node";
import { range } from "../support/data";
import { expectInputError } from "../support/expect";
import { runNode, scratchFolder } from "../support/process";

const series = ["größe", "cpi"];
const time = ["2019-11-01", "2019-12-01", "2020-01-01", "2020-02-01"];
const values = [
  [1234.5, -0.25],
  [1300, 2.5],
  [1250.75, -3],
  [2001400.125, 4],
];
const records = values.map((row, at) => ({ date: time[at], [series[0]]: row[0], cpi: row[1] }));

const table = (write = String) => [
  ["date", ...series],
  ...values.map((row, at) => [time[at], ...row.map((value) => write(value))]),
];
const text = (rows, separator = ",") => rows.map((row) => `${row.join(separator)}\n`).join("");
const clean = text(table());
const [head, ...body] = table();
const long = records.flatMap((record) => series.map((name) => [record.date, name, record[name]]));
const inLocale = (locale) => (value) => value.toLocaleString(locale);
const quoted = (write) => (value) => `"${write(value)}"`;
const read = (content, options = {}) => readPanel(Buffer.from(content), options);
const codes = (panel) => panel.warnings.map(({ code }) => code);

function expectClean(panel) {
  expect([panel.series, panel.time, panel.toRows()]).toEqual([series, time, values]);
}

describe("gives the clean file's result for", () => {
  it.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["big-endian UTF-16 without a mark", Buffer.from(clean, "utf16le").swap16()],
    ["a legacy code page", Buffer.from(clean, "latin1")],
    ["decomposed accents", clean.normalize("NFD")],
    ["gzip", gzipSync(clean)],
    ["mixed line ends", clean.replace("\n", "\r\n").replace(/5\n/, "5\r").trimEnd()],
    ...[";", "\t", "|", "   ", ", "].map((mark) => [
      `the separator ${JSON.stringify(mark)}`,
      text(table(), mark),
    ]),
    ["Excel's sep line", `sep=;\n${text(table(), ";")}`],
    [
      "quotes everywhere",
      text(
        table().map((row) => row.map((cell) => `"${cell}"`)),
        ", ",
      ),
    ],
    ["a separator after each row", clean.replaceAll("\n", ",\n")],
    ["German numbers", text(table(inLocale("de")), ";")],
    ["French numbers", text(table(inLocale("fr")), "\t")],
    ["Swiss numbers", text(table(inLocale("de-CH")), ";")],
    ["Swedish minus signs", text(table(inLocale("sv")), ";")],
    ["Indian groups", text(table(quoted(inLocale("en-IN"))))],
    ["quoted thousands", text(table(quoted(inLocale("en"))))],
    ["quoted decimal commas", text(table(quoted(inLocale("de"))))],
    ["percent signs", text(table((value) => `${value}%`))],
    ["accountants' numbers", text(table((value) => (value < 0 ? `($${-value})` : `$${value}`)))],
    ["exponents", text(table((value) => value.toExponential().toUpperCase()))],
    ["titles", `Quarterly report, 2020\nSource:,An office,\n\n${clean}`],
    [
      "padded titles and footnotes",
      `Prices,,\n,,\n${clean},,\nSource: an office,,\n1) Revised,,\n`,
    ],
    ["a footnote with a year in it", `${clean}\nSource: an office, 2020\n`],
    ["a date for a title", `2024-01-05\n${clean}`],
    ["a title that opens with a quote", `"Core" prices\n${clean}`],
    ["more title than table", `${"Table 1 of the survey, as revised\n".repeat(9)}${clean}`],
    ["a numbered footnote", `${clean}1,Provisional,\n`],
    ["comments", `# exported today\n${clean.replace("2020-01", "# revised\n2020-01")}`],
    ["blank rows", clean.replace("2020-01", "\n,,\n  \n2020-01")],
    ["a repeated header", text([head, ...body.slice(0, 2), head, ...body.slice(2)])],
    ["a row of groups above the names", `,Output,Prices\n${clean}`],
    ["a row of units", text([head, ["", "billions", "index"], ...body])],
    ["a row of totals", `${clean}Total,5,6\n`],
    ["R's row numbers", text([['""', ...head], ...body.map((row, at) => [`"${at + 1}"`, ...row])])],
    [
      "R's row numbers with no heading",
      text([head, ...body.map((row, at) => [at + 1, ...row])], " "),
    ],
    ["dates as R's row names", text([series, ...body])],
    ["dates as pandas' index", text([["", ...series], ...body])],
    ["the newest row first", text([head, ...body.toReversed()])],
    ["dates in the last column", text(table().map(([date, ...rest]) => [...rest, date]))],
    [
      "Excel's day numbers",
      text([head, ...body.map(([, ...row], at) => [[43770, 43800, 43831, 43862][at], ...row])]),
    ],
    [
      "year, month and day apart",
      `year,month,day,${series}\n${text(body.map(([date, ...row]) => [...date.split("-").map(Number), ...row]))}`,
    ],
    ["a long table", text([["time", "series", "value"], ...long])],
    [
      "a long table in no order",
      text([
        ["id", "ds", "y"],
        ...[4, 1, 7, 0, 2, 6, 3, 5].map((at) => [long[at][1], long[at][0], long[at][2]]),
      ]),
    ],
    ["a row for each series", text(head.map((_, column) => table().map((row) => row[column])))],
    ["JSON records", JSON.stringify(records)],
    ["JSON records in a wrapper", JSON.stringify({ count: 4, observations: records })],
    ["a JSON record on each line", records.map((record) => JSON.stringify(record)).join("\n")],
    [
      "JSON columns",
      JSON.stringify(
        Object.fromEntries(head.map((name) => [name, records.map((record) => record[name])])),
      ),
    ],
    [
      "JSON rows with their labels",
      JSON.stringify({ columns: series, index: time.map(Date.parse), data: values }),
    ],
    [
      "JSON by series and time",
      JSON.stringify(
        Object.fromEntries(
          series.map((name) => [
            name,
            Object.fromEntries(records.map((record) => [record.date, record[name]])),
          ]),
        ),
      ),
    ],
    [
      "long JSON records",
      JSON.stringify(long.map(([date, name, value]) => ({ date, name, value }))),
    ],
  ])("%s", async (_, content) => expectClean(await read(content)));

  const cells = [
    head,
    ...values.map((row, at) => [{ value: new Date(time[at]), format: "mmm-yy" }, ...row]),
  ];
  const workbook = (...sheets) =>
    writeXlsx(sheets.map((data, at) => ({ data, sheet: `s${at + 1}` }))).toBuffer();

  it("a workbook with a cover sheet, a title and a note", async () => {
    expectClean(
      await read(await workbook([["About"]], [["Prices"], [], ...cells, ["Provisional"]])),
    );
  });

  it("one of several sheets, once it is named", async () => {
    const bytes = await workbook([["a"], [1]], cells);
    await expectInputError(() => read(bytes), "AMBIGUOUS_LAYOUT", /"s1", "s2".*sheet/);
    for (const sheet of ["s2", 2]) expectClean(await read(bytes, { sheet }));
  });

  it("Parquet", async () => {
    const columnData = [
      { name: "date", data: time.map((label) => new Date(label)), type: "TIMESTAMP" },
      ...series.map((name) => ({
        name,
        data: records.map((record) => record[name]),
        type: "DOUBLE",
      })),
    ];
    expectClean(await read(parquetWriteBuffer({ columnData })));
  });
});

describe("readPanel", () => {
  it.each([
    ["3/1/2020", "2/1/2020", "1/1/2020", "12/1/2019"],
    ["01.03.2020", "01.02.2020", "01.01.2020", "01.12.2019"],
    ["Mar-20", "Feb-20", "Jan-20", "Dec-19"],
    ["2020M03", "2020M02", "2020M01", "2019M12"],
    ["2020.11", "2020.10", "2020.09", "2020.08"],
  ])("reads months written like %s", async (...labels) => {
    const panel = await read(text([["month", "a"], ...labels.map((label, at) => [label, at])]));
    expect([panel.frequency, panel.time, panel.column("a")]).toEqual([
      "monthly",
      labels.toReversed(),
      [3, 2, 1, 0],
    ]);
  });

  it.each(["", "NA", "NaN", "#N/A", ".", "..", "n/a", "null"])(
    "takes %j for a missing value",
    async (mark) => {
      const panel = await read(clean.replace("1234.5", mark).replace("-3", mark));
      expect(
        panel
          .toRows()
          .flat()
          .flatMap((value, at) => (Number.isNaN(value) ? [at] : [])),
      ).toEqual([0, 5]);
    },
  );

  it.each([
    ["no header", "1,2\n3,4\n", ["y1", "y2"], [0, 1]],
    ["pandas' numbers for names", ",0,1\n0,1,2\n1,3,4\n", ["0", "1"], [0, 1]],
    ["maturities for names", "year,1,5\n2019,1,2\n2020,3,4\n", ["1", "5"], [2019, 2020]],
    [
      "a date and a time column",
      "date,time,a,b\n2020-01-01,9:00,1,2\n2020-01-01,9:30,3,4\n",
      ["a", "b"],
      ["2020-01-01 9:00", "2020-01-01 9:30"],
    ],
    [
      "years and quarters",
      "year,quarter,a,b\n2019,4,1,2\n2020,1,3,4\n",
      ["a", "b"],
      ["2019Q4", "2020Q1"],
    ],
    ["awkward names", '__proto__,"a,""b"""\n1,2\n3,4\n', ["__proto__", 'a,"b"'], [0, 1]],
    ["a name that starts with #", "# a,#b\n1,2\n3,4\n", ["a", "#b"], [0, 1]],
    [
      "numbers for series",
      "date,id,value\n2019,7,1\n2019,8,2\n2020,7,3\n2020,8,4\n",
      ["7", "8"],
      [2019, 2020],
    ],
  ])("reads a table with %s", async (_, content, names, labels) => {
    const panel = await read(content);
    expect([panel.series, panel.time, panel.toRows()]).toEqual([
      names,
      labels,
      [
        [1, 2],
        [3, 4],
      ],
    ]);
  });

  it("reads one column with decimal commas, and one of booleans", async () => {
    expect((await read("a\n1,5\n2,25\n3,5\n")).toRows()).toEqual([[1.5], [2.25], [3.5]]);
    expect((await read("a,b\n1,TRUE\n2,FALSE\n")).column("b")).toEqual([1, 0]);
  });

  it("leaves a gap where a long table has no row", async () => {
    const panel = await read(text([["date", "series", "value"], ...long.slice(1)]));
    expect(panel.column("größe")).toEqual([Number.NaN, 1300, 1250.75, 2001400.125]);
  });

  it.each([
    ["FRED-MD", [["Transform:", 5, 2]]],
    [
      "FRED-QD",
      [
        ["factors", 0, 1],
        ["transform", 5, 2],
      ],
    ],
  ])("keeps the codes of %s's layout apart from its data", async (_, rows) => {
    const panel = await read(text([["sasdate", ...series], ...rows, ...body, ["", "", ""]]));
    expectClean(panel);
    expect([...panel.source.transform.values()]).toEqual([5, 2]);
  });

  it("says what it assumed or passed over", async () => {
    expect(codes(await read(clean))).toEqual([]);
    expect(codes(await read("a\n1\n\n3\n"))).toEqual(["ROWS_SKIPPED"]);
    expect(codes(await read("t,series,value\n1,a,1\n2,a,2\n3,A,3\n4,a,4\n"))).toEqual([
      "SIMILAR_NAMES",
    ]);
    expect(codes(await read(Buffer.from(clean, "latin1")))).toEqual(["ENCODING_ASSUMED"]);
    expect(codes(await read(`${clean}Total,5,6\n`))).toEqual(["ROWS_SKIPPED"]);
    expect(codes(await read(clean.replaceAll("\n", ",note\n")))).toEqual(["COLUMNS_SKIPPED"]);
    expect(codes(await read('a,b\n"1,234",1\n"2,345",2\n'))).toEqual(["DECIMAL_ASSUMED"]);
    expect(codes(await read("stage,a\nfirst,1\nsecond,2\n"))).toEqual(["NO_CALENDAR"]);
  });

  it("follows its options", async () => {
    const column = async (content, options) => (await read(content, options)).toRows().flat();
    expect(await column("a;b\n1.234;5\n", { decimal: "," })).toEqual([1234, 5]);
    expect(
      await column("a,b\n-999,x\n", { missingMarks: ["-999", "x"], series: ["a", "b"] }),
    ).toEqual([Number.NaN, Number.NaN]);
    expect(await column("a:b\n1:2\n", { separator: ":", series: ["b"] })).toEqual([2]);
    expect(await column("year,a\n7,1\n", { time: false })).toEqual([7, 1]);
    expect(await column("1,2\n10,20\n3,4\n", { header: 2 })).toEqual([3, 4]);
    expect(await column("t,k,u,v\n1,a,2,3\n1,b,4,5\n", { time: "t", valueColumn: "v" })).toEqual([
      3, 5,
    ]);
    expect(
      (await read(Buffer.from("c2c2cf0a31", "hex"), { encoding: "windows-1251" })).series,
    ).toEqual(["ВВП"]);
  });

  it.each([
    [
      "a stray word",
      clean.replace("2.5", "oops"),
      "INVALID_VALUE",
      /"oops" on line 3 \("2019-12-01"\) in series "cpi"/,
    ],
    [
      "a stray word in the first row",
      "a,b\nx,1\n2,3\n4,5\n6,7\n",
      "INVALID_VALUE",
      /"x" on line 2 in series "a"/,
    ],
    ["a stray word in the last row", "a,b\n1,2\n3,4\n5,x\n", "INVALID_VALUE", /"x" on line 4/],
    ["a stray word that ends one column", "a\n1\n2\n3\nx\n", "INVALID_VALUE", /"x" on line 5/],
    [
      "a column of words with one number",
      "t,a,b\n1,1,x\n2,2,y\n3,3,4\n4,4,z\n",
      "INVALID_VALUE",
      /"x".*"b"/,
    ],
    ["hexadecimal", clean.replace("1300", "0x10"), "INVALID_VALUE", /0x10/],
    [
      "mixed decimal marks",
      text(table(), ";").replace("2.5", "2,5"),
      "INVALID_VALUE",
      /"2,5".*decimal/,
    ],
    [
      "a note within the table",
      clean.replace("2020-01", "Revised below\n2020-01"),
      "INVALID_VALUE",
      /Line 4/,
    ],
    ["a skipped date", text([head, ...body.toSpliced(1, 1)]), "SKIPPED_DATE", /2019-12-01/],
    ["a repeated date", text([head, ...body, body[3]]), "REPEATED_DATE", /2020-02-01/],
    [
      "a repeated date in a long table",
      text([["date", "series", "value"], ...long, long[1]]),
      "REPEATED_DATE",
      /2019-11-01.*"cpi"/,
    ],
    ["a bad first date", clean.replace("2019-11", "2019-13"), "INVALID_DATE", /2019-13-01/],
    ["a bad last date", clean.replace("2020-02-01", "2020-02-30"), "INVALID_DATE", /2020-02-30/],
    ["values without a date", clean.replace("2020-02-01", ""), "INVALID_DATE", /Line 5/],
    ["a file cut short", clean.slice(0, -4), "RAGGED_ROWS", /Line 5 has 2 cells/],
    ["a cell too many", clean.replace("1300", "1,300"), "RAGGED_ROWS", /Line 3 has 4 cells/],
    ["an open quote", clean.replace("1300", '"1300'), "INVALID_FILE", /line 3/],
    ["one name twice", clean.replace("cpi", "größe"), "DUPLICATE_SERIES", /größe/],
    [
      "a doubtful decimal mark",
      "a;b\n1,234;5,678\n",
      "AMBIGUOUS_NUMBERS",
      /"1,234" on line 2.*decimal/,
    ],
    [
      "a long table with two values",
      "date,k,u,v\n2020,a,1,2\n2020,b,3,4\n",
      "AMBIGUOUS_LAYOUT",
      /valueColumn/,
    ],
    ["nothing", "", "EMPTY_DATA", /empty/],
    ["names alone", "date,a\n", "EMPTY_DATA", /no rows/],
    ["broken JSON", JSON.stringify(records).slice(0, -9), "INVALID_FILE", /JSON/],
    ["a broken workbook", "PK\x03\x04junk", "INVALID_FILE", /xlsx/],
    ["broken Parquet", "PAR1\0junk", "INVALID_FILE", /Parquet/],
    ["an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), "INVALID_FILE", /Save it as xlsx/],
  ])("refuses %s", (_, content, code, message) =>
    expectInputError(() => read(content), code, message),
  );

  it("names a file that is not there", () =>
    expectInputError(() => readPanel("absent.csv"), "FILE_NOT_FOUND", /absent\.csv/));

  it("reads 10 MB, quotes and all, within a heap that could not hold its cells", () => {
    const cwd = scratchFolder();
    const row = (at) => `"${at}",${range(99, (column) => (at + column / 8).toFixed(3))}\n`;
    writeFileSync(
      join(cwd, "large.csv"),
      `time,${range(99, (at) => `s${at}`)}\n${range(11_000, row).join("")}`,
    );
    const code = `require("lagwise").readPanel("large.csv").then((panel) =>
      console.log(panel.length, panel.column("s4").every((value, row) => value === row + 0.5)))`;
    expect(runNode(["--max-old-space-size=40", "-e", code], { cwd }).stdout).toBe("11000 true\n");
  });
});
