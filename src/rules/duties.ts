import type { Entity, EntityType } from './entity.js';
import type { Profile, Role } from './roles.js';

const agentRoles: Role[] = ['agent_admin', 'agent_operator'];

/** The roles that each kind of entity has, its administrator's first. */
export const rolesOf: Record<EntityType, Role[]> = {
  member: ['member_admin', 'member_operator'],
  payment_agent: agentRoles,
  custody_agent: agentRoles,
  payment_custody_agent: agentRoles,
  authority: ['authority'],
  clearing_house: ['system_admin'],
};

/** Article 1.2.5.4.9: the first two of these profiles that one person may not hold together. */
export function conflictAmong(
  profiles: Profile[],
  { conflicts }: Pick<Entity, 'conflicts'>,
): [Profile, Profile] | undefined {
  const clash = (a: Profile, b: Profile) =>
    a.function !== b.function &&
    (conflicts?.some((pair) => pair.includes(a.function) && pair.includes(b.function)) ?? true);
  for (const first of profiles) {
    const second = profiles.find((other) => clash(first, other));
    if (second) return [first, second];
  }
  return undefined;
}
