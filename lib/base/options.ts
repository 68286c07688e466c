import { z } from "zod";
import { InputError } from "./errors";
import { quote, suggest } from "./text";

type Issue = z.core.$ZodIssue;

/** A whole number from `least` up. */
export function count(least: number = 1): z.ZodInt {
  return z.int().min(least).max(1e9);
}

/** The option names of the object that `path` leads to. */
function knownNames(schema: z.core.$ZodType, path: readonly PropertyKey[]): string[] {
  if (schema instanceof z.ZodObject) {
    const [name, ...rest] = path;
    return name === undefined
      ? Object.keys(schema.shape)
      : knownNames(schema.shape[name as string], rest);
  }
  if (schema instanceof z.ZodUnion) {
    return schema.options.flatMap((option) => knownNames(option, path));
  }
  if (schema instanceof z.ZodArray) return knownNames(schema.element, path.slice(1));
  const inner = (schema?._zod.def as { innerType?: z.core.$ZodType } | undefined)?.innerType;
  return inner === undefined ? [] : knownNames(inner, path);
}

/** Of a union's complaints, the one from the alternative that has the value's type. */
function narrow(issue: Issue): Issue {
  if (issue.code !== "invalid_union") return issue;
  const near = issue.errors.find(([first]) => first.code !== "invalid_type" || first.path.length);
  return near === undefined
    ? issue
    : narrow({ ...near[0], path: [...issue.path, ...near[0].path] });
}

function expectation(issue: Issue): string {
  switch (issue.code) {
    case "invalid_type": {
      const names: Record<string, string> = {
        int: "a whole number",
        number: "a finite number",
        boolean: "true or false",
        array: "an array",
        object: "an object",
      };
      return names[issue.expected] ?? `a ${issue.expected}`;
    }
    case "too_small":
      return issue.origin === "array" || issue.origin === "string"
        ? `of length ${issue.minimum} or more`
        : `${issue.inclusive ? "at least" : "above"} ${issue.minimum}`;
    case "too_big":
      return issue.origin === "array"
        ? `of length ${issue.maximum} or less`
        : `${issue.inclusive ? "at most" : "below"} ${issue.maximum}`;
    case "invalid_value":
      return `one of ${issue.values.map(quote).join(", ")}`;
    case "invalid_union":
      return issue.errors.map(([first]) => expectation(first)).join(" or ");
    default:
      return issue.message;
  }
}

function explain(schema: z.ZodType, issue: Issue, options: unknown, owner: string): InputError {
  if (issue.code === "unrecognized_keys") {
    const [name] = issue.keys;
    const hint = suggest(name, knownNames(schema, issue.path));
    const path = [...issue.path, name].join(".");
    return new InputError("UNKNOWN_OPTION", `${owner} has no option ${quote(path)}. ${hint}`);
  }
  const found = issue.path.reduce<unknown>(
    (value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key],
    options,
  );
  const subject = issue.path.length === 0 ? "the options" : issue.path.join(".");
  const received = found === undefined ? "none was given" : `found ${quote(found)}`;
  return new InputError(
    "INVALID_OPTION",
    `${owner}: ${subject} must be ${expectation(issue)}, but ${received}.`,
  );
}

/**
 * Checks options against their schema and fills in the defaults.
 *
 * @param owner - What takes the options, for the message. A custom check's own message completes
 *   "must be ...".
 * @throws {@link InputError} `UNKNOWN_OPTION` with a suggestion, or `INVALID_OPTION`.
 */
export function parseOptions<Schema extends z.ZodType>(
  schema: Schema,
  options: unknown,
  owner: string,
): z.output<Schema> {
  const result = schema.safeParse(options);
  if (result.success) return result.data;
  const issues = result.error.issues.map(narrow);
  const misspelt = issues.find(({ code }) => code === "unrecognized_keys");
  throw explain(schema, misspelt ?? issues[0], options, owner);
}
