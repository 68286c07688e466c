import { type Command, InvalidArgumentError, Option } from "commander";
import { z } from "zod";
import { InputError } from "../base/errors";
import { quote } from "../base/text";
import { isNumeric } from "../panel/time/calendar";

type Description = z.core.JSONSchema.JSONSchema;

/** One option of a schema as a flag: `validation.start` is `--validation-start`. */
export interface Flag {
  name: string;
  path: string[];
  description: Description;
}

function alternatives(description: Description): Description[] {
  const listed = description.anyOf ?? description.oneOf;
  if (listed !== undefined) return listed.flatMap(alternatives);
  return [description.type].flat().map((type) => ({ ...description, type }));
}

function collect(description: Description, parent: string[]): Flag[] {
  const properties = alternatives(description).flatMap(({ properties }) =>
    Object.entries(properties ?? {}),
  );
  return properties.flatMap(([key, property]) => {
    const path = [...parent, key];
    const name = path.join("-").replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return [
      { name, path, description: property as Description },
      ...collect(property as Description, path),
    ];
  });
}

export function flagsOf(schema: z.ZodType): Flag[] {
  return collect(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }), []);
}

function helpText({ description = "", default: fallback, enum: choices }: Description): string {
  const listed = choices === undefined ? "" : `: ${choices.join(", ")}`;
  const simple = fallback !== undefined && typeof fallback !== "object";
  return `${description}${listed}${simple ? ` (default: ${fallback})` : ""}`;
}

/** Commander would take the next flag for a value that was left out. */
function requireValue(text: string): string {
  if (/^--[a-z]/.test(text)) throw new InvalidArgumentError("That is a flag: give a value first.");
  return text;
}

/** Adds the flags that the command lacks, and returns those. Without a heading they are hidden. */
export function addFlags(command: Command, flags: readonly Flag[], heading?: string): Flag[] {
  return flags.filter(({ name, description }) => {
    if (command.options.some(({ long }) => long === `--${name}`)) return false;
    const add = (syntax: string, shown: boolean, help: string = helpText(description)): void => {
      const option = new Option(syntax, help).hideHelp(!shown || heading === undefined);
      if (option.required) option.argParser(requireValue);
      command.addOption(heading === undefined ? option : option.helpGroup(heading));
    };
    if (description.type === "boolean") {
      add(`--${name}`, description.default !== true);
      add(`--no-${name}`, description.default === true, `do not ${description.description}`);
    } else {
      const switches = alternatives(description).filter(({ type }) => type === "boolean");
      const takes = (state: boolean): boolean => switches.some((form) => form.const !== !state);
      const value = takes(true) ? "[value]" : "<value>";
      add(`--${name} ${value}`, description.description !== undefined);
      if (takes(false)) add(`--no-${name}`, false);
    }
    return true;
  });
}

/** @param source - Where the text came from, for the message. */
export function parseJson(text: string, source: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new InputError("INVALID_OPTION", `${source} must be JSON, but found ${quote(text)}.`, {
      cause,
    });
  }
}

/** The value that the text most likely means. The schema has the last word. */
function parseValue(text: string, description: Description, name: string): unknown {
  const forms = alternatives(description);
  const form = (...types: string[]): Description | undefined =>
    forms.find(({ type }) => types.includes(type as string));
  const list = form("array");
  const fields = Object.entries(form("object")?.properties ?? {});
  if (/^[[{]/.test(text) && (!form("string") || list || form("object"))) {
    return parseJson(text, `--${name}`);
  }
  if (form("object") && fields.length === 0 && text.includes("=")) {
    const pairs = text
      .split(",")
      .map((pair) => pair.split(/=(?=[^=]*$)/).map((part) => part.trim()));
    // In `log-diff,rate=diff`, the value without a name is for the rest.
    return Object.fromEntries(
      pairs.map(([key, value]) => [
        value === undefined ? "*" : key,
        parseValue(value ?? key, (list?.items ?? {}) as Description, name),
      ]),
    );
  }
  if (form("number", "integer") && isNumeric(text)) return Number(text);
  if (form("null") && text === "null") return null;
  if (form("boolean") && /^(true|false)$/.test(text)) return text === "true";
  if (list && (text.includes(",") || !form("string", "number", "integer"))) {
    return text
      .split(",")
      .map((item) => parseValue(item.trim(), (list.items ?? {}) as Description, name));
  }
  if (fields.length === 0 || form("string")) return text;
  // `--exog oil` is short for `--exog-series oil`.
  const [key, first] = fields[0];
  return { [key]: parseValue(text, first as Description, name) };
}

export type FlagValues = Record<string, unknown>;

export function givenValue({ name }: Flag, values: FlagValues): unknown {
  return values[new Option(`--${name}`).attributeName()];
}

function withValue(target: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  const fields = (typeof target === "object" ? target : {}) as FlagValues;
  return { ...fields, [key]: withValue(fields?.[key], rest, value) };
}

/** `base`, overridden by the flags that were given. */
export function readFlags(
  flags: readonly Flag[],
  values: FlagValues,
  base: object = {},
): FlagValues {
  return flags.reduce((options, flag) => {
    const given = givenValue(flag, values);
    if (given === undefined) return options;
    const value =
      typeof given === "string" ? parseValue(given, flag.description, flag.name) : given;
    return withValue(options, flag.path, value) as FlagValues;
  }, base as FlagValues);
}

/** Adds a schema's options to a command, and returns their reader. */
export function addSchemaFlags<Schema extends z.ZodType>(
  command: Command,
  schema: Schema,
  heading: string = "Options:",
): () => z.input<Schema> {
  const flags = addFlags(command, flagsOf(schema), heading);
  return () => readFlags(flags, command.opts()) as z.input<Schema>;
}
