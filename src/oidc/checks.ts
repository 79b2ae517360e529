import { errors, interactionPolicy, type Configuration, type KoaContextWithOIDC } from 'oidc-provider';
import { accessTokenClaims, type Claims } from '../access/claims.js';
import { authorizeMachine, isNotAdmitted } from '../access/gate.js';
import type { Core } from '../core.js';
import { findApi } from '../records/built-in.js';
import { epochSeconds, SECOND } from '../kernel/clock.js';
import { mergedToSpread } from '../kernel/merged.js';
import { keycloakIdClaims, keycloakPersonClaims } from './keycloak-tokens.js';
import { applicationOf, decide, readerOf } from './request-state.js';
import { identityScopeOf } from './scopes.js';

// Each path of the provider that leads to a token, tied to the gate.

const { Check } = interactionPolicy;

const sessionDecision = (core: Core, ctx: KoaContextWithOIDC) =>
  decide(core, ctx, ctx.oidc.session?.accountId && ctx.oidc.session.uid);

/** Single sign-on and `prompt=none`. */
export function signInPolicy(core: Core) {
  const policy = interactionPolicy.base();
  // The prompt stays so that clients may send prompt=consent, but it never asks.
  policy.get('consent')?.checks.clear();
  const checks = policy.get('login')?.checks;
  checks?.add(
    new Check('sign_in_denied', 'End-User authentication is required', 'login_required', async (ctx) => {
      const { denial } = await sessionDecision(core, ctx);
      return denial ? !isNotAdmitted(denial) : ctx.oidc.grant?.jti === undefined;
    }),
  );
  checks?.add(
    new Check('not_admitted', 'the application does not admit this End-User', 'access_denied', async (ctx) =>
      isNotAdmitted((await sessionDecision(core, ctx)).denial),
    ),
  );
  // Judged by the sign-in and the server's one clock, and not by the provider's copy.
  checks?.remove('max_age');
  checks?.add(
    new Check('max_age', 'End-User authentication is too old', 'login_required', async (ctx) => {
      const decision = await sessionDecision(core, ctx);
      const maxAge = ctx.oidc.params?.max_age;
      if (decision.denial || maxAge === undefined || ctx.oidc.result?.login) return false;
      return core.clock.now() - decision.signIn.authenticatedAt > Number(maxAge) * SECOND;
    }),
  );
  return policy;
}

/** Redeeming a code, refreshing, and userinfo. */
export const findAccount =
  (core: Core): Configuration['findAccount'] =>
  async (ctx, sub, token) => {
    const { session, result } = ctx.oidc;
    // A request that resumes after signing in: from here on the session stands for that sign-in.
    if (!token && session && typeof result?.signIn === 'string') session.uid = result.signIn;
    const { sessionUid, clientId } = (token ?? { sessionUid: session?.uid }) as Record<string, string | undefined>;
    const decision = await decide(core, ctx, sessionUid, clientId);
    if (decision.denial || decision.claims.sub !== sub) return undefined;
    const idClaims = () => keycloakIdClaims(ctx.oidc.client, decision.signIn.id);
    return { accountId: sub, claims: (use) => mergedToSpread(decision.claims, use === 'id_token' && idClaims()) };
  };

/** What an access token says about its person, when it is issued and when it is introspected. */
async function personClaims(core: Core, ctx: KoaContextWithOIDC, token: Introspected, claims: Claims) {
  const holder = await applicationOf(core, ctx, token.clientId);
  const asKeycloak = holder?.keycloak && (await keycloakPersonClaims(core, holder.id, token.aud, claims));
  return Object.assign(accessTokenClaims(claims), asKeycloak);
}

/** The claims of an access token, and the gate for client credentials. */
export const extraTokenClaims =
  (core: Core): Configuration['extraTokenClaims'] =>
  async (ctx, token) => {
    if (token.kind === 'ClientCredentials') {
      const application = await applicationOf(core, ctx);
      const decision = application && (await authorizeMachine(readerOf(core, ctx), application));
      // A JWT is not stored, so it carries the epoch that tells it from one issued before its owner was last stopped.
      if (decision && !decision.denial)
        return mergedToSpread(decision.claims, { entity_epoch: decision.epoch || undefined });
      throw new errors.UnauthorizedClient('the entity that owns this application has no access', decision?.denial);
    }
    const decision = await decide(core, ctx, token.sessionUid);
    if (decision.denial) throw new errors.InvalidGrant(decision.denial);
    const { RotatedRefreshToken, RefreshToken, AuthorizationCode } = ctx.oidc.entities;
    const source = AuthorizationCode ?? RotatedRefreshToken ?? RefreshToken;
    return mergedToSpread(await personClaims(core, ctx, token, decision.claims), {
      // The `scope` of an API's token names only that API's scopes.
      identity_scope: token.aud === undefined ? undefined : identityScopeOf(ctx),
      sid: decision.signIn.id,
      grant_id: token.grantId.split('.')[1],
      auth_time: source?.authTime ?? epochSeconds(decision.signIn.authenticatedAt),
      acr: source?.acr ?? decision.signIn.acr,
      amr: source?.amr ?? decision.signIn.amr,
    });
  };

interface Introspected {
  kind: string;
  clientId?: string;
  aud?: string | string[];
  accountId?: string;
  sessionUid?: string;
  extra?: Record<string, unknown>;
}

/** Introspection, which the provider answers without asking for the account. It reports today's claims. */
export async function mayIntrospect(core: Core, ctx: KoaContextWithOIDC, token: Introspected): Promise<boolean> {
  const caller = await applicationOf(core, ctx);
  if (!caller || caller.public) return false;
  // Where a token has several audiences, its API comes first.
  const [resource] = [token.aud ?? []].flat();
  const api = resource === undefined ? undefined : await findApi(core, resource);
  if (caller.id !== token.clientId && !api?.introspectors?.includes(caller.id)) return false;
  // An API that was taken from the application since takes its tokens with it.
  const holder = await applicationOf(core, ctx, token.clientId);
  if (api && !holder?.apis.some((given) => given.resource === api.id)) return false;
  if ((await authorizeMachine(core, caller)).denial) return false;
  if (token.accountId === undefined) return true;
  const decision = await decide(core, ctx, token.sessionUid, token.clientId);
  if (decision.denial) return false;
  token.extra &&= { ...token.extra, ...(await personClaims(core, ctx, token, decision.claims)) };
  return true;
}
