import { createInflateRaw } from 'node:zlib';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import { SaxesParser } from 'saxes';
import { MAX_UNPACKED_BYTES, tooLargeUnpacked } from './sheet.js';

export type Attributes = Record<string, string | undefined>;

/** Element names come without their namespace prefix. `close` gets the text since the last tag. */
export interface XmlVisitor {
  open?(name: string, attributes: Attributes): void;
  close?(name: string, content: string): void;
}

const END_OF_DIRECTORY = Buffer.from('PK\x05\x06', 'latin1');
const DIRECTORY_ENTRY = 0x02014b50;
const IN_ZIP64_FIELD = 0xffffffff;
const SLICE = 64 * 1024;
const MAX_DEPTH = 64;

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

function zip64Values(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const length = Math.min(3, extra.readUInt16LE(at + 2) >> 3);
    return Array.from({ length }, (_, position) => Number(extra.readBigUInt64LE(at + 4 + 8 * position)));
  }
  return [];
}

function* slicesOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += SLICE) yield bytes.subarray(start, start + SLICE);
}

/** The XML parts of a zip file. An archive can misstate its sizes, so bytes are counted as they are unpacked. */
export class WorkbookParts {
  readonly #entries = new Map<string, { deflated: boolean; size: number; offset: number }>();
  #unpacked = 0;

  constructor(private readonly zip: Buffer) {
    const end = zip.lastIndexOf(END_OF_DIRECTORY);
    if (end < 0) throw new Error('the archive has no directory');
    let at = zip.readUInt32LE(end + 16);
    if (at === IN_ZIP64_FIELD) at = Number(zip.readBigUInt64LE(Number(zip.readBigUInt64LE(end - 12)) + 48));
    while (zip.readUInt32LE(at) === DIRECTORY_ENTRY) {
      const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
      const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
      const wide = zip64Values(zip.subarray(nameEnd, extraEnd));
      const [, size = 0, offset = 0] = [24, 20, 42]
        .map((field) => zip.readUInt32LE(at + field))
        .map((value) => (value === IN_ZIP64_FIELD ? wide.shift() : value));
      const name = zip.toString('utf8', at + 46, nameEnd).toLowerCase();
      this.#entries.set(name, { deflated: zip.readUInt16LE(at + 10) !== 0, size, offset });
      at = extraEnd + zip.readUInt16LE(at + 32);
    }
  }

  async visit(path: string, visitor: XmlVisitor): Promise<void> {
    const parser = new SaxesParser();
    let content = '';
    let depth = 0;
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > MAX_DEPTH) throw new Error(`${path} is nested too deeply`);
      content = '';
      visitor.open?.(localName(name), attributes);
    });
    parser.on('text', (more) => (content += more));
    parser.on('cdata', (more) => (content += more));
    parser.on('closetag', ({ name }) => {
      depth -= 1;
      visitor.close?.(localName(name), content);
    });
    const decoder = new TextDecoder();
    for await (const bytes of this.#unpack(path)) {
      this.#unpacked += bytes.length;
      if (this.#unpacked > MAX_UNPACKED_BYTES) throw tooLargeUnpacked();
      parser.write(decoder.decode(bytes, { stream: true }));
      await yieldTurn();
    }
    parser.close();
  }

  #unpack(path: string): AsyncIterable<Buffer> | Iterable<Buffer> {
    const entry = this.#entries.get(path.toLowerCase());
    if (!entry) throw new Error(`the archive has no ${path}`);
    const { deflated, size, offset } = entry;
    const start = offset + 30 + this.zip.readUInt16LE(offset + 26) + this.zip.readUInt16LE(offset + 28);
    const packed = this.zip.subarray(start, start + size);
    return deflated ? createInflateRaw({ chunkSize: SLICE }).end(packed) : slicesOf(packed);
  }
}
