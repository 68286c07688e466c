import type { Redis } from "ioredis";
import { z } from "zod";
import { InputError, LagwiseError } from "../base/errors";

export const nameOption = z
  .string()
  .regex(/^[\w.-]+$/, "letters, digits, dots and hyphens")
  .default("lagwise")
  .describe("the queue's name, which starts every Redis key; clients and workers must agree");

/** BullMQ's name for the queue, under the prefix that `name` gives. */
export const queueName = "jobs";

/** The peers are optional, so they are loaded only when a queue is used. */
export function loadPeers(): {
  bullmq: typeof import("bullmq");
  ioredis: typeof import("ioredis");
} {
  try {
    return { bullmq: require("bullmq"), ioredis: require("ioredis") };
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND") throw cause;
    const message = "A queue needs two more packages. Run `npm install bullmq ioredis`.";
    throw new LagwiseError("MISSING_DEPENDENCY", message);
  }
}

function isEscaped(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

/** A Redis server. Nothing that it says shows the password, and its errors keep no cause that might. */
export class Server {
  readonly #url: URL;
  readonly #password: string;

  constructor(url: string) {
    const parsed = typeof url === "string" && URL.canParse(url) ? new URL(url) : undefined;
    // An unescaped slash or hash in a password makes the rest look like a path.
    const isRedis =
      parsed &&
      /^rediss?:$/.test(parsed.protocol) &&
      parsed.hostname !== "" &&
      /^\/?\d*$/.test(parsed.pathname + parsed.search + parsed.hash) &&
      isEscaped(parsed.username) &&
      isEscaped(parsed.password);
    if (!isRedis) {
      throw new InputError(
        "INVALID_OPTION",
        "The Redis URL must look like redis://[user:password@]host:6379[/database], or start with " +
          "rediss for TLS. Percent-encode any punctuation in the password.",
      );
    }
    this.#url = parsed;
    this.#password =
      decodeURIComponent(parsed.password) || (process.env.LAGWISE_REDIS_PASSWORD ?? "");
  }

  get address(): string {
    return `${this.#url.hostname}:${this.#url.port || 6379}`;
  }

  describe(error: unknown): string {
    const { message, code } = error as NodeJS.ErrnoException;
    const text = message || code || "no answer";
    return this.#password === "" ? text : text.replaceAll(this.#password, "***");
  }

  unreachable(reason: unknown): LagwiseError {
    return new LagwiseError(
      "REDIS_UNREACHABLE",
      `Cannot use Redis at ${this.address}: ${this.describe(reason).replace(/\.$/, "")}. ` +
        "Check that it runs, and the URL and password.",
    );
  }

  /** A connection that must succeed now, and that later reconnects for as long as it takes. */
  async open(): Promise<Redis> {
    const { hostname, port, username, pathname, protocol } = this.#url;
    const redis = new (loadPeers().ioredis.Redis)({
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || 6379),
      username: decodeURIComponent(username) || undefined,
      password: this.#password || undefined,
      db: Number(pathname.slice(1)),
      tls: protocol === "rediss:" ? {} : undefined,
      maxRetriesPerRequest: null,
      retryStrategy: (attempt) => Math.min(100 * attempt, 1000),
    });
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        timer = setTimeout(() => reject(new Error("no answer in 10 s")), 10_000);
        redis.on("error", reject).once("ready", () => redis.ping().then(resolve, reject));
      });
      return redis;
    } catch (error) {
      redis.disconnect();
      throw this.unreachable(error);
    } finally {
      clearTimeout(timer);
    }
  }
}
