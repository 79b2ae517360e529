import { segmentOf } from '../access/gate.js';
import { acrs, openSignIn } from '../access/sign-ins.js';
import type { Origin } from '../audit/actor.js';
import type { Core } from '../core.js';
import { principals } from '../directory/collections.js';
import { entityOf, today } from '../directory/lookup.js';
import { newId } from '../kernel/ids.js';
import type { Locale } from '../kernel/text.js';
import type { Application } from '../rules/application.js';
import { credentialState, daysLeft, expiresSoon } from '../rules/credential.js';
import { wayInOf, type Principal } from '../rules/principal.js';
import { addressAdmits, barOn, tightened } from '../rules/standing.js';
import type { Collection } from '../store/collection.js';
import { replaceKey, type NewKey } from './change-key.js';
import type { Verified } from './check-key.js';
import { holdsKey, withCredential } from './lock.js';

/** A sign-in under way, from the right password on. It grants nothing. */
export interface Attempt {
  /** The id of the authorization request that it answers. */
  id: string;
  principal: string;
  epoch: number;
  entityEpoch: number;
  until: number;
  code?: { sealedSecret: string; counter: number; sentAt: number; mail: string };
  wrongCodes: number;
  codePassed?: boolean;
  wantsNewKey?: boolean;
  /** Set once, when the last step passes. */
  signIn?: string;
}

export const attempts: Collection<Attempt> = { name: 'attempts', expiresAt: (attempt) => attempt.until };

/** One browser answering one authorization request. */
export interface Visitor extends Origin {
  address: string;
  userAgent?: string;
  /** Set if they chose one. */
  locale?: Locale;
}

export type Step = 'code' | 'change' | 'finish';

export interface Progress extends Verified {
  attempt: Attempt;
  /** The only step that may be taken now. */
  step: Step;
  keyState: 'assigned' | 'expired' | 'valid';
  /** Set in the last days of the key. */
  daysLeft?: number;
}

/** Where an attempt stands by current data. Undefined if there is none, or if it can no longer succeed. */
export async function progressOf(
  core: Core,
  id: string,
  application: Application,
  visitor: Visitor,
): Promise<Progress | undefined> {
  const attempt = await core.store.get(attempts, id);
  const principal = attempt && (await core.store.get(principals, attempt.principal));
  if (!attempt || !holdsKey(principal) || attempt.wrongCodes >= core.policy.code.maxWrongPerSignIn) return undefined;
  const entity = await entityOf(core, principal);
  const day = today(core);
  if (principal.epoch !== attempt.epoch || entity.epoch !== attempt.entityEpoch) return undefined;
  if (barOn(principal, entity, day) || !addressAdmits(principal, entity, visitor.address)) return undefined;

  const policy = tightened(core.policy[wayInOf(principal)], await segmentOf(core, application));
  const keyState = credentialState(principal.credential, policy, day);
  if (keyState === 'locked' || keyState === 'lapsed') return undefined;
  const warning = expiresSoon(principal.credential, policy, day)
    ? daysLeft(principal.credential, policy, day)
    : undefined;
  return { attempt, principal, entity, keyState, daysLeft: warning, step: nextStep(attempt, keyState) };
}

function nextStep(attempt: Attempt, keyState: Progress['keyState']): Step {
  if (!attempt.codePassed) return 'code';
  return keyState !== 'valid' || attempt.wantsNewKey ? 'change' : 'finish';
}

/** Changes an attempt only if it is still the one that `progress` was read from. */
export function reviseAttempt(core: Core, { attempt }: Progress, changes: Partial<Attempt>): Promise<boolean> {
  return core.store.revise(attempts, attempt.id, (current) =>
    isSameAttempt(current, attempt) ? { save: { ...current, ...changes } } : undefined,
  );
}

export const isSameAttempt = (current: Attempt | undefined, read: Attempt): current is Attempt =>
  current?.principal === read.principal && current.epoch === read.epoch && current.until === read.until;

export async function submitNewKey(core: Core, progress: Progress, key: NewKey, origin: Visitor): Promise<void> {
  if (progress.step !== 'change') return;
  const replaced = await replaceKey(core, progress, key, {
    reason: progress.keyState === 'valid' ? 'voluntary' : 'forced',
    origin,
    stillAllowed: (current) => current.epoch === progress.attempt.epoch,
  });
  if (replaced) await reviseAttempt(core, progress, { epoch: replaced.epoch, wantsNewKey: false });
}

export async function abandonAttempt(core: Core, id: string): Promise<void> {
  await core.store.revise(attempts, id, () => ({ remove: true }));
}

/**
 * Turns an attempt whose steps have all passed into a sign-in, once. `renewing` is the same person's sign-in in
 * this browser, if they have one. Resolves to the sign-in's id.
 */
export async function finishAttempt(
  core: Core,
  progress: Progress,
  visitor: Visitor,
  renewing?: string,
): Promise<string | undefined> {
  if (progress.step !== 'finish') return undefined;
  const { attempt, entity } = progress;
  const id = renewing ?? newId();
  const claim = await core.store.change<Attempt, { id?: string; first?: boolean }>(attempts, attempt.id, (current) => {
    if (!isSameAttempt(current, attempt)) return { result: {} };
    if (current.signIn) return { result: { id: current.signIn } };
    return { save: { ...current, signIn: id }, result: { id, first: true } };
  });
  if (!claim.first) return claim.id;

  const principal = await core.store.change<Principal, Principal | undefined>(
    principals,
    attempt.principal,
    (current) => {
      if (!holdsKey(current) || current.epoch !== attempt.epoch) return { result: undefined };
      const save = { ...withCredential(current, { wrongCodes: 0 }), lastSignInAt: core.clock.now() };
      if (save.kind === 'user') save.emailVerified = true;
      return { save, result: save };
    },
  );
  if (!principal) return undefined;
  await openSignIn(core, id, principal, entity, { ...visitor, acr: acrs.portal, amr: ['pwd', 'otp', 'mfa'] });
  return id;
}
