import { createReadStream } from 'node:fs';
import { CommandFailure } from './output.js';

const LONGEST_LINE = 16 * 2 ** 20;

/** Windows PowerShell writes UTF-16 when it redirects output. An export starts with ASCII, so no mark is needed. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xfe || (first === 0 && second !== 0)) return 'utf-16be';
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
}

/** A file or pipe, a line at a time. Newer releases of `readline` also break at U+2028, which a JSON string may hold. */
export async function* linesOf(file: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  try {
    for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
      decoder ??= new TextDecoder(encodingOf(chunk));
      // A final CR waits for the LF that may start the next chunk.
      const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n|\r(?!$)/);
      rest = lines.pop() ?? '';
      yield* lines;
      if (rest.length > LONGEST_LINE) throw new Error('it has a line longer than any in an export');
    }
  } catch (error) {
    throw new CommandFailure(`${file} could not be read: ${(error as Error).message}`);
  }
  rest += decoder?.decode() ?? '';
  if (rest) yield rest;
}
