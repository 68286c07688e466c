// Makes a checkout ready to build; running it again changes nothing.
//   --lint     also clang-format and clang-tidy
//   --native   also CMake
//   --browser  also Chromium
//   --redis    also redis-server
//   --cache    also ccache
//   --peers    also R, Python and the packages that the benchmarks run beside
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { missingPrerequisites, root, run, succeeds } from "./toolchain.mjs";

function installSystemPackages(packages) {
  if (packages.length === 0) return;
  const manager = ["apt-get", "dnf"].find((name) => succeeds(name, ["--version"]));
  if (manager === undefined) {
    console.error(`lagwise: install ${packages.map(({ name }) => name).join(", ")} and try again.`);
    process.exit(1);
  }
  const names = packages.map(({ apt, dnf }) => (manager === "dnf" ? (dnf ?? apt) : apt));
  const prefix = process.getuid() === 0 ? [] : ["sudo"];
  if (prefix.length > 0 && !succeeds("sudo", ["--version"])) {
    console.error(
      `lagwise: as root, run \`${manager} install ${names.join(" ")}\`, and try again.`,
    );
    process.exit(1);
  }
  console.error(`lagwise: installing system packages with ${manager}: ${names.join(" ")}`);
  const asRoot = (...words) => {
    const [command, ...args] = [...prefix, "env", "DEBIAN_FRONTEND=noninteractive", ...words];
    run(command, args);
  };
  if (manager === "dnf") {
    asRoot("dnf", "install", "-y", ...names);
  } else {
    asRoot("apt-get", "update", "-qq");
    asRoot("apt-get", "install", "-y", "-qq", "--no-install-recommends", ...names);
  }
}

function installNodeModules() {
  const installed = join(root, "node_modules", ".package-lock.json");
  const lock = join(root, "package-lock.json");
  if (!existsSync(installed) || statSync(installed).mtimeMs < statSync(lock).mtimeMs) {
    run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
  }
}

function installPeers() {
  // Debian's prebuilt packages spare the peers' dependencies a long compilation.
  const prebuilt = `rcpp rcpparmadillo rcppeigen zoo abind mvtnorm fgarch fbasics glmnet ggplot2
    dplyr tidyr corrplot lmtest urca strucchange sandwich jsonlite lpsolve forecast`.split(/\s+/);
  const packages = [
    "r-base-dev",
    "python3-statsmodels",
    ...prebuilt.map((name) => `r-cran-${name}`),
  ];
  if (succeeds("dpkg", ["--version"])) {
    const missing = packages.filter((name) => !succeeds("dpkg", ["-s", name]));
    installSystemPackages(missing.map((name) => ({ name, apt: name })));
  }
  run("Rscript", ["bench/peers/install.R"]);
}

const toolsByFlag = {
  "--lint": ["clang-format", "clang-tidy"],
  "--native": ["cmake"],
  "--browser": ["chromium"],
  "--redis": ["redis-server"],
  "--cache": ["ccache"],
};
const dnfNames = {
  "clang-format": "clang-tools-extra",
  "clang-tidy": "clang-tools-extra",
  "redis-server": "redis",
};
const missingTools = process.argv
  .flatMap((flag) => toolsByFlag[flag] ?? [])
  .filter((name) => !succeeds(name, ["--version"]))
  .map((name) => ({ name, apt: name, dnf: dnfNames[name] ?? name }));
installSystemPackages([...missingPrerequisites(), ...missingTools]);
installNodeModules();
if (process.argv.includes("--peers")) installPeers();
