import type { Clock } from '../kernel/clock.js';
import { BadSetting } from '../kernel/refusal.js';
import type { Backend } from './backend.js';
import type { Collection } from './collection.js';
import { Store } from './store.js';

export const FORMAT_VERSION = 1;

/** `restoring` names the backup that is still being written into the store. */
export const formats: Collection<{ id: 'format'; version: number; restoring?: string }> = { name: 'meta' };

export const SQLITE_SCHEME = 'sqlite:';

// Each driver is loaded only when it is used.
async function connect(url: string): Promise<Backend> {
  if (url.startsWith(SQLITE_SCHEME))
    return new (await import('./sqlite.js')).SqliteBackend(url.slice(SQLITE_SCHEME.length));
  if (url.startsWith('postgres')) return (await import('./postgres.js')).PostgresBackend.connect(url);
  return (await import('./mongodb.js')).MongoBackend.connect(url);
}

export function openBackend(url: string): Promise<Backend> {
  return connect(url).catch(({ message, code }: NodeJS.ErrnoException) => {
    throw new BadSetting('CRCC_DATABASE_URL', `the database could not be opened (${message || code})`);
  });
}

export const noStoreYet = (): BadSetting =>
  new BadSetting('CRCC_DATABASE_URL', 'there is no store here yet; check CRCC_DATA_DIR, or run crcc-idp init');

/** Without `create`, an empty database is refused and left empty. */
export async function openStore(url: string, clock: Clock, { create = true } = {}): Promise<Store> {
  const store = new Store(await openBackend(url), clock);
  try {
    await store.change(formats, 'format', (format) => {
      if (!format && !create) throw noStoreYet();
      if (format?.restoring)
        throw new BadSetting('CRCC_DATABASE_URL', 'a restore into this store did not finish; run it again');
      if (format && format.version > FORMAT_VERSION) {
        const problem = `the store has format ${format.version} and this release reads up to ${FORMAT_VERSION}; run a newer release`;
        throw new BadSetting('CRCC_DATABASE_URL', problem);
      }
      return { save: format ? undefined : { id: 'format' as const, version: FORMAT_VERSION }, result: undefined };
    });
    return store;
  } catch (error) {
    await store.backend.close();
    throw error;
  }
}
