import { Router } from '@koa/router';
import type { Context } from 'koa';
import * as client from 'openid-client';
import { newSecret } from '../kernel/ids.js';
import { roleNames, type Role } from '../rules/roles.js';
import { API_RESOURCE, API_SCOPE } from './api.js';
import type { DemoPerson } from './seed.js';
import { renderDemoPage, type DemoUrls } from './site.js';

export interface PortalOptions {
  urls: DemoUrls;
  home: string;
  name: string;
  clientId: string;
  clientSecret: string;
  people: () => Promise<DemoPerson[]>;
}

interface Session {
  /** PKCE verifiers by `state`, one for each tab that is signing in. */
  verifiers: Map<string, string>;
  tokens?: Promise<(client.TokenEndpointResponse & client.TokenEndpointResponseHelpers) | undefined>;
}

/** A sample application, which uses the provider only through `openid-client`. */
export async function portalRoutes({
  urls,
  home,
  name,
  clientId,
  clientSecret,
  people,
}: PortalOptions): Promise<Router> {
  const provider = await client.discovery(new URL(urls.issuer), clientId, clientSecret, undefined, {
    execute: [client.allowInsecureRequests],
  });
  const cookie = `demo_${clientId}`;
  const sessions = new Map<string, Session>();

  function sessionOf(ctx: Context): Session {
    const known = sessions.get(ctx.cookies.get(cookie) ?? '');
    if (known) return known;
    const [id, session] = [newSecret(), { verifiers: new Map() }];
    sessions.set(id, session);
    ctx.cookies.set(cookie, id, { sameSite: 'lax' });
    return session;
  }

  // Each view refreshes, so that a change in the directory shows at once. A refresh token works once: views take turns.
  function freshTokens(session: Session) {
    session.tokens = session.tokens?.then(
      (tokens) => tokens && client.refreshTokenGrant(provider, tokens.refresh_token ?? '').catch(() => undefined),
    );
    return session.tokens;
  }

  return new Router()
    .get('/', async (ctx) => {
      const tokens = await freshTokens(sessionOf(ctx));
      if (!tokens) return renderDemoPage(ctx, urls, 'welcome', { title: name, people: await people() });
      const claims = tokens.claims();
      const reply = await fetch(`${urls.api}/operations`, {
        headers: { authorization: `Bearer ${tokens.access_token}` },
      });
      const call = { status: reply.status, body: reply.ok ? await reply.json() : undefined };
      const roles = (claims?.roles as Role[]).map((role) => ({ role, name: roleNames[role] }));
      renderDemoPage(ctx, urls, 'signed-in', { title: name, claims, roles, call });
    })
    .get('/login', async (ctx) => {
      const [state, verifier] = [client.randomState(), client.randomPKCECodeVerifier()];
      sessionOf(ctx).verifiers.set(state, verifier);
      const request = client.buildAuthorizationUrl(provider, {
        redirect_uri: `${home}/callback`,
        scope: `openid profile email roles ${API_SCOPE}`,
        resource: API_RESOURCE,
        state,
        code_challenge: await client.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      });
      ctx.redirect(request.href);
    })
    .get('/callback', async (ctx) => {
      const session = sessionOf(ctx);
      const expectedState = String(ctx.query.state);
      const pkceCodeVerifier = session.verifiers.get(expectedState);
      if (pkceCodeVerifier) {
        session.verifiers.delete(expectedState);
        const checks = { pkceCodeVerifier, expectedState };
        session.tokens = Promise.resolve(await client.authorizationCodeGrant(provider, new URL(ctx.url, home), checks));
      }
      ctx.redirect('/');
    })
    .get('/logout', async (ctx) => {
      const idToken = (await sessionOf(ctx).tokens)?.id_token;
      const parameters = { post_logout_redirect_uri: `${home}/`, ...(idToken && { id_token_hint: idToken }) };
      ctx.redirect(client.buildEndSessionUrl(provider, parameters).href);
    });
}
