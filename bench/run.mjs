// Runs lagwise and its peers on the same jobs. `npm run bench -- --help` lists the suites.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { Command } from "commander";
import { engineInfo } from "lagwise";

// A suite exports `description`, `run(options)` and, if it has flags, `configure(command)`.
const files = readdirSync(new URL("suites", import.meta.url)).filter((file) =>
  file.endsWith(".mjs"),
);
const program = new Command("npm run bench --").description("With no suite named, runs them all.");

for (const file of files) {
  const suite = await import(`./suites/${file}`);
  const command = program.command(file.replace(".mjs", "")).description(suite.description);
  suite.configure?.(command);
  command.action(async (options) => {
    const { threads, simd, blas, blasKernel } = engineInfo();
    console.log(`\n# ${suite.description}`);
    console.log(`${cpus()[0].model}; ${threads} threads; ${simd}; Node ${process.version}`);
    console.log(`${blas.split(" ", 2).join(" ")}, kernel ${blasKernel}\n`);
    await suite.run(options);
  });
}

if (process.argv.length > 2) await program.parseAsync();
else for (const command of program.commands) await command.parseAsync([], { from: "user" });
