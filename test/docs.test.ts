import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { root } from "./support/data";
import { cliPath, runNode, scratchFolder } from "./support/process";

const documents = readdirSync(join(root, "docs"), { recursive: true }).filter((file) =>
  file.endsWith(".md"),
);

// A page's js blocks form one module, and its `lagwise` lines in sh blocks one script.
describe.each(["README.md", ...documents.map((file) => `docs/${file}`)])("%s", (page) => {
  const text = readFileSync(join(root, page), "utf8");
  const blocks = (language) =>
    [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))]
      .map(([, code]) => code)
      .join("");
  const commands =
    blocks("sh")
      .replaceAll("\\\n", " ")
      .match(/(?<=^(npx )?)lagwise .*/gm) ?? [];

  if (blocks("js") !== "") {
    it("has code that runs", () => {
      const cwd = scratchFolder();
      writeFileSync(join(cwd, "example.mjs"), blocks("js"));
      const { status, stderr } = runNode(["example.mjs"], { cwd });
      expect(status, stderr).toBe(0);
    });
  }

  if (commands.length > 0) {
    it("has commands that run", () => {
      const script = [`lagwise() { "${process.execPath}" "${cliPath}" "$@"; }`, ...commands].join(
        "\n",
      );
      const options = { cwd: scratchFolder(), encoding: "utf8", maxBuffer: 2 ** 30 };
      const { status, stderr } = spawnSync("bash", ["-ec", script], options);
      expect(status, stderr).toBe(0);
    });
  }

  it("links only to files that exist", () => {
    const prose = text.replace(/^```.*?^```/gms, "").replace(/`[^`]*`/g, "");
    const links = [...prose.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
    expect(links.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
  });
});
