import type { Application } from './application.js';
import { isAgent, type Entity } from './entity.js';
import { ADMIN_API } from './powers.js';
import type { IdentityDocument } from './principal.js';

// What a member's or an agent's own directory has told us over SCIM. All of an entity's connections share it.

export const SCIM_SCOPE = 'scim';
export const SCIM_BASE = '/scim/v2';

/** What the directory says of one of its people. */
export interface AccountClaims {
  /** Every attribute as it was sent, in JSON. The fields below are read from it. */
  sent: string;
  userName: string;
  externalId?: string;
  displayName?: string;
  active: boolean;
  givenName?: string;
  familyName?: string;
  /** Their work address, if it is a valid one, and every address that was sent. */
  email?: string;
  emails: string[];
  document?: IdentityDocument;
}

/** What tells one of the directory's people from the next who gets their login. */
export type Marks = Pick<AccountClaims, 'givenName' | 'familyName' | 'externalId'>;

interface Resource {
  id: string;
  entity: string;
  /** Counts up within the entity, which lets a page start at any position. */
  serial: number;
  createdAt: number;
  modifiedAt: number;
  revision: number;
}

/** A SCIM User. It opens nothing by itself: it is linked to a person here, or waits for the administrator. */
export interface Account extends AccountClaims, Resource {
  groups: string[];
  person?: string;
  /** The person's username, or their first terminal if they have none. */
  login?: string;
  /** Whom it stood for until their access ended, or passed to a newer account. */
  formerPerson?: string;
  /** While it is deactivated, whom it named when it was last active. */
  stoppedAs?: Marks;
  /** Everyone whom it was found not to be. It may still bear their document, so only a link by hand takes one off. */
  notPeople?: string[];
  /** The profiles that its groups stand for and that have been dealt with. One taken away by hand does not return. */
  mapped?: string[];
  /** Of those, the ones that the person did not have already. Only these leave with the group. */
  granted?: string[];
  /** Profiles of its groups that would conflict with what the person had. */
  withheld?: string[];
  pendingEmail?: string;
  awaitsHandover?: boolean;
  /** The administrator took it out of the inbox without giving it access. */
  setAside?: boolean;
}

export interface Group extends Resource {
  displayName: string;
  externalId?: string;
  /** Chosen by the administrator. The directory never sees or sets them. */
  profiles: string[];
}

/** The part of a connection that the entity's administrator set up. The rest is the application with the same id. */
export interface OwnConnection {
  id: string;
  entity: string;
  /** Keyed digests of the bearer tokens that are accepted. */
  tokens: { digest: string; createdAt: number; until: number }[];
  revision: number;
}

export const waitReasons = ['newcomer', 'handover', 'email', 'conflict'] as const;
export type WaitReason = (typeof waitReasons)[number];

/** Why an account is in the administrator's inbox. */
export function waitsFor(account: Account): WaitReason[] {
  if (!account.active) return [];
  const applies = {
    newcomer: !account.person && !account.setAside,
    handover: account.awaitsHandover,
    email: account.pendingEmail,
    conflict: account.withheld?.length,
  };
  return waitReasons.filter((reason) => applies[reason]);
}

export const mayHaveDirectory = ({ type }: Entity): boolean => type === 'member' || isAgent(type);

export const hasScimScope = (application: Application | undefined): application is Application =>
  application?.apis.some(({ resource, scopes }) => resource === ADMIN_API && (scopes?.includes(SCIM_SCOPE) ?? true)) ===
  true;
