import type { Clock } from '../kernel/clock.js';
import { BadSetting } from '../kernel/refusal.js';
import type { Backend } from './backend.js';
import type { Collection } from './collection.js';
import { Store } from './store.js';

export const FORMAT_VERSION = 1;

export const formats: Collection<{ id: 'format'; version: number }> = { name: 'meta' };

export const SQLITE_SCHEME = 'sqlite:';

// Each driver is loaded only when it is used.
export async function openBackend(url: string): Promise<Backend> {
  if (url.startsWith(SQLITE_SCHEME)) {
    const { SqliteBackend } = await import('./sqlite.js');
    return new SqliteBackend(url.slice(SQLITE_SCHEME.length));
  }
  const { MongoBackend } = await import('./mongodb.js');
  return MongoBackend.connect(url);
}

export async function openStore(url: string, clock: Clock): Promise<Store> {
  const backend = await openBackend(url).catch((error: Error) => {
    throw new BadSetting('CRCC_DATABASE_URL', `the database could not be opened (${error.message})`);
  });
  const store = new Store(backend, clock);
  const version = await store.change(formats, 'format', (format) =>
    format
      ? { result: format.version }
      : { save: { id: 'format' as const, version: FORMAT_VERSION }, result: FORMAT_VERSION },
  );
  if (version > FORMAT_VERSION) {
    await backend.close();
    throw new BadSetting(
      'CRCC_DATABASE_URL',
      `the store has format ${version} and this release reads up to ${FORMAT_VERSION}; run a newer release`,
    );
  }
  return store;
}
