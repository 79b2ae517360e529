import type { Core } from '../core.js';
import { Tampered } from '../proof/log-check.js';
import { nodeHash, rootOf, splitOf, type Span } from '../proof/merkle.js';
import type { Collection } from '../store/collection.js';

// The tree's nodes, for proofs. A tile of level 0 holds 256 leaf hashes; one of level n, the roots of 256 tiles below.

const WIDTH = 256;
const HEX = 64;
const REMEMBERED = 4096;

export const tiles: Collection<{ id: string; hashes: string }> = { name: 'audit_tiles' };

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

/** Compares the stored tiles with the leaves, given in order. */
export class TileCheck {
  readonly #levels: { tile: number; hashes: string[] }[] = [];

  constructor(private readonly core: Core) {}

  async add(hash: string, level = 0): Promise<void> {
    const open = (this.#levels[level] ??= { tile: 0, hashes: [] });
    if (open.hashes.push(hash) < WIDTH) return;
    await this.#compare(level, open.tile, open.hashes);
    this.#levels[level] = { tile: open.tile + 1, hashes: [] };
    await this.add(rootOf(open.hashes), level + 1);
  }

  async finish(): Promise<void> {
    for (const [level, { tile, hashes }] of this.#levels.entries()) await this.#compare(level, tile, hashes);
  }

  async #compare(level: number, tile: number, hashes: string[]): Promise<void> {
    const stored = (await this.core.store.get(tiles, `${level}/${tile}`))?.hashes ?? '';
    const wrong = hashes.findIndex((hash, offset) => !stored.startsWith(hash, offset * HEX));
    if (wrong >= 0)
      throw new Tampered(`the stored proof of record ${(tile * WIDTH + wrong) * WIDTH ** level} was altered`);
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
