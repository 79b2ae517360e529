import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { storeNodes, TileCheck, TreeReader } from '../../dist/audit/tiles.js';
import { canonicalJson } from '../../dist/proof/canonical-json.js';
import {
  consistencySpans,
  inclusionSpans,
  leafHash,
  provesConsistency,
  provesInclusion,
  rootOf,
} from '../../dist/proof/merkle.js';
import { rejection, scratchFolder } from '../support/system.js';
import { coreIn } from './log.js';
import { consistency, path, root, sha256 } from './reference.js';

const vectors = JSON.parse(readFileSync(new URL('../fixtures/ct-vectors.json', import.meta.url), 'utf8'));
const hashesOf = (leaves, spans) => spans.map((span) => rootOf(leaves.slice(...span)));
const leavesUpTo = (size) =>
  Array.from({ length: size }, (_, index) => sha256('00', index.toString(16).padStart(8, '0')));
const OTHER = sha256('ff');
const damaged = (proof) => [
  [...proof, OTHER],
  [OTHER, ...proof],
  ...proof.flatMap((_, step) => [proof.with(step, OTHER), proof.toSpliced(step, 1)]),
];

describe('the Merkle tree, against the Certificate Transparency vectors', () => {
  const leaves = vectors.inputs.map((input) => leafHash(Buffer.from(input, 'hex')));
  const head = (size) => ({ size, root: vectors.roots[size] });

  it('has their roots', () => {
    expect(vectors.roots.map((_, size) => rootOf(leaves.slice(0, size)))).to.deep.equal(vectors.roots);
  });

  it('makes and accepts their inclusion proofs', () => {
    for (const { index, size, proof } of vectors.inclusion) {
      expect(hashesOf(leaves, inclusionSpans(index, size))).to.deep.equal(proof);
      expect(provesInclusion(leaves[index], index, size, proof, vectors.roots[size])).to.equal(true);
    }
  });

  it('makes and accepts their consistency proofs', () => {
    for (const { earlier, size, proof } of vectors.consistency) {
      expect(hashesOf(leaves, consistencySpans(earlier, size))).to.deep.equal(proof);
      expect(provesConsistency(head(earlier), head(size), proof)).to.equal(true);
    }
  });

  it('refuses a step that is not one hash', () => {
    const bothHalves = `${leaves[0]}${leaves[1]}zz`;
    expect(provesInclusion(OTHER, 1, 2, [bothHalves], vectors.roots[2])).to.equal(false);
    const { proof } = vectors.consistency[1];
    expect(provesConsistency(head(1), head(8), proof.with(0, `${proof[0]}zz`))).to.equal(false);
    expect(provesConsistency(head(0), head(8), proof)).to.equal(false);
  });
});

describe('the Merkle tree, against the recursive definition', () => {
  const all = leavesUpTo(150);
  const places = fc.integer({ min: 1, max: 150 }).chain((size) => fc.tuple(fc.constant(size), fc.nat(size - 1)));
  const holds = (check) =>
    fc.assert(
      fc.property(places, ([size, index]) => check(all.slice(0, size), size, index)),
      { seed: 9162 },
    );

  it('proves each leaf, and no other leaf, place or proof', () => {
    holds((leaves, size, index) => {
      const [proof, top] = [path(index, leaves), root(leaves)];
      expect(rootOf(leaves)).to.equal(top);
      expect(hashesOf(leaves, inclusionSpans(index, size))).to.deep.equal(proof);
      const proves = (leaf, at, steps) => provesInclusion(leaf, at, size, steps, top);
      expect(proves(leaves[index], index, proof)).to.equal(true);
      expect([
        proves(OTHER, index, proof),
        ...[index - 1, index + 1, index + 0.5].map((at) => proves(leaves[index], at, proof)),
        ...damaged(proof).map((steps) => proves(leaves[index], index, steps)),
      ]).not.to.include(true);
    });
  });

  it('proves each earlier tree, and no fork', () => {
    holds((leaves, size, index) => {
      const [earlier, later] = [index + 1, size].map((end) => ({ size: end, root: root(leaves.slice(0, end)) }));
      const proof = consistency(earlier.size, leaves);
      expect(hashesOf(leaves, consistencySpans(earlier.size, size))).to.deep.equal(proof);
      expect(provesConsistency(earlier, later, proof)).to.equal(true);
      expect([
        provesConsistency({ ...earlier, root: OTHER }, later, proof),
        provesConsistency(earlier, { ...later, root: OTHER }, proof),
        ...damaged(proof).map((steps) => provesConsistency(earlier, later, steps)),
      ]).not.to.include(true);
    });
  });

  it('reads the same proofs from stored tiles, across two levels of them', async () => {
    const core = await coreIn(scratchFolder());
    const leaves = leavesUpTo(65_540);
    let from = 0;
    for (const size of [1, 255, 256, 257, 511, 513, 1030, 65_540]) {
      const added = leaves.slice(from, size);
      await Promise.all([storeNodes(core, from, added), storeNodes(core, from, added)]);
      const [tree, stored] = [leaves.slice(0, size), new TreeReader(core)];
      for (const index of size > 2000 ? [65_536] : [0, 254, 255, 256, size - 1].filter((at) => at < size)) {
        expect(await stored.hashesOf(inclusionSpans(index, size))).to.deep.equal(path(index, tree));
        expect(await stored.hashesOf(consistencySpans(index + 1, size))).to.deep.equal(consistency(index + 1, tree));
      }
      from = size;
    }
    async function check(given) {
      const tiles = new TileCheck(core);
      for (const leaf of given) await tiles.add(leaf);
      await tiles.finish();
    }
    await check(leaves);
    expect((await rejection(check(leaves.with(300, OTHER)))).message).to.include('record 300 ');
    await core.store.backend.close();
  });
});

describe('canonical JSON, against RFC 8785', () => {
  it('writes the example of section 3.2.2', () => {
    const given = String.raw`{"numbers": [333333333.33333329, 1E30, 4.50, 2e-3, 0.000000000000000000000000001],
      "string": "\u20ac$\u000F\u000aA'\u0042\u0022\u005c\\\"\/", "literals": [null, true, false]}`;
    expect(canonicalJson(JSON.parse(given))).to.equal(
      String.raw`{"literals":[null,true,false],"numbers":[333333333.3333333,1e+30,4.5,0.002,1e-27],"string":"€$\u000f\nA'B\"\\\\\"/"}`,
    );
  });

  it('sorts names by UTF-16 code unit, as in section 3.2.3', () => {
    const sorted = ['\r', '1', '\u0080', '\u00f6', '\u20ac', '\ud83d\ude00', '\ufb33'];
    const written = canonicalJson(Object.fromEntries(sorted.toReversed().map((name) => [name, 0])));
    expect(written).to.equal(`{${sorted.map((name) => `${JSON.stringify(name)}:0`).join()}}`);
    expect(canonicalJson({ 9: -0, 10: { b: 1, a: undefined } })).to.equal('{"10":{"b":1},"9":0}');
  });

  it('refuses a number that JSON cannot hold', () => {
    expect(() => canonicalJson(JSON.parse('[1e999]'))).to.throw(RangeError);
  });

  it('loses nothing of any value', () => {
    const keeps = (json) => {
      const value = JSON.parse(json);
      expect(JSON.parse(canonicalJson(value))).to.deep.equal(value);
    };
    fc.assert(fc.property(fc.json(), keeps), { seed: 8785 });
  });
});
