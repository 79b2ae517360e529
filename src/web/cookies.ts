import type { Context } from 'koa';
import { factsOf } from './request.js';

/** Under https the prefix keeps sibling hosts from planting the cookie. */
export const cookieName = (name: string, secure: boolean): string => `${secure ? '__Host-' : ''}crcc_${name}`;

export const readCookie = (ctx: Context, name: string): string | undefined =>
  ctx.cookies.get(cookieName(name, factsOf(ctx).secure), { signed: false });

export function writeCookie(ctx: Context, name: string, value: string | null, maxAge?: number): void {
  const { secure } = factsOf(ctx);
  const options = { httpOnly: true, sameSite: 'lax', signed: false, overwrite: true, secure, maxAge } as const;
  ctx.cookies.set(cookieName(name, secure), value, options);
}
