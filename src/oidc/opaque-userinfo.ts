import Provider from 'oidc-provider';
import { visitUnder } from '../access/sign-ins.js';
import type { Core } from '../core.js';
import { decide } from './request-state.js';

/**
 * Clients take the one access token they got to userinfo, which refuses any with an audience. There, an API's opaque
 * token is read as the one that the same grant would have given for no API, just as an API's JWT is.
 */
export function admitApiTokensToUserinfo(core: Core, { AccessToken }: Provider): void {
  const find = AccessToken.find.bind(AccessToken) as (
    ...given: unknown[]
  ) => Promise<InstanceType<typeof AccessToken> | undefined>;
  async function findForRoute(...given: unknown[]) {
    const token = await find(...given);
    const { ctx } = Provider;
    if (!token?.aud || ctx?.oidc.route !== 'userinfo') return token;
    const decision = await decide(core, ctx, token.sessionUid, token.clientId);
    if (decision.denial) return undefined;
    const visit = visitUnder(decision.signIn, token.grantId);
    return visit && Object.assign(token, { aud: undefined, scope: visit.scopes.join(' ') });
  }
  Object.assign(AccessToken, { find: findForRoute });
}
