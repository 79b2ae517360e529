import { createHash } from 'node:crypto';

// The recursive definitions of RFC 9162, section 2.1, with nothing shared with the product.

export const sha256 = (...parts) =>
  parts.reduce((sum, part) => sum.update(part, 'hex'), createHash('sha256')).digest('hex');

const half = (size) => 2 ** Math.ceil(Math.log2(size) - 1);

export function root(leaves) {
  if (leaves.length < 2) return leaves[0] ?? sha256();
  const k = half(leaves.length);
  return sha256('01', root(leaves.slice(0, k)), root(leaves.slice(k)));
}

export function path(index, leaves) {
  if (leaves.length === 1) return [];
  const k = half(leaves.length);
  const [left, right] = [leaves.slice(0, k), leaves.slice(k)];
  return index < k ? [...path(index, left), root(right)] : [...path(index - k, right), root(left)];
}

export function consistency(earlier, leaves, known = true) {
  if (earlier === leaves.length) return known ? [] : [root(leaves)];
  const k = half(leaves.length);
  const [left, right] = [leaves.slice(0, k), leaves.slice(k)];
  return earlier <= k
    ? [...consistency(earlier, left, known), root(right)]
    : [...consistency(earlier - k, right, false), root(left)];
}
