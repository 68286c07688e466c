import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Redis } from "ioredis";

const cliPath = fileURLToPath(new URL("../../bin/lagwise.js", import.meta.url));

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A child process whose output is kept, and can be waited for. */
export function launch(command, words, options = {}) {
  const child = spawn(command, words, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const ended = once(child, "close").then(([code, signal]) => code ?? signal);
  const handle = { child, ended, output: "" };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      handle.output += text;
      child.emit("output");
    });
  }
  handle.says = async (pattern) => {
    const failure = ended.then(() => Promise.reject(new Error(`It ended: ${handle.output}`)));
    failure.catch(() => {});
    while (!pattern.test(handle.output)) await Promise.race([once(child, "output"), failure]);
  };
  handle.stop = (signal = "SIGKILL") => {
    child.kill(signal);
    return ended;
  };
  return handle;
}

export const launchCli = (words, options) => launch(process.execPath, [cliPath, ...words], options);

/** A redis-server of our own on loopback, with any workers that are started for it. */
export async function startRedis({ password, persistent = false } = {}) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), "lagwise-redis-"))];
  const settings = { bind: "127.0.0.1", port, dir: folder, save: "" };
  if (password) settings.requirepass = password;
  if (persistent) Object.assign(settings, { appendonly: "yes", appendfsync: "always" });
  const words = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const login = password ? `:${encodeURIComponent(password)}@` : "";
  const workers = [];
  let server;
  const redis = {
    port,
    url: `redis://${login}127.0.0.1:${port}`,
    async start() {
      server = launch("redis-server", words);
      await server.says(/Ready to accept/);
    },
    kill: () => server.stop(),
    async ask(...command) {
      const client = new Redis({ host: "127.0.0.1", port, password });
      return client.call(...command).finally(() => client.disconnect());
    },
    async worker(...flags) {
      const worker = launchCli(["worker", "--redis", redis.url, "--threads", "1", ...flags]);
      workers.push(worker);
      await worker.says(/Waiting for jobs/);
      return worker;
    },
    async stop() {
      await Promise.all([...workers, server].map((each) => each.stop()));
      rmSync(folder, { recursive: true });
    },
  };
  await redis.start();
  return redis;
}
