import type { Client, Configuration, ResourceServer } from 'oidc-provider';
import { claimsByScope } from '../access/claims.js';
import { acrs } from '../access/sign-ins.js';
import type { Core } from '../core.js';
import { signingAlgorithms } from '../rules/application.js';
import { cookieName } from '../web/cookies.js';
import { factsOf } from '../web/request.js';
import { adapterFor } from './adapter.js';
import { extraTokenClaims, findAccount, mayIntrospect, signInPolicy } from './checks.js';
import { assertClientAssertion, clientExtras } from './clients.js';
import { grantFor } from './grants.js';
import { shapeAccessToken } from './keycloak-tokens.js';
import { renderProviderError, renderSignedOut, renderSignOut } from './pages.js';
import { stateOf } from './request-state.js';
import { defaultResource, resourceServer } from './resources.js';
import { settleAuthorizationScope } from './scopes.js';
import { SigningKey } from './signing-key.js';
import { boundForStrangers } from './strangers.js';
import type { TokenKeys } from './token-keys.js';

export const signInPath = (uid: string): string => `/sign-in/${uid}`;

export function providerConfiguration(core: Core, keys: TokenKeys): Configuration {
  const { tokens, signIn } = core.policy;
  const signInSeconds = signIn.maxHours * 3600;
  const algorithms = [...signingAlgorithms];
  const accessSeconds = (_ctx: unknown, token: { resourceServer?: ResourceServer }, client: Client) =>
    token.resourceServer?.accessTokenTTL ?? Number(client.access_seconds ?? tokens.accessSeconds);
  return {
    adapter: (model) => boundForStrangers(core, model, adapterFor(core, keys, model)),
    jwks: { keys: keys.privateKeys.map((key) => new SigningKey(key)) },
    cookies: {
      keys: [core.vault.key('cookies')],
      names: {
        session: cookieName('session', core.issuer.startsWith('https:')),
        interaction: 'crcc_request',
        resume: 'crcc_resume',
      },
    },

    responseTypes: ['code'],
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    assertJwtClientAuthClaimsAndHeader: assertClientAssertion,
    extraClientMetadata: { properties: [...clientExtras] },
    pkce: { required: (_ctx, client) => client.pkce_required !== false },
    clientBasedCORS: (_ctx, origin, client) => (client.cors_origins as string[]).includes(origin),
    enabledJWA: {
      idTokenSigningAlgValues: algorithms,
      clientAuthSigningAlgValues: algorithms,
      dPoPSigningAlgValues: ['ES256', 'PS256', 'Ed25519', 'EdDSA'],
    },
    discovery: { ui_locales_supported: ['es-CO', 'en'] },

    acrValues: Object.values(acrs),
    claims: {
      openid: ['sub', 'auth_time', 'acr', 'amr', 'typ', 'azp', 'session_state'],
      sid: null,
      iss: null,
      ...claimsByScope,
    },
    conformIdTokenClaims: false,
    findAccount: findAccount(core),
    extraTokenClaims: extraTokenClaims(core),
    formats: { customizers: { jwt: shapeAccessToken(core) } },
    // The provider runs these checks last, once the client, its redirect address and the APIs are known.
    extraParams: { scope: settleAuthorizationScope },
    loadExistingGrant: (ctx) => grantFor(core, ctx),
    interactions: { policy: signInPolicy(core), url: (ctx, { uid }) => factsOf(ctx).base + signInPath(uid) },

    issueRefreshToken: (_ctx, client) => client.grantTypeAllowed('refresh_token'),
    // FAPI 2.0 forbids rotation: its clients prove who they are with a key at each refresh.
    rotateRefreshToken: (ctx) => ctx.oidc.client?.fapi2 !== true,
    // Tokens are tied to the sign-in through the gate and their grant, and not to the provider's session.
    expiresWithSession: () => false,
    ttl: {
      AccessToken: accessSeconds,
      ClientCredentials: accessSeconds,
      IdToken: tokens.accessSeconds,
      AuthorizationCode: 60,
      Interaction: 3600,
      RefreshToken: (_ctx, _token, client) => Number(client.refresh_seconds ?? signInSeconds),
      Session: signInSeconds,
      Grant: signInSeconds,
    },

    renderError: (ctx, out, error) => renderProviderError(core, ctx, out, error),
    features: {
      devInteractions: { enabled: false },
      externalSigningSupport: { enabled: true, ack: 'experimental-01' },
      dPoP: { enabled: true },
      mTLS: { enabled: true, certificateBoundAccessTokens: true, getCertificate: (ctx) => factsOf(ctx).certificate },
      fapi: { enabled: true, profile: (_ctx, client) => (client?.fapi2 === true ? '2.0' : undefined) },
      pushedAuthorizationRequests: { enabled: true },
      clientCredentials: { enabled: true },
      backchannelLogout: { enabled: true },
      revocation: {
        enabled: true,
        allowedPolicy: (ctx, client, token) => token.clientId === client.clientId && !stateOf(ctx).serverSignOut,
      },
      introspection: { enabled: true, allowedPolicy: (ctx, _client, token) => mayIntrospect(core, ctx, token) },
      resourceIndicators: {
        enabled: true,
        defaultResource: (ctx, _client, oneOf) => defaultResource(core, ctx, oneOf),
        getResourceServerInfo: (ctx, resource) => resourceServer(core, ctx, resource),
        useGrantedResource: () => true,
      },
      rpInitiatedLogout: {
        enabled: true,
        logoutSource: (ctx) => renderSignOut(core, ctx),
        postLogoutSuccessSource: (ctx) => renderSignedOut(core, ctx),
      },
    },
  };
}
