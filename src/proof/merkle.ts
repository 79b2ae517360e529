import { hash } from 'node:crypto';
import { canonicalJson } from './canonical-json.js';

// The Merkle tree of RFC 9162, section 2.1, with SHA-256. Hashes are lower-case hexadecimal.

export const EMPTY_ROOT = hash('sha256', '');

/** Decoding stops silently at a stray character, so a longer or shorter text could stand in for both halves of a node. */
export const areHashes = (values: unknown): values is string[] =>
  Array.isArray(values) && values.every((value) => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value));

export const leafHash = (data: Buffer): string => hash('sha256', Buffer.concat([Buffer.of(0), data]));

export const eventHash = (event: unknown): string => hash('sha256', `\0${canonicalJson(event)}`);

export const nodeHash = (left: string, right: string): string =>
  hash('sha256', Buffer.from(`01${left}${right}`, 'hex'));

/** A tree's right edge: the roots of its complete subtrees, largest first. It is all that appending needs. */
export class Frontier {
  constructor(
    public size = 0,
    readonly hashes: string[] = [],
  ) {}

  append(leaf: string): this {
    let node = leaf;
    for (let carry = this.size; carry % 2 === 1; carry = (carry - 1) / 2)
      node = nodeHash(this.hashes.pop() ?? '', node);
    this.hashes.push(node);
    this.size += 1;
    return this;
  }

  get root(): string {
    return this.size === 0 ? EMPTY_ROOT : this.hashes.reduceRight((right, left) => nodeHash(left, right));
  }
}

export const rootOf = (leaves: string[]): string =>
  leaves.reduce((tree, leaf) => tree.append(leaf), new Frontier()).root;

/** The leaves from `from` up to, and not including, `to`. */
export type Span = [from: number, to: number];

/** Where a span splits: after the largest power of two that is smaller than it. */
export function splitOf([from, to]: Span): number {
  let half = 1;
  while (half * 2 < to - from) half *= 2;
  return from + half;
}

/** The spans whose hashes prove a leaf, from the leaf upward (section 2.1.3.1). */
export function inclusionSpans(index: number, size: number): Span[] {
  const siblings: Span[] = [];
  for (let [from, to] = [0, size]; to - from > 1;) {
    const split = splitOf([from, to]);
    siblings.unshift(index < split ? [split, to] : [from, split]);
    [from, to] = index < split ? [from, split] : [split, to];
  }
  return siblings;
}

export function provesInclusion(leaf: string, index: number, size: number, proof: string[], root: string): boolean {
  if (!Number.isSafeInteger(index) || index < 0 || index >= size) return false;
  if (!areHashes(proof) || !areHashes([leaf])) return false;
  const spans = inclusionSpans(index, size);
  const climb = (node: string, [from]: Span, step: number) =>
    from > index ? nodeHash(node, proof[step] ?? '') : nodeHash(proof[step] ?? '', node);
  return spans.length === proof.length && spans.reduce(climb, leaf) === root;
}

/** The spans whose hashes prove that a tree extends its first `earlier` leaves (section 2.1.4.1). */
export function consistencySpans(earlier: number, size: number): Span[] {
  const spans: Span[] = [];
  let [from, to] = [0, size];
  while (earlier > 0 && to !== earlier) {
    const split = splitOf([from, to]);
    spans.unshift(earlier <= split ? [split, to] : [from, split]);
    [from, to] = earlier <= split ? [from, split] : [split, to];
  }
  // A span that starts at 0 is the earlier root itself, which the verifier already has.
  return from === 0 ? spans : [[from, to], ...spans];
}

export interface TreeHead {
  size: number;
  root: string;
}

export function provesConsistency(earlier: TreeHead, later: TreeHead, proof: string[]): boolean {
  if (earlier.size > later.size || !areHashes(proof)) return false;
  if (earlier.size === 0) return earlier.root === EMPTY_ROOT && proof.length === 0;
  const spans = consistencySpans(earlier.size, later.size);
  if (spans.length !== proof.length) return false;
  const startsInside = spans[0]?.[1] === earlier.size;
  let before = startsInside ? (proof[0] ?? '') : earlier.root;
  let after = before;
  spans.forEach(([from], step) => {
    const sibling = proof[step] ?? '';
    if (step === 0 && startsInside) return;
    if (from >= earlier.size) after = nodeHash(after, sibling);
    else [before, after] = [nodeHash(sibling, before), nodeHash(sibling, after)];
  });
  return before === earlier.root && after === later.root;
}
