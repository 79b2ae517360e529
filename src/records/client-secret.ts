import type { Core } from '../core.js';
import { sameSecret } from '../kernel/ids.js';
import type { Application } from '../rules/application.js';

/** A client secret has 32 characters or more, so a fast keyed digest is enough. */
export const secretDigest = (core: Core, secret: string): string => core.vault.mac('client-secret', secret);

export const tokenDigest = (core: Core, token: string): string => core.vault.mac('scim-token', token);

export function acceptsSecret(core: Core, application: Application, secret: string): boolean {
  const offered = secretDigest(core, secret);
  const now = core.clock.now();
  return application.secrets.some(({ digest, until = Infinity }) => sameSecret(digest, offered) && now < until);
}

/** One that was replaced may still work for a while. */
export const isLatestSecret = (core: Core, application: Application, secret: string): boolean =>
  application.secrets.at(-1)?.digest === secretDigest(core, secret) && acceptsSecret(core, application, secret);
