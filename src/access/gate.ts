import type { Core } from '../core.js';
import { HOUR, MINUTE } from '../kernel/clock.js';
import { principals, segments } from '../records/collections.js';
import { entityOf, profilesOf, today } from '../records/lookup.js';
import { keyDay } from '../records/session-date.js';
import type { Application, Segment } from '../rules/application.js';
import { credentialState, type Credential, type CredentialState } from '../rules/credential.js';
import { activeSegments, CLEARING_HOUSE, type Entity } from '../rules/entity.js';
import { mustEnrol } from '../rules/factors.js';
import type { WayIn } from '../rules/policy.js';
import { wayInOf, type Principal } from '../rules/principal.js';
import { addressAdmits, applicationBarOn, permissionsOn, tightened, type Bar } from '../rules/standing.js';
import { asksForStrong, waysAsked } from './assurance.js';
import { claimsOf, machineClaimsOf, type Claims } from './claims.js';
import { obstaclesOf } from './obstacles.js';
import { acrs, signIns, type SignIn } from './sign-ins.js';

/** The sign-in is sound, but this application is not for this person. Signing in again would not help. */
export type NotAdmitted = 'role_not_admitted' | 'segment_not_admitted' | 'application_stopped';

export type Denial =
  | Bar
  | NotAdmitted
  | `key_${Exclude<CredentialState, 'valid'> | 'missing'}`
  | 'signed_out'
  | 'revoked'
  | 'timed_out'
  | 'address_not_allowed'
  | 'factor_required'
  | 'other_way_in';

export interface Standing {
  signIn: SignIn;
  principal: Principal & { credential: Credential };
  entity: Entity;
}

export interface Denied {
  denial: Denial;
  principal?: Principal;
}

export type Granted = Standing & { denial?: undefined; claims: Claims };

export const isNotAdmitted = (denial: Denial | undefined): denial is NotAdmitted =>
  denial === 'role_not_admitted' || denial === 'segment_not_admitted' || denial === 'application_stopped';

export const segmentOf = async (core: Core, application: Application): Promise<Segment | undefined> =>
  application.segment === undefined ? undefined : core.store.get(segments, application.segment);

export const waysInto = (application: Application, segment: Segment | undefined) =>
  application.access.filter((wayIn) => segment?.access?.includes(wayIn) ?? true);

function hasTimedOut(core: Core, signIn: SignIn, segment: Segment | undefined): boolean {
  const idleMinutes = Math.min(core.policy.signIn.idleMinutes, segment?.policy?.idleMinutes ?? Infinity);
  const maxHours = Math.min(core.policy.signIn.maxHours, segment?.policy?.maxHours ?? Infinity);
  const now = core.clock.now();
  return now >= signIn.lastSeenAt + idleMinutes * MINUTE || now >= signIn.authenticatedAt + maxHours * HOUR;
}

/** An application stops with its owner, whoever signs in to it. `known` spares reading an entity twice. */
export async function isStoppedWithOwner(core: Core, application: Application, known: Entity): Promise<boolean> {
  const { entity = CLEARING_HOUSE } = application;
  if (entity === CLEARING_HOUSE) return false;
  const owner = entity === known.id ? known : await entityOf(core, { entity });
  return applicationBarOn(application, owner, today(core)) !== undefined;
}

/** What an application has against someone, whatever their sign-in, and the permissions that it would be told of. */
export async function admissionBy(
  core: Core,
  application: Application,
  { principal, entity }: { principal: Principal; entity: Entity },
  ways: WayIn[],
) {
  const permissions = permissionsOn(principal, entity, await profilesOf(core, principal), today(core));
  const outsideSegment = application.segment !== undefined && !Object.hasOwn(permissions, application.segment);
  const refusals: (NotAdmitted | 'other_way_in')[] = [];
  if (!ways.includes(wayInOf(principal))) refusals.push('other_way_in');
  if (await isStoppedWithOwner(core, application, entity)) refusals.push('application_stopped');
  if (application.roles && !application.roles.includes(principal.role)) refusals.push('role_not_admitted');
  if (outsideSegment && principal.role !== 'system_admin') refusals.push('segment_not_admitted');
  return { refusals, permissions };
}

/** Whether a sign-in still holds, judged from current data alone. */
export async function checkSignIn(
  core: Core,
  signInId: string,
  segment?: Segment,
): Promise<(Standing & { denial?: undefined }) | Denied> {
  const signIn = await core.store.get(signIns, signInId);
  const principal = signIn && (await core.store.get(principals, signIn.principal.id));
  if (!signIn || !principal) return { denial: 'signed_out' };
  const entity = await entityOf(core, principal);
  const deny = (denial: Denial) => ({ denial, principal });

  const { credential } = principal;
  const wayIn = wayInOf(principal);
  const day = await keyDay(core, wayIn);
  const [obstacle] = obstaclesOf(core, principal, entity, { keyDay: day });
  if (obstacle || !credential) return deny(obstacle ?? 'key_missing');
  const state = credentialState(credential, tightened(core.policy[wayIn], segment), day);
  if (state !== 'valid') return deny(`key_${state}`);
  const isCurrent = signIn.principal.epoch === principal.epoch || principal.sparedSignIn === signIn.id;
  if (!isCurrent || signIn.entityEpoch !== entity.epoch) return deny('revoked');
  if (signIn.acr !== acrs.strong && mustEnrol(principal, core.policy.factors)) return deny('factor_required');
  if (hasTimedOut(core, signIn, segment)) return deny('timed_out');
  if (!addressAdmits(principal, entity, signIn.address)) return deny('address_not_allowed');
  return { signIn, principal: { ...principal, credential }, entity };
}

/**
 * May this sign-in get a token for this application now, and with which claims? Every path to a person's token
 * asks here. `browser` is given on the paths where the browser itself is asking.
 */
export async function authorizeSignIn(
  core: Core,
  signInId: string,
  application: Application,
  browser?: { address: string; acrValues?: string },
): Promise<Granted | Denied> {
  const segment = await segmentOf(core, application);
  const standing = await checkSignIn(core, signInId, segment);
  if (standing.denial) return standing;
  const { principal, entity } = standing;
  const deny = (denial: Denial) => ({ denial, principal });

  if (browser && !addressAdmits(principal, entity, browser.address)) return deny('address_not_allowed');
  const ways = waysAsked(waysInto(application, segment), browser?.acrValues);
  const { refusals, permissions } = await admissionBy(core, application, standing, ways);
  const [refusal] = refusals;
  const lacksFactor = asksForStrong(browser?.acrValues) && standing.signIn.acr !== acrs.strong;
  if (lacksFactor && refusal !== 'other_way_in') return deny('factor_required');
  if (refusal) return deny(refusal);

  const keyPolicy = tightened(core.policy[wayInOf(principal)], segment);
  const claims = claimsOf({ principal, entity, application, permissions, keyPolicy, day: today(core) });
  return { signIn: standing.signIn, principal, entity, claims };
}

/** The same question for an application that acts for itself. */
export async function authorizeMachine(
  core: Core,
  application: Application,
): Promise<{ denial: Denial } | { denial?: undefined; claims: Partial<Claims>; epoch: number }> {
  if (application.holds) return { denial: 'blocked' };
  if (application.entity === undefined) return { claims: {}, epoch: 0 };
  const owner = await entityOf(core, { entity: application.entity });
  const day = today(core);
  const bar = applicationBarOn(application, owner, day);
  if (bar) return { denial: bar };
  const { segment } = application;
  if (segment !== undefined && owner.type !== 'clearing_house' && !activeSegments(owner, day).includes(segment)) {
    return { denial: 'segment_not_admitted' };
  }
  return { claims: machineClaimsOf(owner, day), epoch: owner.epoch };
}
