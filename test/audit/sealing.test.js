import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { logSealedEvents } from '../../dist/audit/feed.js';
import { logKeyOf } from '../../dist/audit/log-key.js';
import { lastBatch, sealPending } from '../../dist/audit/sealer.js';
import { auditRecords, batches } from '../../dist/audit/trail.js';
import { verifyLive } from '../../dist/audit/verify-live.js';
import { Tampered } from '../../dist/proof/log-check.js';
import { newRow } from '../../dist/store/collection.js';
import { onEachStore, sqlite } from '../support/stores.js';
import { rejection, scratchFolder } from '../support/system.js';
import { alter, coreIn, note } from './log.js';
import { root } from './reference.js';

const sealed = (core) => core.store.list(auditRecords, 'position', { key: 'all' });
const notes = (core, count) => Promise.all(Array.from({ length: count }, () => note(core)));
const upTo = (size) => [...Array(size).keys()];

onEachStore('sealing', (store) => {
  let database, nodes, core, lines;
  beforeEach(async () => {
    [database, nodes, lines] = [await store.create(), [], []];
    const folder = scratchFolder();
    const env = { CRCC_DATABASE_URL: database.url, CRCC_MASTER_KEY: randomBytes(32).toString('base64') };
    while (nodes.length < 3) nodes.push(await coreIn(folder, env, lines));
    [core] = nodes;
  });
  afterEach(async () => {
    for (const node of nodes) await node.store.backend.close();
    await database.drop();
  });

  it('makes one log of what several nodes write and seal at once, and prints each event once', async () => {
    const [ids, heads] = [[], []];
    async function work(node, number) {
      // More than one batch holds, where that is quick.
      for (const count of [1, 7, store === sqlite ? 260 : 20, 3, 1]) {
        const own = await notes(node, count + number);
        const head = await sealPending(node);
        expect((await node.store.get(auditRecords, own.at(-1))).index).to.be.below(head.size);
        await logSealedEvents(node, head.size);
        ids.push(...own);
        heads.push(head);
      }
    }
    await Promise.all(nodes.map(work));
    const { size } = await verifyLive(core, []);
    const records = await sealed(core);
    expect(records.map(({ index }) => index)).to.deep.equal(upTo(size));
    expect(
      records
        .filter(({ event }) => event.reason === 'revisión')
        .map(({ id }) => id)
        .sort(),
    ).to.deep.equal(ids.sort());
    const leaves = records.map(({ hash }) => hash);
    for (const head of heads) expect(head.root).to.equal(root(leaves.slice(0, head.size)));
    const printed = lines.sort((a, b) => a.index - b.index).map(({ msg, index, event }) => ({ msg, index, event }));
    expect(printed).to.deep.equal(records.map(({ index, event }) => ({ msg: 'audit', index, event })));
  });

  it('finishes a batch that a node left half settled', async () => {
    const ids = await notes(core, 6);
    const { backend } = core.store;
    const update = backend.update.bind(backend);
    backend.update = (row, ...rest) =>
      ids.indexOf(row.id) > 2 ? Promise.reject(new Error('gone')) : update(row, ...rest);
    expect((await rejection(sealPending(core))).message).to.equal('gone');
    const left = await lastBatch(nodes[1]);
    expect(left.unsettled.map(({ id }) => id)).to.include.members(ids);

    expect(await verifyLive(nodes[1], [])).to.include({ size: left.size, checkpoint: left.checkpoint });
    expect((await sealed(nodes[1])).slice(-6).map(({ id }) => id)).to.deep.equal(ids);
  });

  const forgeries = {
    'a new event under a borrowed MAC': (real, id) => JSON.stringify({ ...real, id, event: { ...real.event, id } }),
    'a copy of a real record': (real) => JSON.stringify(real),
    'a record with no id': () => '{}',
    'text that is not JSON': () => 'forged',
  };
  for (const [name, forge] of Object.entries(forgeries)) {
    it(`sets aside a pending row that holds ${name}, once, and seals the rest`, async () => {
      const real = await core.store.get(auditRecords, await note(core));
      const body = forge(real, '9-forged');
      await core.store.add({ ...newRow(auditRecords, { id: '9-forged' }), body });
      await Promise.all(nodes.map(sealPending));
      await sealPending(core);

      const events = (await sealed(core)).map(({ event }) => event);
      expect(events.slice(-2).map(({ kind }) => kind)).to.deep.equal(['entity.updated', 'audit.forgery_found']);
      expect(events.at(-1).subject.id).to.equal('9-forged');
      expect((await core.store.get(auditRecords, '9-forged')).forged).to.equal(body);
      expect((await rejection(verifyLive(core, []))).message).to.include('the row 9-forged was inserted');
    });
  }

  const frontiers = {
    'another hash': ({ frontier }) => ({ frontier: frontier.with(0, '0'.repeat(64)) }),
    'the root alone': (_, head) => ({ frontier: [head.root] }),
    'the same bytes split elsewhere': ({ frontier: [a, b] }) => ({ frontier: [a.slice(0, -2), a.slice(-2) + b] }),
    'no hashes': () => ({ frontier: null }),
    'a list of records to place': () => ({ unsettled: [{ id: 'forged', hash: '0'.repeat(64) }] }),
  };
  for (const [name, forge] of Object.entries(frontiers)) {
    it(`does not build on a batch given ${name}`, async () => {
      await notes(core, 6 - (await sealPending(core)).size);
      const [head, last] = [await sealPending(core), await lastBatch(core)];
      await core.store.revise(batches, last.id, () => ({ save: { ...last, ...forge(last, head) } }));
      await note(core);
      expect(await rejection(sealPending(core))).to.be.instanceOf(Tampered);
      expect(await sealed(core)).to.have.length(6);
    });
  }

  it('does not build on an old batch that was copied to the end', async () => {
    await note(core);
    await sealPending(core);
    const old = await lastBatch(core);
    await note(core);
    await sealPending(core);
    await core.store.insert(batches, { ...old, id: '9' });
    await note(core);
    expect((await rejection(sealPending(core))).message).to.include(`the batch that starts at record ${old.size}`);
  });

  it('keeps the signing key out of reach of the database alone', async () => {
    const [{ x }] = (await logKeyOf(core)).publicKeys.keys;
    expect((await logKeyOf(nodes[1])).publicKeys.keys[0].x).to.equal(x);
    const { body } = await core.store.backend.get('audit_key', 'log');
    expect(body).not.to.include(x).and.not.include('Ed25519');
  });

  it('mends half a surrogate pair, which canonical JSON cannot hold', async () => {
    const id = await note(core, { reason: 'a\ud83d \\ud83d 😀', outcome: undefined });
    await verifyLive(core, []);
    expect((await core.store.get(auditRecords, id)).event).to.include({
      reason: 'a\ufffd \\ud83d 😀',
      outcome: 'success',
    });
  });
});

describe('sealing over a forged index', () => {
  it('seals a record once, however often it is listed as pending', async () => {
    const folder = scratchFolder();
    const core = await coreIn(folder);
    const first = await note(core);
    const { size } = await sealPending(core);
    const second = await note(core);
    alter(folder, ({ list, row }) => {
      list('audit', 'pending', first, row('audit', first).number);
      list('audit', 'pending', '9', row('audit', second).number);
    });
    await sealPending(core);
    expect((await verifyLive(core, [])).size).to.equal(size + 1);
    await core.store.backend.close();
  });
});
