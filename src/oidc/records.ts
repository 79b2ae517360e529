import type { AdapterPayload } from 'oidc-provider';
import { signIns } from '../access/sign-ins.js';
import type { Core } from '../core.js';
import { DAY, SECOND } from '../kernel/clock.js';
import { digest } from '../kernel/ids.js';
import { merged } from '../kernel/merged.js';
import { lead, type Collection, type Companion } from '../store/collection.js';

/** When a refresh token was exchanged, and for which: the successor is encrypted. */
export interface Replacement {
  at: number;
  successor: string;
}

/** One of the provider's artifacts. Its id is often the bearer value itself, so only a digest of it is kept. */
export interface ProviderRecord {
  id: string;
  payload: AdapterPayload;
  until: number;
  /** Used up or revoked. It stays until it expires, so that a second use is recognized. */
  spent?: boolean;
  replaced?: Replacement;
  /** For an application's own token: its owner's epoch when it was issued. */
  epoch?: number;
}

export const providerRecords: Collection<ProviderRecord> = {
  name: 'oidc',
  leadsTo: ({ payload }) => [lead(signIns, payload.kind === 'Session' ? payload.uid : payload.sessionUid)],
  // An old authorization request still tells a late visitor which application to go back to.
  expiresAt: ({ id, until }) => (id.startsWith('Interaction:') ? until + DAY : until),
};

export const recordId = (model: string, id: string): string => `${model}:${digest(id)}`;

export const toRecord = (
  core: Core,
  model: string,
  id: string,
  payload: AdapterPayload,
  seconds = 0,
): ProviderRecord => ({
  id: recordId(model, id),
  payload: { ...payload, jti: undefined },
  until: core.clock.now() + seconds * SECOND,
});

/** Of several calls only the `first` spends the record, and only its companions are stored. */
export function spend(core: Core, model: string, id: string, companions: Companion[] = [], replaced?: Replacement) {
  return core.store.change<ProviderRecord, { first: boolean; record?: ProviderRecord }>(
    providerRecords,
    recordId(model, id),
    (record) =>
      record && !record.spent
        ? { save: merged(record, { spent: true, replaced }), with: companions, result: { first: true, record } }
        : { result: { first: false, record } },
  );
}
