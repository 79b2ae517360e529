import Provider, { type KoaContextWithOIDC } from 'oidc-provider';
import type { Core } from '../core.js';
import { Refusal } from '../kernel/refusal.js';
import { allowsRedirect, allowsReturnAfterSignOut } from '../rules/redirect-address.js';
import { logFault, pageNotFound, renderFault, renderRefusal } from '../web/errors.js';
import { tooLarge } from '../web/form.js';
import { allowFormsToReach } from '../web/headers.js';
import { nameRoute } from '../web/request.js';
import { answerOnArrival, editForm } from './arrival.js';
import { isClientSecret } from './client-secrets.js';
import { providerConfiguration } from './configuration.js';
import { settleCors } from './cors.js';
import { registerGatewayGrant } from './gateway-grant.js';
import * as internals from './internals.js';
import { KEYCLOAK_PREFIX } from './keycloak-addresses.js';
import { refreshJwt, termsWithoutApi } from './keycloak-tokens.js';
import { outcomes } from './outcomes.js';
import { noteApplicationRefusal } from './refusal-causes.js';
import { applicationOf, releaseState, stateOf } from './request-state.js';
import { TooManyRequests } from './strangers.js';
import type { TokenKeys } from './token-keys.js';

function answerFault(core: Core, ctx: KoaContextWithOIDC, error: unknown): void {
  ctx.remove('location');
  if (error instanceof TooManyRequests) return renderRefusal(core, ctx, error.refusal);
  if (error instanceof Refusal && error.retryAfterSeconds === undefined) return renderRefusal(core, ctx, error);
  logFault(core, ctx, error);
  if (ctx.accepts('json', 'html') === 'html') return renderFault(core, ctx);
  ctx.status = 500;
  ctx.body = { error: 'server_error', error_description: 'the request could not be recorded, so nothing was issued' };
}

async function aroundProvider(core: Core, provider: Provider, ctx: KoaContextWithOIDC, next: () => Promise<unknown>) {
  const { formBytes } = core.policy.limits;
  if (ctx.request.length > formBytes) {
    ctx.status = 413;
    ctx.body = { error: 'invalid_request', error_description: tooLarge(formBytes).message };
    return;
  }
  if (await answerOnArrival(core, provider, ctx)) return;
  await next();
  const route = (ctx.oidc as KoaContextWithOIDC['oidc'] | undefined)?.route;
  if (route === undefined) return ctx.status === 404 ? renderRefusal(core, ctx, pageNotFound()) : undefined;
  nameRoute(ctx, route);
  await settleCors(core, ctx);
  await outcomes[route]?.(core, ctx);
  await noteApplicationRefusal(core, ctx);
  const application = ctx.response.is('html') && (await applicationOf(core, ctx));
  if (application) allowFormsToReach(ctx, application);
}

function adaptInternals(core: Core, provider: Provider): void {
  internals.compareSecretsWith(provider, (ctx, clientId, secret) => isClientSecret(core, ctx, clientId, secret));
  internals.alwaysNameTheSignIn(provider);
  internals.matchAddressesWith(provider, allowsRedirect, allowsReturnAfterSignOut);
  internals.nameEndpointsWith(provider, (ctx) => {
    const { calledPath } = stateOf(ctx);
    return calledPath && core.issuer + calledPath;
  });
  internals.acceptAssertionsFor(provider, [`${core.issuer}/token`, `${core.issuer}${KEYCLOAK_PREFIX}/token`]);
  internals.editFormsWith(provider, (ctx, form) => editForm(core, ctx, form));
  internals.findMaskedTokens(provider);
  internals.mintRefreshTokensWith(provider, (token) => refreshJwt(core, Provider.ctx, token));
  internals.issueWithoutApiAs(provider, termsWithoutApi);
}

export function createProvider(core: Core, keys: TokenKeys): Provider {
  const provider = new Provider(core.issuer, providerConfiguration(core, keys));
  // Safe only because `receive` has rewritten the forwarding headers.
  provider.proxy = true;
  provider.silent = true;
  registerGatewayGrant(core, provider);
  adaptInternals(core, provider);

  const noteError = (ctx: KoaContextWithOIDC, error: Error) => void (stateOf(ctx).error = error);
  provider.on('grant.error', noteError).on('authorization.error', noteError);
  provider.on('revocation.error', noteError).on('end_session_confirm.error', noteError);
  provider.on('pushed_authorization_request.error', noteError).on('introspection.error', noteError);
  provider.on('end_session.error', noteError);
  provider.on('server_error', (ctx: KoaContextWithOIDC, error: Error) => {
    noteError(ctx, error);
    logFault(core, ctx, error);
  });

  provider.use(async (context, next) => {
    const ctx = context as KoaContextWithOIDC;
    await aroundProvider(core, provider, ctx, next).catch((error: unknown) => answerFault(core, ctx, error));
    releaseState(ctx);
    internals.emptyOnceAnswered(ctx);
  });
  return provider;
}
