import type { Core } from '../core.js';
import { sameSecret } from '../kernel/ids.js';
import type { Row, StoredRow } from '../store/backend.js';
import { newRow, type Collection } from '../store/collection.js';
import { searchKeys, wordsOf } from '../store/search.js';
import { attemptKeysOf } from './attempts.js';
import type { AuditEvent } from './event.js';
import { formerNameIn } from './former-names.js';

export interface AuditRecord {
  id: string;
  event: AuditEvent;
  /** Under the vault, so that a record written straight into the database is never sealed. */
  mac: string;
  /** The row as it was found, when it failed its MAC and was set aside. It then has no event. */
  forged?: string;
}

/** A record with its place in the log and its leaf hash. */
export interface SealedRecord {
  id: string;
  index: number;
  hash: string;
  event: AuditEvent;
  /** Set on a pruned record of history as a later one restates it. That one is in the log, and is the evidence. */
  carrier?: SealedRecord;
}

/** The kind of record that restates, before pruning, what reports will still need of the pruned ones. */
export const CARRIED_FORWARD = 'audit.carried_forward';

const HISTORY = new Set(['user', 'terminal', 'profile', 'entity']);

/** It shows a directory record as it stood afterwards, or a handover. */
const isHistory = ({ kind, after, subject }: AuditEvent) =>
  after !== undefined &&
  (kind === 'key.handed_over' || (HISTORY.has(subject?.type ?? '') && kind.startsWith(`${subject?.type}.`)));

/** The logins and applications that acted, or were acted on. */
export function partiesOf({ actor, subject }: AuditEvent): string[] {
  const parties = [actor, ...(subject ? [subject] : [])].map(({ type, id, name }) => {
    if (type === 'application') return id;
    return type === 'user' || type === 'terminal' ? name : undefined;
  });
  return parties.filter((party) => party !== undefined).map((party) => party.toUpperCase());
}

export const isFailedSignIn = ({ kind, outcome }: AuditEvent): boolean =>
  outcome === 'failure' && kind.startsWith('sign_in.');

export function searchKeysOf(event: AuditEvent): string[] {
  const { kind, outcome, entity, subject, details, signIn, application, address } = event;
  return [
    'all',
    `kind:${kind}`,
    ...(entity ? [`entity:${entity}`] : []),
    ...partiesOf(event).map((party) => `party:${party}`),
    ...(application ? [`application:${application.toUpperCase()}`] : []),
    ...(address ? [`address:${address}`] : []),
    ...searchKeys(wordsOf(formerNameIn(event) ?? '')),
    ...(outcome === 'failure' ? ['failure'] : []),
    ...(kind === 'token.issued' ? [`token:${(details as { tokenId: string }).tokenId}`] : []),
    ...(kind === 'sign_in.completed' ? [`sign-in:${signIn}`] : []),
    ...attemptKeysOf(event),
    ...(isHistory(event) || kind === CARRIED_FORWARD ? [`history:${entity}`, `history:${entity}:${subject?.id}`] : []),
  ];
}

/** The queue of records that wait for their places. Sealing moves them into bundles. */
export const auditRecords: Collection<AuditRecord> = {
  name: 'audit',
  indexes: { pending: { keys: ({ forged }) => (forged === undefined ? ['all'] : []) } },
};

const pendingMac = ({ vault }: Core, eventJson: string): string => vault.mac('audit-pending', eventJson);

/** The row of an `AuditRecord`, around an event that is already written out. */
export const pendingRow = (core: Core, id: string, eventJson: string): Row => ({
  ...newRow(auditRecords, { id } as AuditRecord),
  body: `{"id":"${id}","event":${eventJson},"mac":"${pendingMac(core, eventJson)}"}`,
});

export const sealedMac = ({ vault }: Core, index: number, hash: string): string =>
  vault.mac('audit-sealed', `${index} ${hash}`);

/** Whether this server wrote a pending row as it now stands. One that is set to expire would be swept away. */
export function isGenuineRow(core: Core, row: StoredRow, { id, event, mac, forged }: AuditRecord): boolean {
  if (typeof mac !== 'string' || forged !== undefined || row.expiresAt !== null) return false;
  if (id !== row.id || id !== (event as AuditEvent | undefined)?.id) return false;
  return sameSecret(mac, pendingMac(core, JSON.stringify(event)));
}

/** Few enough that sealing them keeps no request waiting for long. */
export const BATCH_SIZE = 250;

/** One step of the log: the records from its id up to `size`, under a signed checkpoint. */
export interface Batch {
  id: string;
  size: number;
  checkpoint: string;
}

export const batches: Collection<Batch> = { name: 'audit_batches' };
