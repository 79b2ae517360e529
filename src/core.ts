import type { Logger } from 'pino';
import type { Clock } from './kernel/clock.js';
import type { PasswordHasher } from './keys/password-hasher.js';
import type { Vault } from './keys/vault.js';
import type { Policy } from './rules/policy.js';
import type { Store } from './store/store.js';

/** What every operation is given. */
export interface Core {
  issuer: string;
  policy: Policy;
  clock: Clock;
  store: Store;
  vault: Vault;
  hasher: PasswordHasher;
  log: Logger;
}
