// Builds this platform's binary into prebuilds/.
import { headerEnvironment, run } from "./toolchain.mjs";

run("prebuildify", ["--napi", "--strip", "--tag-libc"], headerEnvironment());
