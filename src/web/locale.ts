import type { Context } from 'koa';
import { DAY } from '../kernel/clock.js';
import { locales, type Locale } from '../kernel/text.js';
import { readCookie, writeCookie } from './cookies.js';
import { queryValue } from './request.js';

const suggestions = new WeakMap<Context, Locale | undefined>();

const asLocale = (tag: string | undefined) => locales.find((locale) => tag?.toLowerCase().split('-')[0] === locale);

/** An application's `ui_locales`, which a choice made on the page overrides. */
export function suggestLocale(ctx: Context, uiLocales: unknown): void {
  if (typeof uiLocales === 'string') suggestions.set(ctx, uiLocales.split(' ').map(asLocale).find(Boolean));
}

/** The browser's own language is not a choice: many Colombian desks run English software. */
export const chosenLocale = (ctx: Context): Locale | undefined =>
  asLocale(queryValue(ctx, 'lang')) ?? asLocale(readCookie(ctx, 'lang')) ?? suggestions.get(ctx);

export const localeOf = (ctx: Context): Locale => chosenLocale(ctx) ?? 'es';

export function rememberLocale(ctx: Context): void {
  const locale = asLocale(queryValue(ctx, 'lang'));
  if (locale) writeCookie(ctx, 'lang', locale, 365 * DAY);
}
