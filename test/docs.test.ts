import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { root } from "./support/data";
import { examplesOf, expectCodeToRun, expectCommandsToRun, pages, readPage } from "./support/pages";

const withoutCode = (text) => text.replace(/^```.*?^```/gms, "");

const anchorsOf = (page) =>
  [...withoutCode(readPage(page)).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-"),
  );

describe.each(pages)("%s", (page) => {
  const text = readPage(page);
  // The queue's tests run that page, with a Redis.
  const { code, commands } = examplesOf(page === "docs/queue.md" ? "" : text);

  if (code !== "") it("has code that runs", () => expectCodeToRun(code));
  if (commands.length > 0) it("has commands that run", () => expectCommandsToRun(commands));

  it("links only to files and headings that exist", () => {
    const prose = withoutCode(text).replace(/`[^`]*`/g, "");
    const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, file, anchor]) => {
        const target = file === "" ? page : join(dirname(page), file);
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
