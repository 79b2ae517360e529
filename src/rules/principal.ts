import type { Locale } from '../kernel/text.js';
import type { Day } from './calendar.js';
import type { Credential } from './credential.js';
import type { Factors } from './factors.js';
import type { WayIn } from './policy.js';
import type { Role } from './roles.js';

export const documentTypes = ['CC', 'CE', 'PA', 'PPT', 'PEP'] as const;
export type DocumentType = (typeof documentTypes)[number];

export const principalStates = ['active', 'blocked', 'cancelled'] as const;
export type PrincipalState = (typeof principalStates)[number];

/** Article 1.2.5.5. */
export const cancellationGrounds = [
  'security',
  'self_regulator_order',
  'authority_order',
  'administrator_request',
  'holder_request',
] as const;
export type CancellationGround = (typeof cancellationGrounds)[number];

export interface IdentityDocument {
  documentType: DocumentType;
  documentNumber: string;
}

export interface Person extends IdentityDocument {
  givenNames: string;
  firstSurname: string;
  secondSurname?: string;
}

/** Whoever answers for a key. */
export interface Holder extends IdentityDocument {
  name: string;
}

interface Common {
  /** The `sub` claim: opaque and permanent. */
  id: string;
  /** A username, or `ENTITY-NNN` for a terminal. */
  login: string;
  entity: string;
  role: Role;
  profiles: string[];
  state: PrincipalState;
  /** Who placed each block: `clearing_house`, `entity`, or a request's id. Blocked until all are lifted. */
  blocks?: string[];
  cancellationGround?: CancellationGround;
  /** Absent until a key is assigned. */
  credential?: Credential;
  /** Raised to end every sign-in, finished or under way. */
  epoch: number;
  /** The one sign-in that outlives the last raise: the one that changed the password or a factor. */
  sparedSignIn?: string;
  /** Counts administrative edits, so that two editors cannot overwrite each other. */
  revision: number;
  createdAt: number;
  lastSignInAt?: number;
}

export interface User extends Common, Person {
  kind: 'user';
  email: string;
  /** A mailed code or link has been used at this address. */
  emailVerified: boolean;
  locale?: Locale;
  designationAcceptedOn?: Day;
  recoveryLinks?: {
    digest: string;
    until: number;
    application?: string;
    /** The browser that proved a factor for it. */ provedIn?: string;
  }[];
  factors?: Factors;
}

export interface Terminal extends Common {
  kind: 'terminal';
  code: string;
  addresses: string[];
  /** Opened for it in the Cámara's network. They are a record, and are not checked here. */
  ports: number[];
  holder?: Holder;
  /** Everyone who has held it, oldest first. */
  holdings: (Holder & { from: number; to?: number })[];
  /** The request that it was made for. */
  installedBy?: string;
}

/** Whoever holds a key. */
export type Principal = User | Terminal;

export const wayInOf = (principal: Principal): WayIn => (principal.kind === 'user' ? 'portal' : 'terminal');

export const familyName = (person: Person): string =>
  person.secondSurname ? `${person.firstSurname} ${person.secondSurname}` : person.firstSurname;

export const fullName = (person: Person): string => `${person.givenNames} ${familyName(person)}`;

export function holderOf(principal: Principal): Holder | undefined {
  if (principal.kind === 'terminal') return principal.holder;
  return { name: fullName(principal), documentType: principal.documentType, documentNumber: principal.documentNumber };
}

export const describeHolder = (holder: Holder | undefined): string | undefined =>
  holder && `${holder.name}, ${holder.documentType} ${holder.documentNumber}`;
