import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Actor } from '../../audit/actor.js';
import { audit } from '../../audit/record.js';
import type { Core } from '../../core.js';
import { digest } from '../../kernel/ids.js';
import { isLatestSecret } from '../../records/client-secret.js';
import { applications, principals } from '../../records/collections.js';
import {
  batchKey,
  givenOut,
  IN_CONSOLE,
  keptSecrets,
  unsealKept,
  type KeptSecret,
} from '../../records/kept-secrets.js';
import { CLEARING_HOUSE } from '../../rules/entity.js';
import { awaitsHandover, type Principal } from '../../rules/principal.js';
import { isAdministrator } from '../../rules/roles.js';
import type { Query } from '../../store/query.js';
import { assertRecentSignIn } from '../change/recent-sign-in.js';
import { allows, requireWithin } from '../kit/authority.js';
import { requirePower } from './principals.js';

// Reading and erasing the keys and client secrets that are kept for an administrator. No `batch` means those of files.

export interface OpenedSecret {
  kept: KeptSecret;
  password: string;
  /** Absent for a client secret. */
  principal?: Principal;
}

const WRITTEN_AT_ONCE = 50;

/** Everyone who can run a command holds the master key, so they are one owner. */
export const ownerOf = (actor: Actor): string => actor.id ?? actor.type;

export const aboutKey = ({ id, login, credential }: Principal) => ({
  user: id,
  login,
  hashDigest: digest(credential?.hash ?? ''),
});

/** Nothing for one that has been used, replaced or handed over, or that the actor could no longer issue. */
export async function openKept(core: Core, actor: Actor, kept: KeptSecret): Promise<OpenedSecret | undefined> {
  const password = unsealKept(core, kept);
  if (kept.hashDigest === undefined) {
    const application = await core.store.get(applications, kept.user);
    if (!application || !allows(() => requireWithin(actor, application.entity ?? CLEARING_HOUSE))) return undefined;
    return isLatestSecret(core, application, password) ? { kept, password } : undefined;
  }
  const principal = await core.store.get(principals, kept.user);
  if (!principal || !awaitsHandover(principal) || aboutKey(principal).hashDigest !== kept.hashDigest) return undefined;
  return allows(() => requirePower(actor, 'key', principal)) ? { kept, password, principal } : undefined;
}

export type Bounds = Pick<Query, 'from' | 'to' | 'limit'>;

export const keptFor = (core: Core, actor: Actor, batch?: string, bounds: Bounds = {}) =>
  core.store.scan(keptSecrets, 'owner', { key: batchKey(ownerOf(actor), batch), ...bounds });

/** Up to `limit` of those that may still be read, in the order of their logins. `next` is the `from` of the rest. */
export async function openBatch(core: Core, actor: Actor, batch?: string, { from, to, limit }: Bounds = {}) {
  const items: OpenedSecret[] = [];
  for await (const kept of keptFor(core, actor, batch, { from, to })) {
    const opened = await openKept(core, actor, kept);
    if (opened && items.length === limit) return { items, next: kept.login };
    if (opened) items.push(opened);
    await yieldTurn();
  }
  return { items };
}

export async function holdsAny(core: Core, actor: Actor, batch?: string): Promise<boolean> {
  return (await openBatch(core, actor, batch, { limit: 0 })).next !== undefined;
}

export const hasRecentSecrets = (core: Core, actor: Actor): Promise<boolean> => holdsAny(core, actor, IN_CONSOLE);

/** Writes that are under way together share a commit. */
async function writeEach(ids: string[], write: (id: string) => Promise<unknown>): Promise<void> {
  for (let from = 0; from < ids.length; from += WRITTEN_AT_ONCE) {
    await Promise.all(ids.slice(from, from + WRITTEN_AT_ONCE).map(write));
    await yieldTurn();
  }
}

/** Keys from files may wait for days, so each time that they are given out is recorded. */
export async function recordDelivery(core: Core, actor: Actor, count: number): Promise<void> {
  if (count === 0) return;
  await core.store.add(audit(core, actor, { kind: 'roster.keys_delivered', entity: actor.entity, details: { count } }));
}

/** Comes before any page or download that holds these secrets. Reading one gives what issuing it gave, so it asks as much. */
export async function giveOut(core: Core, actor: Actor, secrets: OpenedSecret[]): Promise<void> {
  if (secrets.some(({ principal }) => !principal || isAdministrator(principal.role))) assertRecentSignIn(actor);
  const fromFiles = secrets.flatMap(({ kept }) => (kept.batch ? [] : [kept.id]));
  await recordDelivery(core, actor, fromFiles.length);
  await writeEach(fromFiles, (id) => core.store.revise(keptSecrets, id, (kept) => givenOut(core, kept)));
}

export const eraseKept = (core: Core, ids: string[]): Promise<void> =>
  writeEach(ids, (id) => core.store.revise(keptSecrets, id, () => ({ remove: true })));

/** Erases the kept copies; the keys themselves go on working. Any that were kept after `through` stay. */
export async function eraseBatch(core: Core, actor: Actor, batch?: string, through = Infinity): Promise<number> {
  const ids: string[] = [];
  for await (const { id, until, firstUntil = until } of keptFor(core, actor, batch))
    if (firstUntil <= through) ids.push(id);
  await eraseKept(core, ids);
  return ids.length;
}
