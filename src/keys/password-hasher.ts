import { availableParallelism } from 'node:os';
import { newSecret } from '../kernel/ids.js';
import { busy } from '../kernel/refusal.js';
import { Turns } from '../kernel/turns.js';
import { decodeImportedHash, type HashCost } from '../rules/imported-hash.js';
import { normalizePassword } from '../rules/password.js';
import type { Argon2 } from './argon2.js';
import { verifyImported } from './imported-hashes.js';

// One core stays free for requests, and one of libuv's four threads for files, name look-ups and checking signatures.
const THREADS = Math.min(3, Math.max(1, availableParallelism() - 1));
const AT_ONCE_PER_ADDRESS = 8;

export class PasswordHasher {
  readonly #threads: Turns;
  // Imported hashes can be slow, so they wait apart, where they hold up no other right password.
  readonly #imported = new Turns();
  readonly #addresses = new Turns(AT_ONCE_PER_ADDRESS);
  readonly #logins = new Turns();
  #admitted = 0;
  #decoy: Promise<string> | undefined;

  constructor(
    private readonly argon2: Argon2,
    private readonly queueLimit: number,
    /** How many hashes run at once. */
    readonly width = THREADS,
  ) {
    this.#threads = new Turns(width);
  }

  /** For a command, which serves no requests: it hashes on every core that libuv's threads can keep busy. */
  onEveryCore(poolSize: number): PasswordHasher {
    return new PasswordHasher(this.argon2, this.queueLimit, Math.min(availableParallelism(), poolSize));
  }

  get queued(): number {
    return this.#admitted;
  }

  /** Queues a request's hashing behind others from its address and for its login, or refuses if the queue is full. */
  async admit<Result>(address: string, login: string, work: () => Promise<Result>): Promise<Result> {
    if (this.#admitted >= this.queueLimit) throw busy();
    this.#admitted += 1;
    try {
      return await this.#logins.take(login, () => this.#addresses.take(address, work));
    } finally {
      this.#admitted -= 1;
    }
  }

  hash(password: string): Promise<string> {
    return this.#threads.take('', () => this.argon2.hash(normalizePassword(password)));
  }

  /**
   * With no `hash`, as when there is no key that may be checked, it is false. Given the costs of the imported hashes in
   * use, every false takes the same work in the same queues, whichever of them `hash` is, or none.
   */
  async verify(hash: string | undefined, password: string, importedCosts: HashCost[] = []): Promise<boolean> {
    const imported = decodeImportedHash(hash ?? '');
    const own = hash === undefined || imported ? await (this.#decoy ??= this.hash(newSecret())) : hash;
    const matches = await this.#threads.take('', () => this.argon2.verify(own, normalizePassword(password)));
    if (matches && own === hash) return true;
    if (!imported && importedCosts.length === 0) return false;
    return this.#imported.take('', () => verifyImported(imported, password, importedCosts));
  }
}
