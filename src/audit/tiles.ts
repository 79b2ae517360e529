import type { Core } from '../core.js';
import { Tampered } from '../proof/log-check.js';
import { nodeHash, rootOf, splitOf, type Span } from '../proof/merkle.js';
import type { Collection } from '../store/collection.js';

// The tree's nodes, for proofs. A tile of level 0 holds 256 leaf hashes; one of level n, the roots of 256 tiles below.

const WIDTH = 256;
const HEX = 64;
const REMEMBERED = 128;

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
  /** Kept until `finish`, since a broken record says more and comes first. */
  #fault: Tampered | undefined;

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
    if (this.#fault) throw this.#fault;
  }

  async #compare(level: number, tile: number, hashes: string[]): Promise<void> {
    const stored = (await this.core.store.get(tiles, `${level}/${tile}`))?.hashes ?? '';
    const wrong = hashes.findIndex((hash, offset) => !stored.startsWith(hash, offset * HEX));
    if (wrong >= 0)
      this.#fault ??= new Tampered(`the stored proof of record ${(tile * WIDTH + wrong) * WIDTH ** level} was altered`);
  }
}

/** Every node within a tile: its hashes, then the nodes over each two of them, and so on. */
function nodesOver(hashes: string[]): string[][] {
  if (hashes.length < 2) return [hashes];
  const above = Array.from({ length: hashes.length >> 1 }, (_, at) =>
    nodeHash(hashes[2 * at] ?? '', hashes[2 * at + 1] ?? ''),
  );
  return [hashes, ...nodesOver(above)];
}

/** Hashes spans of the stored tree. Neighbouring proofs share most of their tiles, so recent ones are remembered. */
export class TreeReader {
  readonly #tiles = new Map<string, string[][]>();
  /** The spans that are no complete subtree. They lie on the tree's right edge, so they are few. */
  readonly #edges = new Map<string, string>();

  constructor(private readonly core: Core) {}

  async hashesOf(spans: Span[]): Promise<string[]> {
    const hashes: string[] = [];
    for (const span of spans) hashes.push(await this.#hashOf(span));
    return hashes;
  }

  /** Reads together the tiles that hold these leaves, which their proofs will need. */
  async fetchAround(leaves: number[]): Promise<void> {
    const missing = [...new Set(leaves.map((leaf) => `0/${Math.floor(leaf / WIDTH)}`))].filter(
      (id) => !this.#tiles.has(id),
    );
    if (this.#tiles.size + missing.length > REMEMBERED) this.#tiles.clear();
    await Promise.all(missing.map((id) => this.#load(id)));
  }

  async #hashOf([from, to]: Span): Promise<string> {
    const depth = Math.round(Math.log2(to - from));
    if (2 ** depth !== to - from) return this.#edge([from, to]);
    const [level, height] = [Math.floor(depth / 8), depth % 8];
    const first = from / WIDTH ** level;
    const id = `${level}/${Math.floor(first / WIDTH)}`;
    const nodes = this.#tiles.get(id) ?? (await this.#load(id));
    return nodes[height]?.[(first % WIDTH) >> height] ?? '';
  }

  async #edge(span: Span): Promise<string> {
    const [[from, to], middle] = [span, splitOf(span)];
    const hash =
      this.#edges.get(span.join()) ?? nodeHash(await this.#hashOf([from, middle]), await this.#hashOf([middle, to]));
    this.#edges.set(span.join(), hash);
    return hash;
  }

  async #load(id: string): Promise<string[][]> {
    const nodes = nodesOver(split((await this.core.store.get(tiles, id))?.hashes ?? ''));
    if (this.#tiles.size >= REMEMBERED) this.#tiles.clear();
    this.#tiles.set(id, nodes);
    return nodes;
  }
}
