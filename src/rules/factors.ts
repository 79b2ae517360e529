import type { Policy } from './policy.js';
import type { Principal } from './principal.js';

export interface Passkey {
  id: string;
  /** COSE, in base64url. */
  publicKey: string;
  counter: number;
  transports?: string[];
  name: string;
  addedAt: number;
}

/** A person's stronger factors. */
export interface Factors {
  passkeys: Passkey[];
  authenticator?: { sealedSecret: string; lastTimeStep: number; addedAt: number };
  /** Keyed digests of those not yet used. */
  recoveryCodes: string[];
  /** Wrong proofs in a row. It outlives a password reset, so a mailbox buys no more guesses. */
  failures: number;
  /** Counts enrolments and removals, so that no two get the same secret or challenge. */
  changes: number;
}

const NONE: Factors = { passkeys: [], recoveryCodes: [], failures: 0, changes: 0 };

export const factorsOf = (principal: Principal): Factors => (principal.kind === 'user' && principal.factors) || NONE;

export const hasAny = ({ passkeys, authenticator }: Factors): boolean =>
  passkeys.length > 0 || authenticator !== undefined;

export const isEnrolled = (principal: Principal): boolean => hasAny(factorsOf(principal));

export const mustEnrol = (
  { kind, role, entity }: Principal,
  { requiredRoles, requiredEntities }: Policy['factors'],
): boolean => kind === 'user' && (requiredRoles.includes(role) || requiredEntities.includes(entity));

/** No secret, key or code. */
export const factorsView = ({ passkeys, authenticator, recoveryCodes }: Factors) => ({
  passkeys: passkeys.length,
  authenticator: authenticator !== undefined,
  recoveryCodes: recoveryCodes.length,
});
