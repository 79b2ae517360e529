import { Router } from '@koa/router';
import { createVerifier, koaGuard, type AccessClaims } from '../verify/index.js';
import type { DemoUrls } from './site.js';

export const API_RESOURCE = 'https://api.example.com/operations';
export const API_SCOPE = 'operations:read';

const INVENTED_OPERATIONS = [
  { id: 'OP-1041', segment: 'DF', instrument: 'Futuro TRM', quantity: 120 },
  { id: 'OP-1042', segment: 'DF', instrument: 'Futuro TES', quantity: 45 },
  { id: 'OP-2210', segment: 'RV', instrument: 'Repo de acciones', quantity: 3000 },
];

/** A sample API. Outside this package, the verifier is imported from `crcc-idp/verify`. */
export function apiRoutes({ issuer }: DemoUrls): Router {
  const verifier = createVerifier({ issuer, audience: API_RESOURCE });
  return new Router().get('/operations', koaGuard(verifier, { scope: API_SCOPE }), (ctx) => {
    const { preferred_username: caller, permissions } = (ctx.state as { claims: AccessClaims }).claims;
    const maySee = (segment: string) => permissions?.[segment]?.some((name) => name.startsWith('operations:'));
    ctx.body = { caller, operations: INVENTED_OPERATIONS.filter(({ segment }) => maySee(segment)) };
  });
}
