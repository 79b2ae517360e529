import { existsSync } from 'node:fs';
import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import type { Core } from '../core.js';
import { ensureClearingHouse } from '../directory/built-in.js';
import { systemClock, type Clock } from '../kernel/clock.js';
import { loadArgon2, type Argon2 } from '../keys/argon2.js';
import { PasswordHasher } from '../keys/password-hasher.js';
import { Vault } from '../keys/vault.js';
import { noStoreYet, openStore, SQLITE_SCHEME } from '../store/open.js';
import { loadMasterKey } from './master-key.js';
import type { Settings } from './settings.js';

/** What a program that embeds the server may supply in place of the real thing. No setting reaches these. */
export interface Parts {
  clock?: Clock;
  log?: Logger;
  argon2?: Argon2;
}

// Errors carry request data in their other properties.
const serializers = { err: ({ name, message, stack }: Error) => ({ name, message, stack }) };

// A log that cannot be written, as on a full disk, must not stop the server.
const standardError = () => destination({ dest: 2, maxLength: 16 * 1024 * 1024 }).on('error', () => undefined);

export function createLog(level: string, stream: { write(line: string): void } = standardError()): Logger {
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, serializers, formatters, timestamp: stdTimeFunctions.isoTime }, stream);
}

/** Close it with `core.store.backend.close()`. */
export async function openCore(
  settings: Settings,
  { create = true, ...parts }: Parts & { create?: boolean } = {},
): Promise<Core> {
  const { issuer, policy } = settings;
  const { clock = systemClock, log = createLog(settings.logLevel), argon2 = await loadArgon2() } = parts;
  const { databaseUrl } = settings;
  if (!create && databaseUrl.startsWith(SQLITE_SCHEME) && !existsSync(databaseUrl.slice(SQLITE_SCHEME.length)))
    throw noStoreYet();
  const masterKey = loadMasterKey(settings);
  const store = await openStore(databaseUrl, clock, { create });
  try {
    const vault = await Vault.open(store, masterKey);
    const hasher = new PasswordHasher(argon2, policy.limits.hashQueue);
    const core = { issuer, policy, clock, store, vault, hasher, log };
    await ensureClearingHouse(core);
    return core;
  } catch (error) {
    await store.backend.close();
    throw error;
  }
}
