import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { checkSignIn } from '../access/gate.js';
import { endSignIn, recordActivity } from '../access/sign-ins.js';
import { actorOf, anonymous } from '../audit/actor.js';
import { about, audit, failure, type Happening } from '../audit/record.js';
import type { Core } from '../core.js';
import { digest } from '../kernel/ids.js';
import type { Companion } from '../store/collection.js';
import { destroyGrant } from './grants.js';
import { spend } from './records.js';
import { applicationOf, callerOf, originOf, stateOf } from './request-state.js';

interface Issued {
  jti: string;
  aud?: string | string[];
  scope?: string;
  extra?: Record<string, unknown>;
}

/** A JWT is known by its `jti`. An opaque token's id is the token itself, so it is known by its SHA-256. */
const tokenIdOf = (token: Issued, value: string) => (value === token.jti ? digest(value) : token.jti);

/** The provider's own test for reuse is read, check, write, which parallel redemptions all pass. This write decides. */
async function storeIssue(core: Core, ctx: KoaContextWithOIDC, record: Companion): Promise<void> {
  const state = stateOf(ctx);
  if (!state.redeemed) return core.store.add(record, ...state.issued);
  const spent = await spend(core, state.redeemed.model, state.redeemed.id, [record, ...state.issued]);
  if (spent.first) return;
  const refusal = (state.error = new errors.InvalidGrant('already used'));
  ctx.status = refusal.status;
  ctx.body = { error: refusal.error, error_description: refusal.error_description };
  if (spent.record?.payload.grantId) await destroyGrant(core, ctx, spent.record.payload.grantId);
  await recordRefusal(core, ctx, 'token.refused');
}

/** Nothing leaves until it is stored together with its record. */
async function recordIssue(core: Core, ctx: KoaContextWithOIDC, happening: Happening): Promise<void> {
  const { decision } = stateOf(ctx);
  if (!decision || decision.denial) {
    const application = await applicationOf(core, ctx);
    const subject = { type: 'application', id: application?.id ?? '', name: application?.name };
    return storeIssue(core, ctx, audit(core, callerOf(ctx), { ...happening, entity: application?.entity, subject }));
  }
  const { principal, signIn } = decision;
  const record = audit(core, actorOf(principal, originOf(ctx), signIn.id), { ...happening, ...about(principal) });
  await Promise.all([storeIssue(core, ctx, record), recordActivity(core, signIn)]);
}

async function recordRefusal(core: Core, ctx: KoaContextWithOIDC, kind: string): Promise<void> {
  const { decision, error } = stateOf(ctx);
  const { route, params } = ctx.oidc;
  const owner = decision?.principal ? about(decision.principal) : { entity: (await applicationOf(core, ctx))?.entity };
  // Both values come from the provider's own vocabulary, never from the request.
  const grantType = error?.error === 'unsupported_grant_type' || !ctx.oidc.client ? undefined : params?.grant_type;
  const refused = {
    ...failure(kind, decision?.denial ?? error?.error ?? 'refused'),
    ...owner,
    details: { error: error?.error, grantType: error?.error === 'invalid_client' ? undefined : grantType },
  };
  await core.store.add(audit(core, route === 'token' ? callerOf(ctx) : anonymous(originOf(ctx)), refused));
}

async function afterToken(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  const token: Issued | undefined = ctx.oidc.entities.AccessToken ?? ctx.oidc.entities.ClientCredentials;
  const { error, redeemed } = stateOf(ctx);
  if (error || !token) {
    // A code has one try. A refresh token that was exchanged for nothing is still the application's only one.
    if (redeemed?.model === 'AuthorizationCode') await spend(core, redeemed.model, redeemed.id);
    return recordRefusal(core, ctx, 'token.refused');
  }
  const { roles, permissions } = token.extra ?? {};
  const tokenId = tokenIdOf(token, (ctx.body as { access_token: string }).access_token);
  const details = { tokenId, grantType: ctx.oidc.params?.grant_type, audience: token.aud, scope: token.scope };
  await recordIssue(core, ctx, { kind: 'token.issued', details: { ...details, roles, permissions } });
}

async function afterAuthorization(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  const { decision, error, issued } = stateOf(ctx);
  if (!error && issued.length > 0) {
    const details = { scope: ctx.oidc.entities.AuthorizationCode?.scope, singleSignOn: !ctx.oidc.result?.login };
    return recordIssue(core, ctx, { kind: 'authorization.granted', details });
  }
  // Being sent to sign in for the first time is no refusal.
  if (decision?.denial && decision.principal) await recordRefusal(core, ctx, 'authorization.refused');
  else if (error && ctx.oidc.client && error.error !== 'login_required') {
    await recordRefusal(core, ctx, 'authorization.refused');
  }
}

async function afterRevocation(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  const { AccessToken, ClientCredentials } = ctx.oidc.entities;
  const token = AccessToken ?? ClientCredentials;
  // Revoking a refresh token ends its grant, which leaves its own record.
  if (stateOf(ctx).error || !token || token.clientId !== ctx.oidc.client?.clientId) return;
  await core.store.add(audit(core, callerOf(ctx), { kind: 'token.revoked', details: { tokenId: digest(token.jti) } }));
}

async function afterSignOut(core: Core, ctx: KoaContextWithOIDC): Promise<void> {
  const { session, params } = ctx.oidc;
  if (stateOf(ctx).error || !session?.accountId || !params?.logout) return;
  const { principal } = await checkSignIn(core, session.uid);
  if (principal) await endSignIn(core, actorOf(principal, originOf(ctx), session.uid), session.uid, 'signed_out');
}

/** By route: what must be stored before the provider's reply may leave. */
export const outcomes: Record<string, (core: Core, ctx: KoaContextWithOIDC) => Promise<void>> = {
  token: afterToken,
  authorization: afterAuthorization,
  resume: afterAuthorization,
  revocation: afterRevocation,
  end_session_confirm: afterSignOut,
};
