import type { AdapterPayload, KoaContextWithOIDC } from 'oidc-provider';
import { grantIdOf } from '../access/sign-ins.js';
import type { Core } from '../core.js';
import { decide } from './request-state.js';
import type { TokenKeys } from './token-keys.js';

/**
 * Clients take the one access token they got to userinfo, even when it is an API's JWT, which the provider does not
 * store. This reads such a token as the opaque one that the same grant would have given.
 */
export async function findUserinfoToken(
  core: Core,
  ctx: KoaContextWithOIDC,
  keys: TokenKeys,
  token: string,
): Promise<AdapterPayload | undefined> {
  const claims = ctx.oidc.route === 'userinfo' ? await keys.verifyAccessToken(token) : undefined;
  const { sid, grant_id: grant, client_id: clientId, cnf } = claims ?? {};
  if (!claims || typeof sid !== 'string' || typeof clientId !== 'string') return undefined;
  const decision = await decide(core, ctx, sid, clientId);
  const visit = decision.denial ? undefined : decision.signIn.visits.find((known) => known.application === clientId);
  if (!visit?.grant || visit.grant !== grant) return undefined;
  return {
    kind: 'AccessToken',
    jti: claims.jti,
    iat: claims.iat,
    exp: claims.exp,
    accountId: claims.sub,
    clientId,
    sessionUid: sid,
    grantId: grantIdOf(sid, visit),
    scope: visit.scopes.join(' '),
    ...(cnf as { jkt?: string; 'x5t#S256'?: string } | undefined),
  };
}
