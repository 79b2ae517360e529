import { amrOf } from '../access/assurance.js';
import type { Standing } from '../access/gate.js';
import { acrs, signIns } from '../access/sign-ins.js';
import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { conflict, forbidden, notFound } from '../directory/authority.js';
import { recipientOf } from '../directory/lookup.js';
import { cuttingOff, editPrincipal, getPrincipal, reasonInput, requirePower } from '../directory/principals.js';
import { MINUTE } from '../kernel/clock.js';
import { parseInput } from '../kernel/input.js';
import { text } from '../kernel/text.js';
import { mail } from '../mail/message.js';
import { factorsOf, hasAny, isEnrolled, mustEnrol } from '../rules/factors.js';
import type { User } from '../rules/principal.js';
import type { Ceremony } from './ceremony.js';
import { changeFactors, enrolFactor, type Enrolment } from './enrol.js';
import { factorMessage } from './messages.js';
import { newRecoveryCodes } from './recovery-codes.js';

export const AUTHENTICATOR = 'authenticator';

/** Recent, and made with the person's factor if they have one. */
export const isFresh = (core: Core, { signIn, principal }: Standing): boolean =>
  (signIn.acr === acrs.strong || !isEnrolled(principal)) &&
  core.clock.now() - signIn.authenticatedAt < core.policy.factors.freshMinutes * MINUTE;

export function ceremonyOf(core: Core, standing: Standing): Ceremony {
  const { principal, signIn } = standing;
  if (principal.kind !== 'user') throw notFound();
  if (!isFresh(core, standing))
    throw forbidden(
      text('Ingrese de nuevo para hacer este cambio.', 'Sign in again to make this change.'),
      'not_fresh',
    );
  return { principal, occasion: `${signIn.id} ${signIn.authenticatedAt}` };
}

/** The sign-in that adds a factor has just proved it, and so counts as strong. Resolves to any recovery codes. */
export async function addOwnFactor(core: Core, actor: Actor, standing: Standing, enrolment: Enrolment) {
  const { method, recoveryCodes } = await enrolFactor(core, actor, ceremonyOf(core, standing), enrolment);
  await core.store.revise(signIns, standing.signIn.id, (signIn) => ({
    save: { ...signIn, acr: acrs.strong, amr: [...new Set([...signIn.amr, ...amrOf(false, method)])] },
  }));
  return recoveryCodes;
}

/** `id` is a passkey's, or `AUTHENTICATOR`. */
export async function removeOwnFactor(core: Core, actor: Actor, standing: Standing, id: string): Promise<void> {
  const { principal } = ceremonyOf(core, standing);
  const factors = factorsOf(principal);
  const rest = {
    passkeys: factors.passkeys.filter((passkey) => passkey.id !== id),
    authenticator: id === AUTHENTICATOR ? undefined : factors.authenticator,
  };
  if (rest.passkeys.length === factors.passkeys.length && rest.authenticator === factors.authenticator)
    throw notFound();
  if (mustEnrol(principal, core.policy.factors) && !hasAny({ ...factors, ...rest })) {
    throw conflict(
      'factor_required',
      'La Cámara le exige un segundo factor: agregue otro antes de retirar este.',
      'The Cámara requires you to have a second factor: add another before removing this one.',
    );
  }
  await changeFactors(core, actor, principal, 'removed', rest);
}

export async function renewRecoveryCodes(core: Core, actor: Actor, standing: Standing): Promise<string[]> {
  const { principal } = ceremonyOf(core, standing);
  if (!isEnrolled(principal)) throw notFound();
  const { shown, digests } = newRecoveryCodes(core);
  await changeFactors(core, actor, principal, 'codes_renewed', { recoveryCodes: digests });
  return shown;
}

/** For someone who lost their factors. Whoever may assign their key may do it; it ends their sign-ins and tells them. */
export async function resetFactors(core: Core, actor: Actor, login: string, input: unknown) {
  const subject = await getPrincipal(core, actor, login, 'user');
  requirePower(actor, 'key', subject);
  const { reason } = parseInput(reasonInput, input);
  return editPrincipal(core, actor, subject, undefined, (stored, entity) => {
    const user = stored as User;
    if (!isEnrolled(user)) return { next: user };
    const factors = { passkeys: [], recoveryCodes: [], failures: 0, changes: factorsOf(user).changes + 1 };
    const told = mail(core, recipientOf(user, entity), factorMessage('reset', user.login));
    return cuttingOff(core, { next: { ...user, factors }, verb: 'factors_reset', reason, with: [told] });
  });
}
