import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { eventHash } from '../../dist/proof/merkle.js';
import { run } from '../support/command.js';
import { member } from '../support/directory.js';
import { rejection, scratchFolder } from '../support/system.js';
import { useWorld } from '../support/world.js';
import { verify } from './independent-verifier.js';
import { auditIn, fileWith, joinLines, note, parseLines, sampleLog } from './log.js';

const offline = (content, key, options, ...more) =>
  run(['audit', 'verify', fileWith(content), '--key', fileWith(key), ...more], {}, options);

describe('audit export', () => {
  const world = useWorld();
  const exported = async (...args) => (await run(['audit', 'export', ...args], world.env)).stdout;
  let key, other, own, kept;
  before(async () => {
    await world.apply({ entities: [member('M002')] });
    await world.signedInPerson({ firstSurname: 'Muñoz' });
    other = await world.signedInPerson({ entity: 'M002', firstSurname: 'Zuluaga' });
    await world.settle();
    kept = readFileSync(join(world.folder, 'checkpoints', 'latest.json'), 'utf8');
    for (const entity of ['M002', 'M001'])
      await Promise.all(Array.from({ length: 140 }, () => note(world.core, { entity, reason: 'a\u2028b\u2029😀' })));
    key = (await run(['audit', 'public-key'], world.env)).stdout;
    own = await exported('--entity', 'm001', '--checkpoint', fileWith(kept));
  });

  it('gives an entity all of its records, the export itself included, and nothing of another', async () => {
    const events = parseLines(own).flatMap(({ event }) => event ?? []);
    expect(events).to.have.deep.members((await world.events()).filter(({ entity }) => entity === 'M001'));
    expect(events.at(-1).kind).to.equal('audit.exported');
    const readable = JSON.stringify(events);
    for (const theirs of ['M002', 'Zuluaga', other.email, other.documentNumber, other.tokens.claims().sub])
      expect(readable).not.to.include(theirs);
  });

  it('verifies with the public key alone, and leaves nothing behind', async () => {
    const cwd = scratchFolder();
    expect((await offline(own, key, { cwd })).stdout).to.match(/^OK: \d+ records \(all of M001\)/);
    expect(readdirSync(cwd)).to.deep.equal([]);
    expect(JSON.parse(key).keys[0]).to.have.all.keys('kty', 'crv', 'x', 'kid', 'alg', 'use');
  });

  it('verifies by docs/audit-format.md alone', async () => {
    expect(await verify(own, JSON.parse(key), kept)).to.include({ scope: 'entity', entity: 'M001' });
    const { count } = await verify(await exported(), JSON.parse(key), kept);
    expect(count).to.equal((await world.events()).length);
  });

  it('reads an export and a key as Windows saves them', async () => {
    const saved = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    for (const save of [saved, (text) => saved(text).swap16(), (text) => `\ufeff${text}`])
      expect(await offline(save(own), save(key))).to.include({ code: 0 });
  });

  it('says what is wrong with a file that is no key or no export', async () => {
    const tokenKeys = await (await fetch(world.apps.portal.config.serverMetadata().jwks_uri)).text();
    expect((await offline(own, tokenKeys)).stderr).to.include('is not a JWK Set with an Ed25519 key');
    expect((await offline('', key)).stderr).to.include('the file is empty');
    expect((await offline(Buffer.from(own, 'latin1'), key)).stderr).to.include('an encoding other than UTF-8');
    const folder = await run(['audit', 'verify', scratchFolder(), '--key', fileWith(key)]);
    expect(folder.stderr).to.include('could not be read');
    expect(await run(['audit', 'export', '--entity', 'M999'], world.env)).to.include({ code: 1, stdout: '' });
  });
});

describe('audit verify, on an export that was altered', () => {
  const files = {};
  let key;
  before(async () => {
    const folder = await sampleLog();
    key = (await auditIn(folder, 'public-key')).stdout;
    files.whole = parseLines((await auditIn(folder, 'export')).stdout);
    files.entity = parseLines((await auditIn(folder, 'export', '--entity', 'M001')).stdout);
  });

  const reworded = (line) => ({ ...line, event: { ...line.event, reason: 'otra' } });
  const rehashed = (line) => ({ ...line, hash: eventHash(line.event) });
  const renumbered = (lines) => {
    let next = 0;
    return lines.map((line) => (line.type === 'record' ? { ...line, index: next++ } : line));
  };
  const swapped = (lines, at) => lines.with(at, lines[at + 1]).with(at + 1, lines[at]);
  const rewritten = (from, to) => (lines, at) => lines.with(at, JSON.stringify(lines[at]).replace(from, to));
  const forged = (line) => rehashed(reworded(line));
  const REPEATED = 'a repeated record';
  const BATCH = /records 10 to (19|20) do not match their checkpoint/;

  // Each is made at record 14. After the change come the messages for a whole export and for an entity's.
  const alterations = [
    [
      'an edited record',
      (lines, at) => lines.with(at, reworded(lines[at])),
      /record 14 was edited/,
      /record 14 was edited/,
    ],
    [
      'an edit with its hash rewritten',
      (lines, at) => lines.with(at, forged(lines[at])),
      BATCH,
      /record 14 is not in the signed log/,
    ],
    [
      'null turned into a number out of range',
      rewritten(':null', ':1e999'),
      /record 14 was edited/,
      /record 14 was edited/,
    ],
    ['a removed record', (lines, at) => lines.toSpliced(at, 1), /record 14 was removed/, /record 14 was removed/],
    ['a removal with the rest renumbered', (lines, at) => renumbered(lines.toSpliced(at, 1)), /one from record 10 on/],
    [
      'a removal with the link moved',
      (lines, at) => lines.toSpliced(at, 2, { ...lines[at + 1], link: lines[at].link }),
      undefined,
      /record 16 was inserted, or the one before it removed/,
    ],
    [
      'an inserted record',
      (lines, at) => lines.toSpliced(at, 0, forged({ ...lines[at], index: 13 })),
      /inserted or moved before record 14/,
      /record 13 is not in the signed log/,
    ],
    [
      'an insertion with the rest renumbered',
      (lines, at) => renumbered(lines.toSpliced(at, 0, forged(lines[at]))),
      BATCH,
    ],
    [
      REPEATED,
      (lines, at) => lines.toSpliced(at, 0, lines[at]),
      /claims to be record 14/,
      /record 14 was moved or repeated/,
    ],
    ['two records swapped', swapped, /record 14 was removed or moved/, /record 14 was removed or moved/],
    [
      'a swap with the indexes rewritten',
      (lines, at) => swapped(lines, at).map((line, place) => ({ ...line, index: lines[place].index })),
      BATCH,
      /record 14 is not in the signed log/,
    ],
    ['a cut tail', (lines, at) => lines.slice(0, at), /the tail was cut at record 14/, /the tail was cut at record 13/],
    [
      'a cut tail with the end put back',
      (lines, at) => [...lines.slice(0, at), lines.at(-1)],
      /cut after record 13/,
      /cut after record 12/,
    ],
    ['a cut within a line', (lines, at) => [...lines.slice(0, at), '{"type":"rec'], /not JSON/, /not JSON/],
    ['an unsigned member', rewritten('{', '{"Event":{},'), /nothing signs/, /nothing signs/],
  ];
  for (const [name, change, ...messages] of alterations) {
    ['whole', 'entity'].forEach((scope, column) => {
      const message = messages[column];
      if (!message) return;
      it(`names ${name}, in the ${scope} export`, async () => {
        const at = files[scope].findIndex(({ index }) => index === 14);
        const content = joinLines(change(files[scope], at));
        const { code, stderr } = await offline(content, key);
        expect(code).to.equal(1);
        expect(stderr).to.match(message);
        // A rewritten batch shows at its checkpoint; anything else, on the very line.
        if (!/records? 10 /.test(message.source)) expect(stderr).to.include(`line ${at + 1 + (name === REPEATED)}:`);
        await rejection(verify(content, JSON.parse(key)));
      });
    });
  }

  it('passes both as they were written', async () => {
    for (const lines of Object.values(files)) {
      expect(await offline(joinLines(lines), key)).to.include({ code: 0 });
      expect(await verify(joinLines(lines), JSON.parse(key))).to.deep.equal(decodeJwt(lines.at(-1).manifest));
    }
  });

  it('refuses a member named twice, even in a line that keeps its length when written again', async () => {
    const at = files.whole.findIndex(({ index }) => index === 14);
    const twice = rewritten('"event":{', '"proof":1e20,"event":{"reason":"fraude",')(files.whole, at);
    twice[at] = twice[at].replace('fraude', 'falso');
    expect(JSON.stringify(JSON.parse(twice[at]))).to.have.length(twice[at].length);
    expect((await offline(joinLines(twice), key)).stderr).to.include(`line ${at + 1}: a member is named twice`);
  });

  it('refuses another key, another end, another entity and a line after the end', async () => {
    const { whole, entity } = files;
    const otherKey = (await auditIn(await sampleLog(), 'public-key')).stdout;
    const failure = async (lines, given = key) => (await offline(joinLines(lines), given)).stderr;
    expect(await failure(whole, otherKey)).to.include('line 1: the checkpoint was not signed');
    expect(await failure(entity.with(-1, whole.at(-1)))).to.include('the manifest belongs to another export');
    expect(await failure(entity.with(0, { ...entity[0], entity: 'M002' }))).to.include('it is not of M002');
    expect(await failure([...whole, whole[1]])).to.include('a line was added after the end');
  });
});
