import { it } from "vitest";
import { expectCommandsToRun, pagesWith } from "../support/pages";

it.each(pagesWith("commands"))("%s has commands that run", (_, commands) =>
  expectCommandsToRun(commands),
);
