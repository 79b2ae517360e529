import { Router } from '@koa/router';
import type { Context } from 'koa';
import { endSignIn } from '../access/sign-ins.js';
import type { Core } from '../core.js';
import { changeOwnKey } from '../credentials/change-key.js';
import { keyDay } from '../directory/session-date.js';
import { text } from '../kernel/text.js';
import { Turns } from '../kernel/turns.js';
import type { Oidc } from '../oidc/oidc.js';
import { OwnPages, type SignedIn } from '../oidc/own-pages.js';
import { addDays } from '../rules/calendar.js';
import { daysLeft, expiresOn, expiresSoon } from '../rules/credential.js';
import { passwordRules } from '../rules/password.js';
import { wayInOf } from '../rules/principal.js';
import { roleNames } from '../rules/roles.js';
import { feedbackOf, orBackToForm, redirectWith } from '../web/flash.js';
import { newKeyFrom, readForm, type Form } from '../web/form.js';
import { isForCurrentKey, keyStamp, staleKeyForm } from '../web/key-form.js';
import { renderPage, type PageData } from '../web/page.js';
import { seeOther } from '../web/request.js';

async function renderAccount(core: Core, ctx: Context, who: SignedIn, view: string, data: PageData): Promise<void> {
  const { principal, entity, claims } = who;
  const policy = core.policy[wayInOf(principal)];
  const day = await keyDay(core, wayInOf(principal));
  renderPage(core, ctx, `account/${view}`, {
    ...data,
    who: { login: principal.login, name: claims.name ?? principal.login, entity, role: roleNames[principal.role] },
    claims,
    stamp: keyStamp(core, principal),
    rules: passwordRules(policy.password),
    lastDay: addDays(expiresOn(principal.credential, policy), -1),
    daysLeft: expiresSoon(principal.credential, policy, day) ? daysLeft(principal.credential, policy, day) : undefined,
  });
}

export function accountRoutes(core: Core, oidc: Oidc): Router {
  const pages = new OwnPages(core, oidc, 'crcc-account');
  const router = new Router();
  pages.addCallback(router);

  // The second of a double click then finds its form stale, and does not count as a wrong password.
  const changes = new Turns();

  async function changePassword(ctx: Context, form: Form): Promise<void> {
    const who = await pages.require(ctx);
    if (!who) return;
    if (!isForCurrentKey(core, form, who.principal)) {
      return redirectWith(core, ctx, '/account', { ...feedbackOf(staleKeyForm()), tone: 'warning' });
    }
    await orBackToForm(core, ctx, {}, async () => {
      await changeOwnKey(core, who, who.actor, { currentPassword: form.get('currentPassword'), ...newKeyFrom(form) });
      const message = text(
        'Su contraseña cambió y se cerraron sus demás sesiones.',
        'Your password was changed, and your other sessions were closed.',
      );
      redirectWith(core, ctx, '/account', { tone: 'success', message });
    });
  }

  router.get('/', (ctx) => seeOther(ctx, '/account'));

  router.get('/account', async (ctx) => {
    const who = await pages.require(ctx);
    if (who) await renderAccount(core, ctx, who, 'home', { title: text('Mi cuenta', 'My account') });
  });

  router.get('/account/password', async (ctx) => {
    const who = await pages.require(ctx);
    if (who)
      await renderAccount(core, ctx, who, 'password', { title: text('Cambiar la contraseña', 'Change password') });
  });

  router.post('/account/password', async (ctx) => {
    const form = await readForm(core, ctx);
    await changes.take(form.get('csrf'), () => changePassword(ctx, form));
  });

  router.post('/sign-out', async (ctx) => {
    await readForm(core, ctx);
    const who = await pages.require(ctx);
    if (who) await endSignIn(core, who.actor, who.signIn.id, 'signed_out');
    seeOther(ctx, '/session/end/success');
  });
  router.get('/sign-out', (ctx) => seeOther(ctx, '/session/end'));

  return router;
}
