// One fit to given rows, in a process of its own, so that its peak memory can be read.
import { readFileSync, writeFileSync } from "node:fs";
import { fit } from "lagwise";
import { timed } from "../support/measure.mjs";

const { rows, spec } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const { seconds } = await timed(() => fit(rows, spec), 3, 1);
const result = { seconds, MB: Math.round(process.resourceUsage().maxRSS / 1024) };
writeFileSync(process.argv[3], JSON.stringify(result));
