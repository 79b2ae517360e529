import { Router } from '@koa/router';
import type { Core } from '../core.js';
import { formats } from '../store/open.js';

export function healthRoutes(core: Core): Router {
  return new Router()
    .get('/health/live', (ctx) => {
      ctx.body = { status: 'live' };
    })
    .get('/health/ready', async (ctx) => {
      const ready = await core.store.get(formats, 'format').then(Boolean, () => false);
      ctx.status = ready ? 200 : 503;
      ctx.body = { status: ready ? 'ready' : 'database_unavailable' };
    });
}
