import { it } from "vitest";
import { expectCodeToRun, pagesWith } from "../support/pages";

it.each(pagesWith("code"))("%s has code that runs", (_, code) => expectCodeToRun(code));
