import type { SignKeyObjectInput } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Ask } from './signing-worker.js';

// libuv's four threads would take turns at signing, and on a small machine push the requests' thread off its core.

/** A private key with its options. Two keys never share a `name`. */
export interface NamedKey {
  name: string;
  key: SignKeyObjectInput;
}

interface Waiting {
  resolve: (signature: Buffer) => void;
  reject: (error: unknown) => void;
}

const LIMITS = { maxYoungGenerationSizeMb: 1 };

/** Starts at its first use, and keeps the process alive only while it has work. */
class SigningThread {
  readonly #waiting: Waiting[] = [];
  readonly #keysSent = new Set<string>();
  #worker: Worker | undefined;

  get backlog(): number {
    return this.#waiting.length;
  }

  sign({ name, key }: NamedKey, bytes: Uint8Array): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const worker = (this.#worker ??= this.#start());
      const data = Buffer.from(bytes).toString('latin1');
      worker.postMessage((this.#keysSent.has(name) ? { name, data } : { name, data, key }) satisfies Ask);
      this.#keysSent.add(name);
      if (this.#waiting.push({ resolve, reject }) === 1) worker.ref();
    });
  }

  /** A thread that dies fails those who wait for it, and the next to ask starts another. */
  #start(): Worker {
    let cause: unknown = new Error('the signing thread stopped');
    const worker = new Worker(new URL('signing-worker.js', import.meta.url), { resourceLimits: LIMITS });
    return worker
      .on('message', (signature: string) => {
        this.#waiting.shift()?.resolve(Buffer.from(signature, 'latin1'));
        if (this.#waiting.length === 0) worker.unref();
      })
      .on('error', (error) => (cause = error))
      .on('exit', () => {
        this.#worker = undefined;
        this.#keysSent.clear();
        for (const { reject } of this.#waiting.splice(0)) reject(cause);
      });
  }
}

// One core is left to the requests, and two threads sign as fast as one thread can ask.
const threads = Array.from({ length: availableParallelism() > 2 ? 2 : 1 }, () => new SigningThread());

/** Signs the SHA-256 of `bytes` on the thread that has least to do. */
export const signAside = (key: NamedKey, bytes: Uint8Array): Promise<Buffer> =>
  threads.reduce((least, thread) => (thread.backlog < least.backlog ? thread : least)).sign(key, bytes);
