// Lists all that programs may rely on: exports with their members, each family's options, and the
// commands' flags. Fails if api-report.txt differs or an export lacks TSDoc; --write renews it.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { buildProgram } from "../dist/cli/main.js";
import { root } from "./toolchain.mjs";

const entries = { lagwise: "dist/index.d.ts", "lagwise/queue": "dist/queue/index.d.ts" };
const program = ts.createProgram(
  Object.values(entries).map((file) => join(root, file)),
  { strict: true, module: ts.ModuleKind.Node16, skipLibCheck: true, types: ["node"] },
);
const checker = program.getTypeChecker();
const resolve = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const exportsOf = (file) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(join(root, file))))
    .toSorted((left, right) => (left.name < right.name ? -1 : 1));
const declared = (symbol) =>
  symbol.flags & ts.SymbolFlags.Type
    ? checker.getDeclaredTypeOfSymbol(symbol)
    : checker.getTypeOfSymbol(symbol);

/** An exported type is shown by name wherever it is used, and any other is spelt out. */
const names = new Map();
for (const symbol of Object.values(entries).flatMap(exportsOf)) {
  const type = declared(resolve(symbol));
  const isPrimitive = type.intrinsicName !== undefined;
  if (resolve(symbol).flags & ts.SymbolFlags.Type && !isPrimitive && !names.has(type)) {
    names.set(type, symbol.name);
  }
}

const unions = [...names]
  .filter(([type]) => type.isUnion() && type.types.some((part) => part.flags & ts.TypeFlags.Object))
  .sort(([left], [right]) => right.types.length - left.types.length);

const isOurs = (symbol) =>
  symbol?.declarations?.some((node) => !node.getSourceFile().fileName.includes("node_modules"));

function isPublic({ declarations: [node] = [], name }) {
  const hidden = ts.ModifierFlags.NonPublicAccessibilityModifier;
  const isHidden = node && ts.getCombinedModifierFlags(node) & hidden;
  return !isHidden && name !== "prototype" && !/^(#|__)/.test(name);
}

function signature(call, depth) {
  const parameters = call.parameters.map((symbol) => {
    const mark = checker.isOptionalParameter(symbol.valueDeclaration) ? "?" : "";
    const written = symbol.valueDeclaration.type?.getText() ?? "";
    const type = /\b(Fit)?Spec\b/.test(written)
      ? written
      : show(checker.getTypeOfSymbol(symbol), depth);
    return `${symbol.name}${mark}: ${type}`;
  });
  return `(${parameters.join(", ")}): ${show(call.getReturnType(), depth)}`;
}

function member(symbol, depth) {
  const type = checker.getTypeOfSymbol(symbol);
  const mark = symbol.flags & ts.SymbolFlags.Optional ? "?" : "";
  const calls = checker.getNonNullableType(type).getCallSignatures();
  if (calls.length > 0)
    return calls.map((call) => symbol.name + mark + signature(call, depth)).join("; ");
  return `${symbol.name}${mark}: ${show(type, depth)}`;
}

const membersOf = (type) =>
  checker
    .getPropertiesOfType(type)
    .filter(isPublic)
    .toSorted((left, right) => (left.name < right.name ? -1 : 1));

function show(type, depth = 0, expand = false) {
  const named =
    names.get(type) ?? names.get(type.target) ?? names.get(checker.getNonNullableType(type));
  if (named && !expand) return named;
  if (type.aliasSymbol && !expand && [...names.values()].includes(type.aliasSymbol.name)) {
    return type.aliasSymbol.name;
  }
  if (type.isUnion()) {
    const parts = new Set();
    const rest = new Set(type.types);
    for (const [whole, name] of unions) {
      if (whole === type || !whole.types.every((part) => rest.has(part))) continue;
      parts.add(name);
      for (const part of whole.types) rest.delete(part);
    }
    for (const part of rest) parts.add(show(part, depth));
    if (parts.has("true") && parts.delete("false") && parts.delete("true")) parts.add("boolean");
    parts.delete("undefined");
    return [...parts].sort().join(" | ");
  }
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) {
    return type.flags & ts.TypeFlags.Instantiable
      ? (type.symbol?.name ?? "generic")
      : checker.typeToString(type);
  }
  if (depth > 4) return "...";
  const parts = () => checker.getTypeArguments(type).map((part) => show(part, depth + 1));
  if (checker.isTupleType(type)) return `[${parts().join(", ")}]`;
  if (checker.isArrayType(type))
    return /^[^{]* \| /.test(parts()[0]) ? `(${parts()[0]})[]` : `${parts()[0]}[]`;
  const [call] = type.getCallSignatures();
  if (call) return signature(call, depth + 1);
  if (type.symbol && !type.symbol.name.startsWith("__") && !isOurs(type.symbol)) {
    const given = type.target ? parts().slice(0, 1) : [];
    return (
      type.symbol.name + (given.length > 0 && !/Array$/.test(type.symbol.name) ? `<${given}>` : "")
    );
  }
  if (type.symbol?.flags & ts.SymbolFlags.Class) return `unexported ${type.symbol.name}`;
  const indexes = checker
    .getIndexInfosOfType(type)
    .map((index) => `[key]: ${show(index.type, depth + 1)}`);
  return `{ ${[...membersOf(type).map((each) => member(each, depth + 1)), ...indexes].join("; ")} }`;
}

const block = (heading, lines) => [heading, ...lines.map((line) => `  ${line}`)].join("\n");

function describe(exported) {
  const { name } = exported;
  const symbol = resolve(exported);
  const type = declared(symbol);
  if (!(symbol.flags & ts.SymbolFlags.Type)) return `export ${member(symbol, 0)}`;
  if (name === "Spec" || name === "FitSpec") return `type ${name}: see the families`;
  if (
    type.isUnion() ||
    checker.isArrayType(type) ||
    membersOf(type).length === 0 ||
    type.flags & ts.TypeFlags.Instantiable
  ) {
    return `type ${name} = ${show(type, 0, true)}`;
  }
  if (!(symbol.flags & ts.SymbolFlags.Class)) {
    return block(
      `type ${name}`,
      membersOf(type).map((each) => member(each, 0)),
    );
  }
  let [base] = type.getBaseTypes();
  while (base && !names.has(base.target ?? base))
    [base] = (base.target ?? base).getBaseTypes() ?? [];
  const own = (from, parent) =>
    membersOf(from).filter((each) => isOurs(each) && !parent?.getProperty(each.name));
  const isValue = !ts.isTypeOnlyExportDeclaration(exported.declarations[0]);
  const statics = isValue
    ? own(checker.getTypeOfSymbol(symbol), base && checker.getTypeOfSymbol(base.symbol))
    : [];
  return block(`${isValue ? "class" : "type"} ${name}${base ? ` extends ${show(base)}` : ""}`, [
    ...statics.map((each) => `static ${member(each, 0)}`),
    ...own(type, base).map((each) => member(each, 0)),
  ]);
}

/** Each family's options, without those that all share. */
function families() {
  const { types } = declared(
    resolve(exportsOf(entries.lagwise).find(({ name }) => name === "Spec")),
  );
  const options = types.map((type) => membersOf(type).map((each) => member(each, 0)));
  const shared = options[0].filter((line) => options.every((lines) => lines.includes(line)));
  const blocks = options.map((lines) =>
    block(
      lines.find((line) => line.startsWith("model:")),
      lines.filter((line) => !shared.includes(line) && !line.startsWith("model:")),
    ),
  );
  return [block("every model", shared), ...blocks.sort()];
}

/** With the default model's flags. Another family's follow from its options. */
function commands(words = []) {
  const command = words.reduce(
    (parent, word) => parent.commands.find((each) => each.name() === word),
    buildProgram([...words, "--help"]),
  );
  const flags = command.options.flatMap(({ long, hidden }) => (hidden ? [] : [long])).sort();
  const own = block(["lagwise", ...words].join(" "), flags.length > 0 ? [flags.join(" ")] : []);
  return [own, ...command.commands.flatMap((each) => commands([...words, each.name()]))];
}

const sections = [
  ...Object.entries(entries).map(([name, file]) => [name, exportsOf(file).map(describe)]),
  ["Families", families()],
  ["Commands", commands()],
];
const report = sections.map(([title, blocks]) => `# ${title}\n\n${blocks.join("\n")}\n`).join("\n");
const path = join(root, "api-report.txt");
if (process.argv.includes("--write")) writeFileSync(path, report);

const { status, stdout } = spawnSync("diff", ["-u", path, "-"], {
  input: report,
  encoding: "utf8",
});
if (status !== 0) {
  console.error(
    `${stdout}\nThe API has changed. It may only grow: if it has, run \`npm run api -- --write\`.`,
  );
}
const bare = Object.values(entries)
  .flatMap(exportsOf)
  .filter((symbol) => resolve(symbol).getDocumentationComment(checker).length === 0);
for (const symbol of bare) {
  console.error(
    `No TSDoc: ${symbol.name}, in ${resolve(symbol).declarations[0].getSourceFile().fileName.replace(root, "")}`,
  );
}
process.exitCode = status === 0 && bare.length === 0 ? 0 : 1;
