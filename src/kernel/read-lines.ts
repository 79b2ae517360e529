import { createReadStream } from 'node:fs';

/** Windows PowerShell writes UTF-16 when it redirects output. Our files start with ASCII, so no mark is needed. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xfe || (first === 0 && second !== 0)) return 'utf-16be';
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
}

/** A file or pipe, a line at a time. Newer releases of `readline` also break at U+2028, which a JSON string may hold. */
export async function* readLines(file: string, longest: number, tooLong: () => Error): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    // A final CR waits for the LF that may start the next chunk.
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n|\r(?!$)/);
    rest = lines.pop() ?? '';
    yield* lines;
    if (rest.length > longest) throw tooLong();
  }
  rest += decoder?.decode() ?? '';
  if (rest) yield rest;
}
