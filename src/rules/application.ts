import type { WayIn } from './policy.js';
import type { Role } from './roles.js';

/** Articles 1.2.5.3 and 1.2.5.7: a segment may narrow the ways in and tighten the policy, for its applications. */
export interface Segment {
  /** The segment's code. */
  id: string;
  name: string;
  access?: WayIn[];
  policy?: { expiryDays?: number; idleMinutes?: number; maxHours?: number };
  revision: number;
}

export interface Api {
  /** The resource indicator, and the audience of its tokens. */
  id: string;
  name?: string;
  scopes: string[];
  revision: number;
}

export const grantTypes = ['authorization_code', 'refresh_token', 'client_credentials'] as const;
export type GrantType = (typeof grantTypes)[number];

export const TERMINAL_GRANT = 'urn:crcc:params:oauth:grant-type:terminal';

export const identityScopes = ['openid', 'profile', 'email', 'roles'] as const;

export interface Application {
  /** The `client_id`. */
  id: string;
  name: string;
  /** The owner. Its status governs the application's own tokens. */
  entity?: string;
  /** A public client has no secret. */
  public: boolean;
  /** Keyed digests of the secrets that are accepted. */
  secrets: { digest: string; createdAt: number; until?: number }[];
  grantTypes: GrantType[];
  redirectUris: string[];
  postLogoutRedirectUris: string[];
  backchannelLogoutUri?: string;
  /** Where to lead people back to. Left out, the origin of the first redirect address. */
  homeUrl?: string;
  access: WayIn[];
  /** Without `scopes`, every scope of that API. */
  apis: { resource: string; scopes?: string[] }[];
  /** Left out, every role is admitted. */
  roles?: Role[];
  segment?: string;
  /** May use the terminal grant, and is believed about the terminal's address. */
  gateway?: boolean;
  requirePkce: boolean;
  keycloakClaims: boolean;
  disabled: boolean;
  revision: number;
}

export function homeOf(application: Application): string | undefined {
  const [first] = application.redirectUris;
  return application.homeUrl ?? (first === undefined ? undefined : new URL('/', first).href);
}
