import type { Context } from 'koa';
import type { Core } from '../core.js';
import { MINUTE } from '../kernel/clock.js';
import { Refusal, type Issue } from '../kernel/refusal.js';
import type { Text } from '../kernel/text.js';
import { readCookie, writeCookie } from './cookies.js';
import { seeOther } from './request.js';

/** What a page says about the form that led to it. */
export interface Feedback {
  tone: 'error' | 'success' | 'warning';
  message: Text;
  code?: string;
  issues?: Issue[];
  /** What to put back in the fields. */
  values?: Record<string, string>;
}

export const feedbackOf = ({ code, text, issues }: Refusal, values?: Feedback['values']): Feedback => ({
  tone: 'error',
  message: text,
  code,
  issues,
  values,
});

/** Shows feedback after a redirect, so that reloading never sends a form again: a wrong key would count twice. */
export function redirectWith(core: Core, ctx: Context, location: string, feedback: Feedback): void {
  const { pathname } = new URL(location, core.issuer);
  writeCookie(ctx, 'flash', core.vault.seal('flash', { pathname, feedback }), MINUTE);
  seeOther(ctx, location);
}

export function takeFeedback(core: Core, ctx: Context): Feedback | undefined {
  const sealed = readCookie(ctx, 'flash');
  if (!sealed) return undefined;
  try {
    const { pathname, feedback } = core.vault.unseal<{ pathname: string; feedback: Feedback }>('flash', sealed);
    if (pathname !== ctx.path) return undefined;
    writeCookie(ctx, 'flash', null);
    return feedback;
  } catch {
    return undefined;
  }
}

/** Runs a form's operation; a refusal that the person can mend leads back to the form. Limits keep their own status. */
export async function orBackToForm(
  core: Core,
  ctx: Context,
  values: Feedback['values'],
  submit: () => Promise<void>,
): Promise<void> {
  try {
    await submit();
  } catch (error) {
    if (!(error instanceof Refusal) || error.retryAfterSeconds !== undefined) throw error;
    redirectWith(core, ctx, ctx.url, feedbackOf(error, values));
  }
}
