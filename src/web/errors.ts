import type { Context, Middleware } from 'koa';
import type { Core } from '../core.js';
import { Refusal, refusalStatus } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { linkBackTo, renderMessage, type Link } from './page.js';
import { factsOf } from './request.js';

export const pageNotFound = (): Refusal =>
  new Refusal('not_found', 'not_found', text('Esta página no existe.', 'This page does not exist.'));

// A path that starts with two slashes would lead off this site.
const tryAgain = (ctx: Context): Link => ({
  label: text('Intentar de nuevo', 'Try again'),
  href: ctx.url.replace(/^[/\\]+/, '/'),
});

export function renderRefusal(core: Core, ctx: Context, refusal: Refusal): void {
  if (refusal.retryAfterSeconds !== undefined) ctx.set('retry-after', String(refusal.retryAfterSeconds));
  const final = refusal.kind === 'not_found' || (refusal.kind === 'forbidden' && refusal.code !== 'stale_form');
  const message = {
    title: text('No fue posible continuar', 'We could not go on'),
    body: refusal.text,
    links: [final ? linkBackTo(undefined) : tryAgain(ctx)],
  };
  renderMessage(core, ctx, message, refusalStatus[refusal.kind]);
}

export function renderFault(core: Core, ctx: Context): void {
  const message = {
    title: text('Algo falló de nuestro lado', 'Something failed on our side'),
    body: text(
      'No pudimos completar la solicitud. Si se repite, informe esta referencia a la Cámara.',
      'We could not complete the request. If this repeats, give the Cámara this reference.',
    ),
    detail: factsOf(ctx).id,
    links: [tryAgain(ctx)],
  };
  renderMessage(core, ctx, message, 500);
}

export function logFault(core: Core, ctx: Context, error: unknown): void {
  core.log.error({ err: error, requestId: factsOf(ctx).id }, 'a request failed');
}

export const errorPages =
  (core: Core): Middleware =>
  async (ctx, next) => {
    try {
      await next();
    } catch (error) {
      ctx.remove('location');
      ctx.remove('content-disposition');
      if (error instanceof Refusal) return renderRefusal(core, ctx, error);
      logFault(core, ctx, error);
      renderFault(core, ctx);
    }
  };
