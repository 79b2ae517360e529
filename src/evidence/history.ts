import { auditRecords, type SealedRecord } from '../audit/trail.js';
import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import type { Entity } from '../rules/entity.js';
import type { Principal } from '../rules/principal.js';
import type { Profile } from '../rules/roles.js';
import { vouchedFor } from './search.js';

// The directory as it once stood, read from the sealed trail and not from today's records.

/** A user or terminal as an audit record shows it. `key` stands in for the credential. */
export type PastPrincipal = Principal & { key?: object };

export const pastPrincipal = ({ event }: SealedRecord) => event.after as PastPrincipal;

export const pastProfile = ({ event }: SealedRecord) => event.after as Profile;

export const pastEntity = ({ event }: SealedRecord): Entity => ({ ...(event.after as Entity), id: event.entity ?? '' });

export const timeOf = ({ event }: SealedRecord): number => Date.parse(event.time);

export const isHandover = ({ event }: SealedRecord): boolean => event.kind === 'key.handed_over';

/** The records under a search key from before `before`, oldest first unless `descending`. */
export async function* recordsBefore(core: Core, key: string, before: number, descending = false, from?: number) {
  const query = { key, from: from === undefined ? undefined : sortable(from), to: sortable(before), descending };
  for await (const record of core.store.scan(auditRecords, 'search', query)) yield vouchedFor(core, record);
}

/** Every change to one record of an entity, oldest first. */
export async function historyOf(core: Core, entity: string, subject: string, before: number): Promise<SealedRecord[]> {
  const records: SealedRecord[] = [];
  for await (const record of recordsBefore(core, `history:${entity}:${subject}`, before)) records.push(record);
  return records;
}
