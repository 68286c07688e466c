import { createHash, randomUUID } from "node:crypto";
import type { Redis } from "ioredis";

/** One client's claim on a stored panel. Its jobs run only while it lasts. */
export interface Claim {
  /** Of the panel's text. */
  hash: string;
  holder: string;
}

/** Clients renew what they wait for, so this only clears up after one that died. */
const lifetimeSeconds = 600;

export function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

const claimScript = `
  redis.call("HSET", KEYS[1], ARGV[1], 1)
  redis.call("EXPIRE", KEYS[1], ARGV[2])
  return redis.call("HEXISTS", KEYS[1], "data")`;

const fillScript = `
  if redis.call("EXISTS", KEYS[1]) == 1 then redis.call("HSETNX", KEYS[1], "data", ARGV[1]) end`;

const releaseScript = `
  redis.call("HDEL", KEYS[1], ARGV[1])
  if redis.call("HLEN", KEYS[1]) <= redis.call("HEXISTS", KEYS[1], "data") then
    redis.call("DEL", KEYS[1])
  end`;

/**
 * What lies in Redis beside BullMQ's jobs. A panel is one hash, with its data and a field for each
 * holder, and goes with the last of them. A result has its own key, since BullMQ would copy it
 * into its stream of events.
 */
export class Shelf {
  constructor(
    private readonly redis: Redis,
    private readonly name: string,
  ) {}

  static newClaim(text: string): Claim {
    return { hash: hashOf(text), holder: randomUUID() };
  }

  /** Sends the text only if Redis lacks it. Claiming again changes nothing. */
  async claim({ hash, holder }: Claim, text: string): Promise<void> {
    const key = this.panelKey(hash);
    const present = await this.redis.eval(claimScript, 1, key, holder, lifetimeSeconds);
    if (!present) await this.redis.eval(fillScript, 1, key, text);
  }

  async renew({ hash }: Claim): Promise<void> {
    await this.redis.expire(this.panelKey(hash), lifetimeSeconds);
  }

  async release({ hash, holder }: Claim): Promise<void> {
    await this.redis.eval(releaseScript, 1, this.panelKey(hash), holder);
  }

  async isClaimed({ hash, holder }: Claim): Promise<boolean> {
    return (await this.redis.hexists(this.panelKey(hash), holder)) === 1;
  }

  /** Undefined once the claim is gone. */
  async panel({ hash, holder }: Claim): Promise<string | undefined> {
    const [text, held] = await this.redis.hmget(this.panelKey(hash), "data", holder);
    return held === null ? undefined : (text ?? undefined);
  }

  async putResult(job: string, text: string): Promise<void> {
    await this.redis.set(this.resultKey(job), text, "EX", lifetimeSeconds, "NX");
  }

  async result(job: string): Promise<string | undefined> {
    return (await this.redis.get(this.resultKey(job))) ?? undefined;
  }

  async dropResult(job: string): Promise<void> {
    await this.redis.del(this.resultKey(job));
  }

  private panelKey(hash: string): string {
    return `${this.name}:panel:${hash}`;
  }

  private resultKey(job: string): string {
    return `${this.name}:result:${job}`;
  }
}
