import { errors, type KoaContextWithOIDC, type ResourceServer } from 'oidc-provider';
import type { Core } from '../core.js';
import { findApi } from '../records/built-in.js';
import { algorithmOf, isIdentityScope, type Application } from '../rules/application.js';
import { applicationOf, readerOf, stateOf, type GivenApi } from './request-state.js';

async function loadApis(core: Core, application: Application): Promise<GivenApi[]> {
  const given = application.apis.map(async ({ resource, scopes }) => {
    const api = await findApi(core, resource);
    return api ? [{ api, scopes: api.scopes.filter((scope) => scopes?.includes(scope) ?? true) }] : [];
  });
  return (await Promise.all(given)).flat();
}

/** The APIs and scopes that an application has been given. Each request reads them anew. */
export async function apisOf(core: Core, ctx: KoaContextWithOIDC, known?: Application): Promise<GivenApi[]> {
  const application = known ?? (await applicationOf(core, ctx));
  if (!application) return [];
  const { apis } = stateOf(ctx);
  const given = apis.get(application.id) ?? loadApis(readerOf(core, ctx), application);
  apis.set(application.id, given);
  return given;
}

const actsForItself = (ctx: KoaContextWithOIDC) => ctx.oidc.params?.grant_type === 'client_credentials';

/** Many clients know `resource` as `audience`. Others send it for their own ends, so it only picks among `apis`. */
function audiencesAmong(ctx: KoaContextWithOIDC, apis: readonly string[]): string[] {
  // A pushed request, or one that resumes after a sign-in, takes nothing from the browser's address.
  const isInQuery = ctx.oidc.route === 'authorization' && !ctx.query.request_uri;
  const asked: unknown[] = [(isInQuery ? ctx.query : ctx.oidc.body)?.audience].flat();
  return apis.filter((id) => asked.includes(id));
}

/** Without `resource`, the API is named by `audience` or else by the scopes. Where they do not settle it, `defaultApi` does. */
export async function defaultResource(core: Core, ctx: KoaContextWithOIDC, oneOf?: readonly string[]) {
  const { defaultApi, keycloak } = (await applicationOf(core, ctx)) ?? {};
  const preferred = (apis: readonly string[]) => apis.find((id) => id === defaultApi);
  if (oneOf) {
    const [audience, another] = audiencesAmong(ctx, oneOf);
    return (another ? undefined : audience) ?? preferred(oneOf) ?? [...oneOf];
  }
  const apis = await apisOf(core, ctx);
  const requested = ctx.oidc.requestParamScopes;
  const given = apis.map(({ api }) => api.id);
  const byScope = apis.flatMap(({ api, scopes }) => (scopes.some((scope) => requested.has(scope)) ? [api.id] : []));
  const byAudience = audiencesAmong(ctx, given);
  const named = byAudience.length > 0 ? byAudience : byScope;
  if (!actsForItself(ctx)) return named.length > 0 ? named : preferred(given);

  const candidates = named.length > 0 ? named : given;
  const chosen = candidates.length === 1 ? candidates[0] : preferred(candidates);
  // Keycloak gives an application a token of its own, for no API in particular.
  if (chosen || (keycloak && [...requested].every(isIdentityScope))) return chosen;
  throw new errors.InvalidTarget(
    given.length > 0 ? 'name the API with the resource parameter' : 'this application was given no API',
  );
}

export async function resourceServer(core: Core, ctx: KoaContextWithOIDC, resource: string): Promise<ResourceServer> {
  const given = (await apisOf(core, ctx)).find(({ api }) => api.id === resource);
  if (!given) throw new errors.InvalidTarget('this application was not given that API');
  const scope = given.scopes.join(' ');
  const application = await applicationOf(core, ctx);
  if (actsForItself(ctx) && ctx.oidc.params) {
    // Keycloak's adapters ask for `openid` even when no person is involved.
    const asked = [...ctx.oidc.requestParamScopes].filter((name) => !(application?.keycloak && isIdentityScope(name)));
    const refused = asked.find((requested) => !given.scopes.includes(requested));
    if (refused) throw new errors.InvalidScope('this application was not given that scope', refused);
    ctx.oidc.params.scope = asked.join(' ') || scope || undefined;
  }
  const terms = [given.api, ...(application ? [application] : [])];
  const lifetimes = terms.flatMap(({ accessTokenSeconds }) => accessTokenSeconds ?? []);
  return {
    scope,
    audience: resource,
    accessTokenFormat: terms.some(({ tokenFormat }) => tokenFormat === 'opaque') ? 'opaque' : 'jwt',
    accessTokenTTL: lifetimes.length > 0 ? Math.min(...lifetimes) : undefined,
    jwt: { sign: { alg: application && algorithmOf(application) } },
  };
}
