// A fit in a process of its own, so that the peak memory is the fit's.
import { readFileSync, writeFileSync } from "node:fs";
import { fit } from "lagwise";

const { rows, spec } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const start = performance.now();
const { convergence, logLikelihood } = await fit(rows, spec);
const seconds = (performance.now() - start) / 1000;
const megabytes = process.resourceUsage().maxRSS / 1024;
writeFileSync(
  process.argv[3],
  JSON.stringify({ ...convergence, logLikelihood, seconds, megabytes }),
);
