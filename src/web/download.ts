import { Readable } from 'node:stream';
import type { Context } from 'koa';

export type FileContent = Buffer | string | AsyncIterable<string>;

/** The type follows the name's ending. A stream that fails breaks the connection, so a part never passes for the whole. */
export function sendFile(ctx: Context, name: string, content: FileContent): void {
  ctx.attachment(name);
  ctx.body = typeof content === 'string' || Buffer.isBuffer(content) ? content : Readable.from(content);
}
