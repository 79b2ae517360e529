import { inRanges } from './address.js';
import type { Application, Segment } from './application.js';
import type { Day } from './calendar.js';
import { activeSegments, planInForce, statusOn, type Entity } from './entity.js';
import type { KeyPolicy } from './policy.js';
import { principalOn, type Principal } from './principal.js';
import { rolePermissions, type Profile } from './roles.js';

/** Why someone is out, whatever their key. */
export type Bar = 'blocked' | 'cancelled' | 'entity_suspended' | 'entity_excluded' | 'outside_withdrawal_plan';

export function entityBar(entity: Entity, day: Day): Bar | undefined {
  const status = statusOn(entity, day);
  if (status === 'S') return 'entity_suspended';
  return status === 'B' ? 'entity_excluded' : undefined;
}

/** Gravest first. */
export function barsOn(principal: Principal, entity: Entity, day: Day): Bar[] {
  const { state } = principalOn(principal, day);
  const outsidePlan = planInForce(entity, day)?.logins.includes(principal.login) === false;
  const bars: (Bar | undefined)[] = [
    state === 'active' ? undefined : state,
    entityBar(entity, day),
    outsidePlan ? 'outside_withdrawal_plan' : undefined,
  ];
  return bars.filter((bar) => bar !== undefined);
}

export const barOn = (principal: Principal, entity: Entity, day: Day): Bar | undefined =>
  barsOn(principal, entity, day)[0];

export function applicationBarOn(application: Application, owner: Entity, day: Day): Bar | undefined {
  const outsidePlan = planInForce(owner, day)?.applications.includes(application.id) === false;
  return entityBar(owner, day) ?? (outsidePlan ? 'outside_withdrawal_plan' : undefined);
}

export const networkAdmits = (entity: Entity, address: string): boolean =>
  entity.networks.length === 0 || inRanges(address, entity.networks);

export const addressAdmits = (principal: Principal, entity: Entity, address: string): boolean =>
  principal.kind === 'terminal' ? inRanges(address, principal.addresses) : networkAdmits(entity, address);

/** Permissions by active segment. An authority belongs to no segment: it reads those that its profiles name. */
export function permissionsOn(
  principal: Pick<Principal, 'role'>,
  entity: Entity,
  profiles: Profile[],
  day: Day,
): Record<string, string[]> {
  const assignedByProfile = entity.type === 'authority' && statusOn(entity, day) === 'A';
  const segments = assignedByProfile ? profiles.flatMap((profile) => profile.segments) : activeSegments(entity, day);
  const planned = planInForce(entity, day)?.permissions;
  const inSegment = (segment: string) => {
    const granted = profiles.flatMap((profile) => (profile.segments.includes(segment) ? profile.permissions : []));
    const held = new Set([...rolePermissions[principal.role], ...granted]);
    return [...held].filter((permission) => planned?.includes(permission) ?? true).sort();
  };
  return Object.fromEntries(segments.toSorted().map((segment) => [segment, inSegment(segment)]));
}

/** A segment can shorten a key's life and never lengthen it. */
export const tightened = (policy: KeyPolicy, segment: Segment | undefined): KeyPolicy => ({
  ...policy,
  expiryDays: Math.min(policy.expiryDays, segment?.policy?.expiryDays ?? Infinity),
});
