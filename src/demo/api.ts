import { Router } from '@koa/router';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import type { DemoUrls } from './site.js';

export const API_RESOURCE = 'https://api.example.com/operations';
export const API_SCOPE = 'operations:read';

const INVENTED_OPERATIONS = [
  { id: 'OP-1041', segment: 'DF', instrument: 'Futuro TRM', quantity: 120 },
  { id: 'OP-1042', segment: 'DF', instrument: 'Futuro TES', quantity: 45 },
  { id: 'OP-2210', segment: 'RV', instrument: 'Repo de acciones', quantity: 3000 },
];

/** A sample API. It knows the provider only by its address and its published keys. */
export function apiRoutes({ issuer }: DemoUrls): Router {
  const keys = createRemoteJWKSet(new URL('/jwks', issuer));
  return new Router().get('/operations', async (ctx) => {
    const token = ctx.get('authorization').replace(/^Bearer /i, '');
    const verified = await jwtVerify(token, keys, { issuer, audience: API_RESOURCE, typ: 'at+jwt' }).catch(
      () => undefined,
    );
    const claims = verified?.payload as {
      scope?: string;
      preferred_username?: string;
      permissions?: Record<string, string[]>;
    };
    if (!verified || !claims.scope?.split(' ').includes(API_SCOPE)) {
      ctx.status = 401;
      ctx.set('www-authenticate', 'Bearer error="invalid_token"');
      return;
    }
    const maySee = (segment: string) => claims.permissions?.[segment]?.some((name) => name.startsWith('operations:'));
    ctx.body = {
      caller: claims.preferred_username,
      operations: INVENTED_OPERATIONS.filter(({ segment }) => maySee(segment)),
    };
  });
}
