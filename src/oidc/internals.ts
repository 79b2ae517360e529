import Provider, {
  type AccessToken,
  type Client,
  type KoaContextWithOIDC,
  type RefreshToken,
  type ResourceServer,
} from 'oidc-provider';
import { isWildcard } from '../rules/redirect-address.js';

// Every use of oidc-provider that its documentation does not promise. The version is pinned for them, and
// test/clients/internals.test.js has a test for each: run it before taking another version.

/** What the provider's own grants are built from. */
export * as grantHelpers from 'oidc-provider/lib/helpers/grants.js';

type OidcContext = KoaContextWithOIDC['oidc'] & { ctx: KoaContextWithOIDC };
export type FormFields = Record<string, string | string[] | undefined>;

const contextPrototype = (provider: Provider) => (provider.OIDCContext as { prototype: object }).prototype;

/** The provider expects to hold each secret in the clear. */
export function compareSecretsWith(
  provider: Provider,
  accepts: (ctx: KoaContextWithOIDC, clientId: string, secret: string) => Promise<boolean>,
): void {
  provider.Client.prototype.compareClientSecret = async function (this: Client, secret: string) {
    return Provider.ctx !== undefined && accepts(Provider.ctx, this.clientId, secret);
  };
}

/** The provider puts `sid` in an ID token only for a client that takes logout notices. A sign-out's hint needs it too. */
export function alwaysNameTheSignIn(provider: Provider): void {
  provider.Client.prototype.includeSid = () => true;
}

type AddressRule = (registered: readonly string[], address: string, responseMode?: unknown) => boolean;

/** The provider knows only exact addresses. */
export function matchAddressesWith(provider: Provider, redirect: AddressRule, afterSignOut: AddressRule): void {
  provider.Client.prototype.redirectUriAllowed = function (this: Client, address: unknown) {
    const { params, redirectUriCheckPerformed: wasLeftOut } = Provider.ctx?.oidc ?? {};
    // The provider fills in a client's only address for one that was left out, and a wildcard is nowhere to send anyone.
    if (typeof address !== 'string' || (wasLeftOut && isWildcard(address))) return false;
    return redirect(this.redirectUris ?? [], address, params?.response_mode);
  };
  provider.Client.prototype.postLogoutRedirectUriAllowed = function (this: Client, address: unknown) {
    return typeof address === 'string' && afterSignOut(this.postLogoutRedirectUris ?? [], address);
  };
}

/**
 * The provider knows one address for each endpoint, and builds it on the request's own path. Here addresses are built
 * on the issuer, and a DPoP proof or a client assertion may name the other address that the client really called.
 */
export function nameEndpointsWith(provider: Provider, calledAt: (ctx: KoaContextWithOIDC) => string | undefined): void {
  Object.assign(contextPrototype(provider), {
    urlFor(this: OidcContext, name: string, options?: Record<string, unknown>) {
      return (name === this.route ? calledAt(this.ctx) : undefined) ?? provider.urlFor(name, options);
    },
  });
}

/** The provider takes these for a client assertion's audience: the issuer, the token endpoint and the one called. */
export function acceptAssertionsFor(provider: Provider, audiences: string[]): void {
  const prototype = contextPrototype(provider) as { clientJwtAuthExpectedAudience: () => Set<string> };
  const usual = prototype.clientJwtAuthExpectedAudience;
  prototype.clientJwtAuthExpectedAudience = function (this: OidcContext) {
    return new Set([...usual.call(this), ...audiences]);
  };
}

/** The provider parses a form and acts on it in one step, with no callback in between. */
export function editFormsWith(provider: Provider, edit: (ctx: KoaContextWithOIDC, form: FormFields) => FormFields) {
  Object.defineProperty(contextPrototype(provider), 'body', {
    set(this: OidcContext, form: FormFields) {
      Object.defineProperty(this, 'body', { value: edit(this.ctx, form), writable: true });
    },
  });
}

// With two dots, a token that arrives looking masked is masked in turn, and so is looked up as it was sent.
const MASK = 'jwt..';

/** Revocation and introspection refuse whatever looks like a JWT before they look it up. More parts hide that. */
export const maskJwt = (token: string): string => (token.split('.').length < 3 ? token : `${MASK}${token}`);

/** Takes the mask off again as the token is looked up. */
export function findMaskedTokens(provider: Provider): void {
  for (const model of [provider.AccessToken, provider.ClientCredentials, provider.RefreshToken]) {
    const find = model.find.bind(model) as (value: unknown, options?: object) => Promise<unknown>;
    function unmaskAndFind(value: unknown, options?: object) {
      const { route = '', params = {} } = Provider.ctx?.oidc ?? {};
      const masked = ['revocation', 'introspection'].includes(route) && String(value).startsWith(MASK);
      if (masked) params.token = String(value).slice(MASK.length);
      return find(masked ? params.token : value, options);
    }
    Object.assign(model, { find: unmaskAndFind });
  }
}

/** The provider's refresh tokens are always random text. `valueOf` may give another value to hand out and store. */
export function mintRefreshTokensWith(provider: Provider, valueOf: (token: RefreshToken) => string | undefined): void {
  const prototype = provider.RefreshToken.prototype as unknown as { generateTokenId: () => string };
  const random = prototype.generateTokenId;
  prototype.generateTokenId = function (this: RefreshToken) {
    return valueOf(this) ?? random.call(this);
  };
}

/** The provider signs a JWT only for an API. `termsOf` may give terms for an access token that names none. */
export function issueWithoutApiAs(provider: Provider, termsOf: (client: Client) => ResourceServer | undefined): void {
  for (const model of [provider.AccessToken, provider.ClientCredentials]) {
    const prototype = model.prototype as { save: () => Promise<string> };
    const { save } = prototype;
    prototype.save = function (this: AccessToken) {
      const terms = !this.resourceServer && this.client && termsOf(this.client);
      if (terms) Object.assign(this, { resourceServer: new provider.ResourceServer(terms.audience ?? '', terms) });
      return save.call(this);
    };
  }
}

/**
 * The provider gives each context a getter of its own, which V8 keeps among the old objects. All that the context leads
 * to would be copied there too, and stay until a full collection.
 */
export function emptyOnceAnswered(ctx: KoaContextWithOIDC): void {
  ctx.res.once('close', () => {
    for (const holder of [ctx.oidc ?? {}, ctx] as Record<string, unknown>[])
      for (const name of Object.keys(holder)) holder[name] = undefined;
  });
}
