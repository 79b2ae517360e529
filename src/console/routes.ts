import { Router, type RouterContext } from '@koa/router';
import type { Core } from '../core.js';
import { recordRefusedAction } from '../directory/refused-actions.js';
import { Refusal, refusalStatus } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import type { Oidc } from '../oidc/oidc.js';
import { OwnPages } from '../oidc/own-pages.js';
import { feedbackOf } from '../web/flash.js';
import { applicationRoutes } from './applications.js';
import { auditRoutes } from './audit.js';
import { collectionRoutes } from './collection-of-keys.js';
import { renderConsole, type ConsoleRoute, type Visit } from './console.js';
import { entityPages } from './entities.js';
import { entityActions } from './entity-actions.js';
import { entityStatusActions } from './entity-status-actions.js';
import { handoverRoutes } from './handovers.js';
import { homeRoutes } from './home.js';
import { principalActions } from './principal-actions.js';
import { profileRoutes } from './profiles.js';
import { reportRoutes } from './reports.js';
import { requestRoutes } from './requests.js';
import { rosterRoutes } from './roster.js';
import { segmentRoutes } from './segments.js';
import { terminalRoutes } from './terminals.js';
import { thirdPartyRoutes } from './third-parties.js';
import { userRoutes } from './users.js';

/** A fixed path comes before a pattern that would match it. */
export const consoleRouteTable: ConsoleRoute[] = [
  ...homeRoutes,
  ...entityActions,
  ...entityStatusActions,
  ...entityPages,
  ...profileRoutes,
  ...segmentRoutes,
  ...userRoutes,
  ...principalActions('user'),
  ...terminalRoutes,
  ...principalActions('terminal'),
  ...collectionRoutes,
  ...thirdPartyRoutes,
  ...requestRoutes,
  ...handoverRoutes,
  ...applicationRoutes,
  ...auditRoutes,
  ...reportRoutes,
  ...rosterRoutes,
];

function queryOf(ctx: RouterContext): Record<string, string> {
  return Object.fromEntries(
    [...new URLSearchParams(ctx.querystring)].filter(([name, value]) => name !== 'lang' && value.trim() !== ''),
  );
}

function showRefusal(visit: Visit, refusal: Refusal): void {
  const retry = refusal.code === 'stale_form' || refusal.kind === 'invalid' || refusal.kind === 'too_large';
  const href = refusal.kind === 'invalid' ? visit.ctx.path : visit.ctx.url;
  const frame = {
    title: text('No fue posible continuar', 'We could not go on'),
    back: retry
      ? { label: text('Intentar de nuevo', 'Try again'), href }
      : { label: text('Inicio', 'Home'), href: '/console' },
  };
  renderConsole(
    visit,
    'sections',
    { ...frame, sections: [], feedback: feedbackOf(refusal), looseIssues: refusal.issues },
    refusalStatus[refusal.kind],
  );
}

export function consoleRoutes(core: Core, oidc: Oidc): Router {
  const pages = new OwnPages(core, oidc, 'crcc-console');
  const router = new Router();
  pages.addCallback(router);
  for (const { method, path, handle } of consoleRouteTable) {
    router.register(path, [method], async (ctx) => {
      const who = await pages.require(ctx);
      if (!who) return;
      const visit = {
        core,
        ctx,
        who,
        actor: who.actor,
        param: (name: string) => ctx.params[name] ?? '',
        query: queryOf(ctx),
      };
      await handle(visit).catch(async (error: unknown) => {
        await recordRefusedAction(core, who.actor, `${method} ${path}`, error);
        if (!(error instanceof Refusal) || error.retryAfterSeconds !== undefined) throw error;
        showRefusal(visit, error);
      });
    });
  }
  return router;
}
