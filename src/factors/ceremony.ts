import type { Core } from '../core.js';
import { factorsOf } from '../rules/factors.js';
import type { Principal } from '../rules/principal.js';

/** One occasion on which someone proves or enrols a factor: a sign-in attempt, a recovery link or a fresh sign-in. */
export interface Ceremony {
  principal: Principal;
  /** Names the occasion, and is never used for another. */
  occasion: string;
}

/** Unguessable and the same on every reload and every process, so nothing need be stored until it is proved. */
export function secretFor(core: Core, purpose: string, { principal, occasion }: Ceremony): Buffer {
  return Buffer.from(
    core.vault.mac(purpose, `${principal.id} ${factorsOf(principal).changes} ${occasion}`),
    'base64url',
  );
}
