import type { Command } from "commander";
import { InputError } from "../base/errors";
import { formatFacts } from "../base/table";
import { listNames } from "../base/text";
import { families } from "../families";
import { findFamily, type Spec } from "../fit";
import { readBytes } from "../io/files";
import { addFlags, type Flag, flagsOf, givenValue, parseJson, readFlags } from "./flags";

export const defaultModel = "auto";

/** The library refuses gaps unless told; a command repairs what it can, and warns. */
const commandDefaults = { missing: "auto" };

/** The models that the command line names, read ahead of parsing to choose the help. */
function namedModels(words: readonly string[], fallback: string): string[] {
  const [, list = fallback] = /--models?[= ](\S+)/.exec(words.join(" ")) ?? [];
  return list.split(",");
}

/** What `--spec` holds: JSON, or the name of a file of it. */
export async function readSpecOption(text: string | undefined): Promise<unknown> {
  if (text === undefined) return undefined;
  return parseJson(/^\s*[[{]/.test(text) ? text : (await readBytes(text)).toString(), "--spec");
}

/**
 * Adds every family's flags, after the command's own, which win where names clash.
 *
 * @returns A function that applies each flag given to every spec whose family has it.
 */
export function addSpecFlags(
  command: Command,
  words: readonly string[],
  fallback: string = defaultModel,
): (bases: readonly unknown[]) => Spec[] {
  const taken = new Set(command.options.map(({ long }) => long));
  const named = namedModels(words, fallback);
  const isNamed = ({ name }: { name: string }): boolean => named.includes(name);
  const flags = new Map<string, Flag[]>();
  for (const family of [
    ...families.filter(isNamed),
    ...families.filter((other) => !isNamed(other)),
  ]) {
    const own = flagsOf(family.schema).filter(
      ({ name }) => name !== "model" && !taken.has(`--${name}`),
    );
    flags.set(family.name, own);
    addFlags(command, own, isNamed(family) ? `Options of ${family.name}:` : undefined);
  }
  const list = formatFacts(families.map(({ name, description }) => [`  ${name}`, description]));
  command.addHelpText("after", `\nModels (name one beside --help to see its options):\n${list}`);

  return (bases) => {
    const values = command.opts();
    const names = bases.map((base) => findFamily((base as Partial<Spec> | null)?.model).name);
    const usable = new Set(names.flatMap((name) => flags.get(name) ?? []).map(({ name }) => name));
    const stray = [...flags.values()]
      .flat()
      .find((flag) => !usable.has(flag.name) && givenValue(flag, values) !== undefined);
    if (stray !== undefined) {
      const owners = [...flags].filter(([, own]) => own.some(({ name }) => name === stray.name));
      const remedy = ` It belongs to --model ${listNames(
        owners.map(([name]) => name),
        4,
      ).replaceAll('"', "")}.`;
      throw new InputError(
        "UNKNOWN_OPTION",
        `--${stray.name} is not an option of ${names.join(" or ") || "a saved model"}.${names.length > 0 ? remedy : ""}`,
      );
    }
    return bases.map(
      (base, index) =>
        readFlags(flags.get(names[index]) ?? [], values, {
          ...commandDefaults,
          ...(base as object),
        }) as Spec,
    );
  };
}

const penalized = "sparse-var";

/** Whether an option was given that the penalised VAR has and the default model lacks. */
function isPenalized(spec: object, command: Command): boolean {
  const [usual, own] = [defaultModel, penalized].map((name) => flagsOf(findFamily(name).schema));
  return own.some(
    (flag) =>
      !usual.some(({ name }) => name === flag.name) &&
      (flag.path.join(".") in spec || givenValue(flag, command.opts()) !== undefined),
  );
}

export interface ModelFlags {
  read(): Promise<Spec>;
  /** For a saved model, whose options are settled. */
  requireNone(): void;
}

/** Adds `--model`, `--spec` and the families' flags, which describe one spec. */
export function addModelFlags(
  command: Command,
  words: readonly string[],
  fallback: string = defaultModel,
): ModelFlags {
  command
    .option("--model <name>", `one of the models below (default: ${fallback})`)
    .option("--spec <json|file>", "the model's options as JSON; flags override them");
  const apply = addSpecFlags(command, words, fallback);
  const read = async (): Promise<Spec> => {
    const { model, spec } = command.opts();
    const base = (await readSpecOption(spec)) ?? {};
    if (typeof base !== "object" || Array.isArray(base)) {
      throw new InputError("INVALID_OPTION", '--spec must be one object, such as {"model":"var"}.');
    }
    const unnamed = fallback === defaultModel && isPenalized(base, command) ? penalized : fallback;
    return apply([{ model: unnamed, ...base, ...(model && { model }) }])[0];
  };
  const requireNone = (): void => {
    const given = ["model", "spec"].find((name) => command.opts()[name] !== undefined);
    if (given !== undefined) {
      throw new InputError("UNKNOWN_OPTION", `--${given} is not an option of a saved model.`);
    }
    apply([]);
  };
  return { read, requireNone };
}
