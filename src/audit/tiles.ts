import type { Core } from '../core.js';
import { nodeHash, rootOf, splitOf, type Span } from '../proof/merkle.js';
import type { Collection } from '../store/collection.js';

// The tree's nodes, for proofs. A tile of level 0 holds 256 leaf hashes; one of level n, the roots of 256 tiles below.

const WIDTH = 256;
const HEX = 64;
const REMEMBERED = 4096;

const tiles: Collection<{ id: string; hashes: string }> = { name: 'audit_tiles' };

const split = (hashes: string) => hashes.match(/.{64}/g) ?? [];

/** Safe to repeat. */
export async function storeNodes(core: Core, from: number, hashes: string[], level = 0): Promise<void> {
  for (let done = 0; done < hashes.length;) {
    const [tile, offset] = [Math.floor((from + done) / WIDTH), (from + done) % WIDTH];
    const added = hashes.slice(done, done + WIDTH - offset);
    const id = `${level}/${tile}`;
    const held = await core.store.change(tiles, id, (stored) => {
      const extended = (stored?.hashes ?? '').slice(0, offset * HEX) + added.join('');
      return stored?.hashes.startsWith(extended)
        ? { result: stored.hashes }
        : { save: { id, hashes: extended }, result: extended };
    });
    if (held.length === WIDTH * HEX) await storeNodes(core, tile, [rootOf(split(held))], level + 1);
    done += added.length;
  }
}

/** Hashes spans of the stored tree. Neighbouring proofs share most of their spans, so recent ones are remembered. */
export class TreeReader {
  readonly #spans = new Map<string, string>();

  constructor(private readonly core: Core) {}

  async hashesOf(spans: Span[]): Promise<string[]> {
    const hashes: string[] = [];
    for (const span of spans) hashes.push(await this.#hashOf(span));
    return hashes;
  }

  async #hashOf(span: Span): Promise<string> {
    const key = span.join();
    const hash = this.#spans.get(key) ?? (await this.#compute(span));
    if (this.#spans.size >= REMEMBERED) this.#spans.clear();
    this.#spans.set(key, hash);
    return hash;
  }

  async #compute([from, to]: Span): Promise<string> {
    const middle = splitOf([from, to]);
    const isComplete = to - from === 1 || middle - from === to - middle;
    if (!isComplete) return nodeHash(await this.#hashOf([from, middle]), await this.#hashOf([middle, to]));
    const level = Math.floor(Math.round(Math.log2(to - from)) / 8);
    const [first, count] = [from / WIDTH ** level, (to - from) / WIDTH ** level];
    const tile = await this.core.store.get(tiles, `${level}/${Math.floor(first / WIDTH)}`);
    return rootOf(split(tile?.hashes.slice((first % WIDTH) * HEX, ((first % WIDTH) + count) * HEX) ?? ''));
  }
}
