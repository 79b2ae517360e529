import type { Core } from '../core.js';
import { DAY, MINUTE } from '../kernel/clock.js';
import { newId } from '../kernel/ids.js';
import { newRow, type Collection, type Companion } from '../store/collection.js';

/**
 * A new key, client secret or set of recovery codes, kept encrypted for a while so that no click, reload or crash
 * loses it. Only its owner, whoever made it, can read it.
 */
export interface KeptSecret {
  id: string;
  owner: string;
  /** Those that are shown on one page share it. Keys that came from files have none. */
  batch?: string;
  /** The id of a user or terminal, or of an application. */
  user: string;
  login: string;
  /** The console's page that comes next. */
  onward?: string;
  sealedPassword: string;
  /** Tells whether the user's key is still this one. Other secrets have none. */
  hashDigest?: string;
  until: number;
  /** For a key from a file that has been given out: what `until` was before that. */
  firstUntil?: number;
}

export const SHOWN_FOR_MINUTES = 30;
const FROM_FILES_FOR = 7 * DAY;
const PURPOSE = 'kept-key';

/** Lists every batch that the console shows to one owner. */
export const IN_CONSOLE = 'console';

/** The batch that outlasts the keys that a file gave out. It holds no key, only whose handover is still to be recorded. */
export const GIVEN_OUT = 'given-out';

export const batchKey = (owner: string, batch?: string): string => (batch ? `${owner}/${batch}` : owner);

export const keptSecrets: Collection<KeptSecret> = {
  name: 'kept_keys',
  indexes: {
    owner: {
      keys: ({ owner, batch, onward }) => [batchKey(owner, batch), ...(onward ? [batchKey(owner, IN_CONSOLE)] : [])],
      order: ({ login }) => login,
    },
  },
  expiresAt: ({ until }) => until,
};

export function keptSecret(
  core: Core,
  whose: Omit<KeptSecret, 'id' | 'sealedPassword' | 'until'>,
  secret: string,
): Companion {
  const until = core.clock.now() + (whose.batch ? SHOWN_FOR_MINUTES * MINUTE : FROM_FILES_FOR);
  return newRow(keptSecrets, { id: newId(), ...whose, sealedPassword: core.vault.seal(PURPOSE, secret), until });
}

/** What becomes of a file's key the first time that it is given out: from then on it lasts as long as any other secret. */
export function givenOut(core: Core, kept: KeptSecret) {
  if (kept.firstUntil !== undefined) return undefined;
  const until = Math.min(kept.until, core.clock.now() + SHOWN_FOR_MINUTES * MINUTE);
  const note = { ...kept, id: newId(), batch: GIVEN_OUT, sealedPassword: core.vault.seal(PURPOSE, '') };
  return { save: { ...kept, until, firstUntil: kept.until }, with: [newRow(keptSecrets, note)] };
}

export const unsealKept = (core: Core, kept: KeptSecret): string => core.vault.unseal(PURPOSE, kept.sealedPassword);
