import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { recordRepeatableRefusal } from '../access/anonymous-records.js';
import { recordActivity } from '../access/sign-ins.js';
import { actorOf, anonymous } from '../audit/actor.js';
import { about, audit, failure } from '../audit/record.js';
import type { Core } from '../core.js';
import { digest } from '../kernel/ids.js';
import { merged } from '../kernel/merged.js';
import type { Companion } from '../store/collection.js';
import { asReason } from '../words/reasons.js';
import { revokeJwt } from './access-tokens.js';
import { destroyGrant } from './grants.js';
import { answerWithProfile, keepRouteInFragment } from './keycloak-addresses.js';
import { keycloakReplyMembers } from './keycloak-tokens.js';
import { recordId, spend } from './records.js';
import { replacementOf, successorInGrace } from './refresh-grace.js';
import { applicationOf, callerOf, originOf, readerOf, stateOf } from './request-state.js';
import { wholeScopeOf } from './scopes.js';
import { afterServerSignOut, afterSignOut } from './sign-out.js';
import { countFinished, isStranger } from './strangers.js';

interface Issued {
  jti: string;
  aud?: string | string[];
  scope?: string;
  extra?: Record<string, unknown>;
}

/** A JWT is known by its `jti`. An opaque token's id is the token itself, so it is known by its SHA-256. */
const tokenIdOf = (token: Issued, value: string) => (value === token.jti ? digest(value) : token.jti);

/** Makes a request's audit record, with more details if there are any. */
type Recorder = (details?: object) => Companion;

/**
 * The provider's own test for reuse is read, check, write, which parallel redemptions all pass. This write decides
 * which was first. The others are repeats if a refresh token's grace allows, and otherwise reuse.
 */
async function storeIssue(core: Core, ctx: KoaContextWithOIDC, record: Recorder): Promise<void> {
  const state = stateOf(ctx);
  if (!state.redeemed) return core.store.add(record(), ...state.issued);
  const { model, id } = state.redeemed;
  const reply = ctx.body as { refresh_token: string };
  const replaced = model === 'RefreshToken' ? replacementOf(core, id, reply.refresh_token) : undefined;
  const spent = await spend(readerOf(core, ctx), model, id, [record(), ...state.issued], replaced);
  if (spent.first) return;

  const successor = spent.record && (await successorInGrace(core, ctx, id, spent.record));
  if (successor) {
    const unused = recordId(model, reply.refresh_token);
    reply.refresh_token = successor;
    return core.store.add(record({ repeated: true }), ...state.issued.filter((row) => row.id !== unused));
  }
  const refusal = (state.error = new errors.InvalidGrant('already used'));
  ctx.status = refusal.status;
  ctx.body = { error: refusal.error, error_description: refusal.error_description };
  if (spent.record?.payload.grantId) await destroyGrant(core, ctx, spent.record.payload.grantId);
  await recordRefusal(core, ctx, 'token.refused');
}

/** Nothing leaves until it is stored together with its record. */
async function recordIssue(core: Core, ctx: KoaContextWithOIDC, kind: string, details: object): Promise<void> {
  countFinished(core, ctx);
  const { decision } = stateOf(ctx);
  if (!decision || decision.denial) {
    const application = await applicationOf(core, ctx);
    const subject = { type: 'application', id: application?.id ?? '', name: application?.name };
    const record = () => audit(core, callerOf(ctx), { kind, details, entity: application?.entity, subject });
    return storeIssue(core, ctx, record);
  }
  const { principal, signIn } = decision;
  const actor = actorOf(principal, originOf(ctx), signIn.id);
  const record: Recorder = (more) => audit(core, actor, { kind, details: merged(details, more), ...about(principal) });
  await Promise.all([storeIssue(core, ctx, record), recordActivity(core, signIn)]);
}

async function recordRefusal(core: Core, ctx: KoaContextWithOIDC, kind: string): Promise<void> {
  const { decision, error } = stateOf(ctx);
  const { route, params } = ctx.oidc;
  const owner = decision?.principal ? about(decision.principal) : { entity: (await applicationOf(core, ctx))?.entity };
  // Both values come from the provider's own vocabulary, never from the request.
  const grantType = error?.error === 'unsupported_grant_type' || !ctx.oidc.client ? undefined : params?.grant_type;
  const refused = {
    ...failure(kind, decision?.denial ?? asReason(error?.error ?? 'refused')),
    ...owner,
    details: { error: error?.error, grantType: error?.error === 'invalid_client' ? undefined : grantType },
  };
  const actor = route === 'token' ? callerOf(ctx) : anonymous(originOf(ctx));
  await (isStranger(ctx) ? recordRepeatableRefusal(core, actor, refused) : core.store.add(audit(core, actor, refused)));
}

async function afterToken(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  const token: Issued | undefined = ctx.oidc.entities.AccessToken ?? ctx.oidc.entities.ClientCredentials;
  const { error, redeemed } = stateOf(ctx);
  if (error || !token) {
    // A code has one try. A refresh token that was exchanged for nothing is still the application's only one.
    if (redeemed?.model === 'AuthorizationCode') await spend(core, redeemed.model, redeemed.id);
    return recordRefusal(core, ctx, 'token.refused');
  }
  // Clients refresh with the scope of this reply, so it names the identity scopes beside those of an API.
  Object.assign(ctx.body as object, { scope: wholeScopeOf(token) || undefined }, keycloakReplyMembers(core, ctx));
  const { roles, permissions } = token.extra ?? {};
  const tokenId = tokenIdOf(token, (ctx.body as { access_token: string }).access_token);
  const grantType = ctx.oidc.params?.grant_type;
  const details = { tokenId, grantType, audience: token.aud, scope: token.scope, roles, permissions };
  await recordIssue(core, ctx, 'token.issued', details);
}

async function afterAuthorization(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  keepRouteInFragment(ctx);
  const { decision, error, issued } = stateOf(ctx);
  if (!error && issued.length > 0) {
    const details = { scope: ctx.oidc.entities.AuthorizationCode?.scope, singleSignOn: !ctx.oidc.result?.login };
    return recordIssue(core, ctx, 'authorization.granted', details);
  }
  // Being sent to sign in for the first time is no refusal.
  if (decision?.denial && decision.principal) await recordRefusal(core, ctx, 'authorization.refused');
  else if (error && ctx.oidc.client && error.error !== 'login_required') {
    await recordRefusal(core, ctx, 'authorization.refused');
  }
}

async function afterRevocation(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  const { error, serverSignOut, jwt } = stateOf(ctx);
  if (serverSignOut) return afterServerSignOut(core, ctx);
  if (error) return;
  // The body is empty, and some clients refuse any type but JSON.
  ctx.remove('content-type');
  // Revoking a refresh token ends its grant, which leaves its own record.
  const token = ctx.oidc.entities.AccessToken ?? ctx.oidc.entities.ClientCredentials;
  if (!token || token.clientId !== ctx.oidc.client?.clientId) return;
  const claims = await jwt;
  const details = { tokenId: claims ? token.jti : digest(token.jti) };
  const record = audit(core, callerOf(ctx), { kind: 'token.revoked', details });
  await (claims ? revokeJwt(core, claims, record) : core.store.add(record));
}

/** By route: what must be stored or added before the provider's reply may leave. */
export const outcomes: Record<string, (core: Core, ctx: KoaContextWithOIDC) => Promise<void> | void> = {
  token: afterToken,
  authorization: afterAuthorization,
  resume: afterAuthorization,
  userinfo: (_core, ctx) => answerWithProfile(ctx),
  revocation: afterRevocation,
  end_session_confirm: afterSignOut,
};
