import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { digest, sortable } from '../kernel/ids.js';
import type { Text } from '../kernel/text.js';
import type { Application } from '../rules/application.js';
import type { Entity } from '../rules/entity.js';
import { documentOf } from '../rules/person.js';
import { hasScimScope, mayHaveDirectory, SCIM_SCOPE, waitsFor } from '../rules/scim.js';
import type { Account, Group, OwnConnection } from '../rules/scim.js';
import type { Collection } from '../store/collection.js';
import { ALL, applications } from './collections.js';

/** The index key of one value within an entity. A digest, since the value is the directory's own text, of any length. */
export const keyOf = (entity: string, field: string, value: string): string =>
  `${entity}:${field}:${digest(value.toLowerCase())}`;

const keysOf = (entity: string, fields: Record<string, (string | undefined)[]>) =>
  Object.entries(fields).flatMap(([field, values]) =>
    values.flatMap((value) => (value ? keyOf(entity, field, value) : [])),
  );

const bySerial = ({ serial }: { serial: number }) => sortable(serial);

export const scimAccounts: Collection<Account> = {
  name: 'scim_users',
  indexes: {
    userName: { unique: ({ entity, userName }) => keyOf(entity, 'userName', userName) },
    person: { unique: ({ person }) => person },
    search: {
      keys: (account) => [
        account.entity,
        ...(waitsFor(account).length > 0 ? [`${ALL}:inbox`, `${account.entity}:inbox`] : []),
        ...(account.person ? [] : [`${account.entity}:unlinked`]),
        ...keysOf(account.entity, {
          userName: [account.userName],
          externalId: [account.externalId],
          displayName: [account.displayName],
          active: [String(account.active)],
          email: [account.email, ...account.emails],
          document: [account.document && documentOf(account.document)],
          login: [account.login],
          formerPerson: [account.formerPerson],
          group: account.groups,
        }),
      ],
      order: bySerial,
    },
  },
};

export const scimGroups: Collection<Group> = {
  name: 'scim_groups',
  indexes: {
    displayName: { unique: ({ entity, displayName }) => keyOf(entity, 'displayName', displayName) },
    search: {
      keys: ({ entity, displayName, externalId, profiles }) => [
        entity,
        ...keysOf(entity, { displayName: [displayName], externalId: [externalId], profile: profiles }),
      ],
      order: bySerial,
    },
  },
};

export const ownConnections: Collection<OwnConnection> = {
  name: 'scim_connections',
  indexes: { token: { keys: ({ tokens }) => tokens.map((token) => token.digest) } },
};

export interface FailedCall {
  at: number;
  /** The method and the route, with no id or filter. */
  call: string;
  status: number;
  detail: Text;
}

/** How a connection has been used. It is no part of the directory, so a call that changes nothing holds up no change. */
export interface Activity {
  /** The connection's. */
  id: string;
  lastCallAt?: number;
  /** The calls of the current minute, and when that ends. */
  window?: { calls: number; endsAt: number };
  /** Newest first. */
  errors: FailedCall[];
  /** What the administrators have been warned about: the present stop, the last call before a silence, and a token's end. */
  warned?: { stop?: boolean; silence?: number; expiry?: number };
}

export const scimActivity: Collection<Activity> = { name: 'scim_activity' };

/** An application that is calling `/scim/v2`. On the admin API that scope comes with no role. */
export const isConnection = ({ type, role, scopes }: Actor): boolean =>
  type === 'application' && role !== undefined && scopes?.join() === SCIM_SCOPE;

/** One that the Cámara registered is allowed by that. One that the entity set up needs the Cámara's standing leave. */
export async function isAllowedConnection(core: Core, application: Application, entity: Entity): Promise<boolean> {
  if (application.disabled || !hasScimScope(application) || !mayHaveDirectory(entity)) return false;
  const own = await core.store.get(ownConnections, application.id);
  return !own || (own.entity === entity.id && entity.scimAllowed === true);
}

export const accountOf = (core: Core, person: string | undefined): Promise<Account | undefined> =>
  person === undefined ? Promise.resolve(undefined) : core.store.find(scimAccounts, 'person', person);

export const membersOf = (core: Core, { entity, id }: Group): Promise<Account[]> =>
  core.store.list(scimAccounts, 'search', { key: keyOf(entity, 'group', id) });

export async function groupsOf(core: Core, { groups }: Account): Promise<Group[]> {
  return (await Promise.all(groups.map((id) => core.store.get(scimGroups, id)))).filter((group) => group !== undefined);
}

/** An id comes from the caller, and another entity's is as unknown as one that never existed. */
export async function resourceIn<Doc extends Account | Group>(
  core: Core,
  collection: Collection<Doc>,
  entity: string,
  id: string,
): Promise<Doc | undefined> {
  const found = /^[\da-f-]{36}$/.test(id) ? await core.store.get(collection, id) : undefined;
  return found?.entity === entity ? found : undefined;
}

export async function lastSerial<Doc extends Account | Group>(core: Core, collection: Collection<Doc>, entity: string) {
  const { items } = await core.store.page(collection, 'search', { key: entity, descending: true, limit: 1 });
  return items[0]?.serial ?? 0;
}

/** Of one entity, or of all. Applications are few. */
export async function applicationsWithScim(core: Core, entity?: string): Promise<Application[]> {
  const registered = await core.store.list(applications, 'all', { key: ALL });
  return registered.filter(
    (each) => each.entity !== undefined && each.entity === (entity ?? each.entity) && hasScimScope(each),
  );
}
