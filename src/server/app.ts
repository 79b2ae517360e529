import type { IncomingMessage, RequestListener } from 'node:http';
import type { Router, RouterContext } from '@koa/router';
import Koa, { type Middleware } from 'koa';
import { accountRoutes } from '../account/routes.js';
import { apiRoutes } from '../api/routes.js';
import { consoleRoutes } from '../console/routes.js';
import { asksForProfile, KEYCLOAK_PREFIX } from '../oidc/keycloak-addresses.js';
import { keycloakFrameRoutes } from '../oidc/keycloak-frames.js';
import { isLoopbackHost } from '../rules/address.js';
import { scimRoutes } from '../scim/routes.js';
import type { Services } from '../sign-in/flow.js';
import { recoveryRoutes } from '../sign-in/recovery-routes.js';
import { signInRoutes } from '../sign-in/routes.js';
import { assetRoutes } from '../web/assets.js';
import { errorPages, pageNotFound } from '../web/errors.js';
import { setSecurityHeaders } from '../web/headers.js';
import { pathOfIssuer, redirectsBelow } from '../web/issuer-path.js';
import { factsOf, nameRoute, receive, seeOther, type Proxies } from '../web/request.js';
import { healthRoutes } from './health.js';
import type { Metrics } from './metrics.js';
import { dayOpener } from './new-day.js';
import { RightOfWay } from './right-of-way.js';

/** Cookies set for 127.0.0.1 would not reach an issuer on localhost, so a browser is moved to the issuer's name. */
function oneLoopbackName(issuer: URL): Middleware {
  return (ctx, next) => {
    const asked = URL.parse(`http://${factsOf(ctx).requestedHost}`);
    const astray = asked && asked.host !== issuer.host && asked.port === issuer.port && isLoopbackHost(asked.hostname);
    const navigating = ctx.method === 'GET' && ctx.get('sec-fetch-dest') === 'document';
    if (!astray || !navigating || issuer.protocol !== 'http:') return next();
    return seeOther(ctx, issuer.origin + pathOfIssuer(issuer) + ctx.url);
  };
}

const onlyBelowIssuer: Middleware = (ctx, next) => {
  if (factsOf(ctx).outside) throw pageNotFound();
  return next();
};

const nameMatchedRoute: Middleware = async (ctx, next) => {
  try {
    await next();
  } finally {
    const { routerPath } = ctx as RouterContext;
    if (routerPath) nameRoute(ctx, String(routerPath));
  }
};

const firstSegmentOf = (path: string) => path.split('/', 2)[1]?.toLowerCase();

/** A router tries each of its routes in turn, so it is shown only the paths that start as one of them does. */
function onItsOwnPaths(router: Router): Middleware {
  const routes = router.routes() as Middleware;
  const segments = new Set(router.stack.map(({ path }) => firstSegmentOf(String(path))));
  return (ctx, next) => (segments.has(firstSegmentOf(ctx.path)) ? routes(ctx, next) : next()) as Promise<void>;
}

const asksForToken = ({ url }: IncomingMessage) => url === '/token' || url === `${KEYCLOAK_PREFIX}/token`;

/** The busiest endpoints are spared the pages' routers, and a call for the profile must not meet the account page. */
const skipsPages = (request: IncomingMessage, isAtIssuersHost: boolean) =>
  asksForToken(request) || (isAtIssuersHost && request.url?.startsWith('/auth?')) || asksForProfile(request);

/** What programs call, and signing out: these stop access or check it, and their callers may not stay for a turn. */
const NEVER_WAITS = /^\/(token|me|jwks|request|session|protocol|\.well-known|api|scim)([/?]|$)/;

export function createApp(
  services: Services,
  proxies: Proxies,
  metrics?: Metrics,
  way = new RightOfWay(),
): RequestListener {
  const { core, oidc, mailer } = services;
  const issuer = new URL(core.issuer);
  const app = new Koa({ proxy: true });
  app.silent = true;
  app
    .use(nameMatchedRoute)
    .use(redirectsBelow(pathOfIssuer(issuer)))
    .use(errorPages(core));
  app.use(onlyBelowIssuer).use(oneLoopbackName(issuer));
  const routers: Router[] = [
    healthRoutes(core),
    assetRoutes(core.brand),
    keycloakFrameRoutes(core, oidc),
    signInRoutes(services),
    recoveryRoutes(core, mailer),
    accountRoutes(core, oidc),
    consoleRoutes(core, oidc),
    apiRoutes(core),
    scimRoutes(core),
  ];
  for (const router of routers) app.use(onItsOwnPaths(router));
  app.use((ctx) => {
    ctx.respond = false;
    return oidc.handle(ctx.req, ctx.res);
  });

  const handle = app.callback();
  const openDay = dayOpener(core);
  return (request, response) => {
    const startedAt = performance.now();
    const facts = receive(request, issuer, proxies);
    setSecurityHeaders(response, facts.secure);
    response.setHeader('x-request-id', facts.id);
    // The route's name and never the URL, which can hold a link's token or a code.
    response.once('finish', () => {
      const { id: requestId, route = 'unmatched', address } = facts;
      const elapsed = performance.now() - startedAt;
      const ms = Math.round(elapsed);
      metrics?.request(request.method ?? '', route, response.statusCode, elapsed);
      core.log.info({ requestId, method: request.method, route, status: response.statusCode, address, ms }, 'request');
    });
    const isDirect = skipsPages(request, facts.requestedHost === issuer.host);
    const work = () => (isDirect ? oidc.handle(request, response) : handle(request, response));
    if (request.url?.startsWith('/health/')) return void work();
    const isPage = !isDirect && !NEVER_WAITS.test(request.url ?? '');
    const answer = () => (asksForToken(request) ? way.runUrgent(work) : isPage ? way.giveWay(work) : work());
    const opening = openDay();
    void (opening ? opening.then(answer) : answer());
  };
}
