import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eventHash } from '../../dist/proof/merkle.js';
import { scratchFolder } from '../support/system.js';
import { alter, auditIn, copyOf, coreIn, note, sampleLog } from './log.js';

const reworded = ({ doc, ...row }) => ({ ...row, doc: { ...doc, event: { ...doc.event, reason: 'otra' } } });
const rehashed = ({ doc, ...row }) => ({ ...row, doc: { ...doc, hash: eventHash(doc.event) } });

function insertAt(db, index) {
  const { doc } = db.record(12);
  const forged = rehashed({ doc: { ...doc, id: '0-forged', index, event: { ...doc.event, id: '0-forged' } } });
  db.insert('audit', '0-forged', forged.doc, 'position', db.position(index, '0-forged'));
}

function cutFrom(db, index) {
  db.records(index, 40).forEach(db.remove);
  db.remove(db.batch(index));
}

const alterations = [
  ['an edited record', /^record 14 was edited/, (db) => db.save(reworded(db.record(14)))],
  [
    'the first of two edited records',
    /^record 14 was edited/,
    (db) => [33, 14].forEach((index) => db.save(reworded(db.record(index)))),
  ],
  [
    'an edited record with its hash rewritten',
    /^record 14 is not the one/,
    (db) => db.save(rehashed(reworded(db.record(14)))),
  ],
  [
    'a record that is no longer JSON',
    /^record 14 was edited/,
    (db) => db.sql(`UPDATE records SET body = 'x' WHERE number = ?`, db.record(14).number),
  ],
  ['a removed record', /^record 14 was removed/, (db) => db.remove(db.record(14))],
  ['a removed first record', /^record 0 was removed/, (db) => db.remove(db.record(0))],
  [
    'a removed record with the rest renumbered',
    /^record 14 is not the one/,
    (db) => {
      db.remove(db.record(14));
      db.records(15, 40).forEach((row) => db.move(row, row.doc.index - 1));
    },
  ],
  ['an inserted record', /^record 14 is not the one/, (db) => insertAt(db, 14)],
  [
    'an inserted record with the rest renumbered',
    /^record 14 is not the one/,
    (db) => {
      db.records(14, 40).forEach((row) => db.move(row, row.doc.index + 1));
      insertAt(db, 14);
    },
  ],
  ['a record added after the last', /^the row 0-forged was inserted/, (db) => insertAt(db, 40)],
  [
    'a copy of a record, in no index',
    /^the row copy was inserted/,
    (db) => db.insert('audit', 'copy', db.record(14).doc),
  ],
  [
    'two records swapped',
    /^record 14 was removed or moved/,
    (db) => db.records(14, 16).forEach((row, offset) => db.move(row, 15 - offset, false)),
  ],
  [
    'two records swapped and renumbered',
    /^record 14 is not the one/,
    (db) => db.records(14, 16).forEach((row, offset) => db.move(row, 15 - offset)),
  ],
  ['a cut tail', /^record 37 was removed/, (db) => db.records(37, 40).forEach(db.remove)],
  ['a tail cut with its checkpoints', /^the tail was cut at record 30/, (db) => cutFrom(db, 30)],
  [
    'a forged checkpoint',
    /^the checkpoint after record 19 was not signed/,
    (db) => {
      const batch = db.batch(10);
      db.save({
        ...batch,
        doc: { ...batch.doc, checkpoint: batch.doc.checkpoint.replace(/\.[\w-]{8}(?=[\w-]+$)/, '.AAAAAAAA') },
      });
    },
  ],
  [
    'an edited record before a broken last batch',
    /^record 14 was edited/,
    (db) => {
      db.save(reworded(db.record(14)));
      db.save({ ...db.batch(30), doc: {} });
    },
  ],
  [
    'a record taken out of the search index',
    /^record 14 was hidden from searches/,
    (db) => db.sql(`DELETE FROM entries WHERE record = ? AND key = 'entity:M001'`, db.record(14).number),
  ],
  [
    'a record set to expire',
    /^the row \S+ was inserted or edited/,
    (db) => db.sql('UPDATE records SET expires_at = 9000000000000 WHERE number = ?', db.record(14).number),
  ],
  [
    'an altered tile',
    /^the stored proof of record 14 /,
    (db) => {
      const tile = db.row('audit_tiles', '0/0');
      db.save({
        ...tile,
        doc: { ...tile.doc, hashes: tile.doc.hashes.replace(db.record(14).doc.hash, '0'.repeat(64)) },
      });
    },
  ],
];

describe('audit verify, on a database that was altered directly', () => {
  let original;
  before(async () => (original = await sampleLog()));

  async function failureIn(folder) {
    const { code, stdout, stderr } = await auditIn(folder, 'verify');
    expect({ code, stdout }).to.deep.equal({ code: 1, stdout: '' });
    return stderr.match(/^FAILED: (.*)/m)?.[1] ?? stderr;
  }

  it('passes the log as it was written', async () => {
    expect((await auditIn(copyOf(original), 'verify')).stdout).to.match(/^OK: 40 records, .* extends 2 checkpoint/);
  });

  for (const [name, message, change] of alterations) {
    it(`names ${name}`, async () => {
      const folder = copyOf(original);
      alter(folder, change);
      expect(await failureIn(folder)).to.match(message);
    });
  }

  it('names a record that was kept from being sealed', async () => {
    const folder = copyOf(original);
    const core = await coreIn(folder);
    const id = await note(core);
    await core.store.backend.close();
    alter(folder, (db) => db.sql(`DELETE FROM entries WHERE name = 'pending'`));
    expect(await failureIn(folder)).to.equal(`the row ${id} was kept from being sealed`);
  });

  it('with no outside checkpoint, finds cut checkpoints, and warns of what it cannot find', async () => {
    const folder = copyOf(original);
    rmSync(join(folder, 'checkpoints'), { recursive: true });
    alter(folder, (db) => db.remove(db.batch(30)));
    expect(await failureIn(folder)).to.match(/^the checkpoints were cut at record 30/);
    alter(folder, (db) => db.records(30, 40).forEach(db.remove));
    const { code, stderr } = await auditIn(folder, 'verify');
    expect(code).to.equal(0);
    expect(stderr).to.include('With no outside checkpoint');
  });

  it('signs no entity export over a log with a record missing', async () => {
    const folder = copyOf(original);
    alter(folder, (db) => db.remove(db.record(14)));
    const { code, stdout, stderr } = await auditIn(folder, 'export', '--entity', 'M001');
    expect(code).to.equal(1);
    expect(stderr).to.include('record 14 was removed');
    expect(stdout).not.to.include('"manifest"');
  });

  it('vouches for no log in a folder that has none', async () => {
    const folder = join(scratchFolder(), 'mistyped');
    for (const command of ['verify', 'export', 'public-key'])
      expect((await auditIn(folder, command)).stderr).to.include('there is no audit trail at');
    expect(existsSync(folder)).to.equal(false);
  });
});
