import type { Readable } from 'node:stream';
import type { Context } from 'koa';

/** The type follows the name's ending. */
export function sendFile(ctx: Context, name: string, content: Buffer | string | Readable): void {
  ctx.attachment(name);
  ctx.body = content;
}
