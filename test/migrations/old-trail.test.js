import { join } from 'node:path';
import { expect } from 'chai';
import { exportEntity } from '../../dist/audit/export.js';
import { latestUnder } from '../../dist/audit/read.js';
import { sealPending } from '../../dist/audit/sealer.js';
import { pendingRow } from '../../dist/audit/trail.js';
import { verifyLive } from '../../dist/audit/verify-live.js';
import { bundleOldTrail } from '../../dist/migrations/old-trail.js';
import { toRow } from '../../dist/store/collection.js';
import { sealedIn } from '../audit/log.js';
import { rejection, scratchFolder } from '../support/system.js';
import { held, putSqliteStore, UPGRADED_AT } from './cases.js';
import { withStore } from './migrating.js';

describe('a trail of format 1', () => {
  /** `work` gets the old rows by index, the last batch, and a way to rewrite a row before they are bundled. */
  function withOldTrail(work) {
    const folder = scratchFolder();
    putSqliteStore(folder);
    const target = { url: `sqlite:${join(folder, 'crcc.sqlite')}`, masterKey: held.masterKey, at: UPGRADED_AT };
    return withStore(target, async (core) => {
      const { backend } = core.store;
      const docs = async (name) => (await backend.rows(name, '', 1e5)).map(({ body }) => JSON.parse(body));
      const records = (await docs('audit')).filter(({ hash }) => hash).sort((a, b) => a.index - b.index);
      async function rewrite(name, doc, entries) {
        const row = (await backend.rows(name, '', 1e5)).find(({ id }) => id === doc.id);
        await backend.update({ ...toRow({ name }, doc, 0), entries: entries ?? row.entries }, row.version, []);
      }
      await work(core, { records, last: (await docs('audit_batches')).at(-1), rewrite });
    });
  }
  const contentOf = (records) => records.map(({ index, hash, event }) => ({ index, hash, event }));

  it('keeps every record in its place, even from a batch that a crash left unsettled, under today’s keys', () =>
    withOldTrail(async (core, { records, last, rewrite }) => {
      const unsettled = records.slice(Number(last.id)).map(({ id, hash }) => ({ id, hash }));
      const mac = core.vault.mac('audit-batch', JSON.stringify([last.size, unsettled]));
      await rewrite('audit_batches', { ...last, unsettled, mac });
      const { id, event } = records.at(-1);
      await rewrite('audit', JSON.parse(pendingRow(core, id, JSON.stringify(event)).body), {
        pending: { keys: ['all'], sort: id },
      });
      await bundleOldTrail(core);
      await verifyLive(core, []);
      expect(contentOf(await sealedIn(core)).slice(0, last.size)).to.eql(contentOf(records));
      const through = records.findLast((record) => record.event.application && record.event.address);
      for (const key of [`application:${through.event.application.toUpperCase()}`, `address:${through.event.address}`])
        expect((await latestUnder(core, key)).items.map((record) => record.id)).to.include(through.id);
    }));

  it('does not pass off an edited record as sound, and goes on sealing', () =>
    withOldTrail(async (core, { records, rewrite }) => {
      await rewrite('audit', { ...records[14], event: { ...records[14].event, reason: 'otra' } });
      await bundleOldTrail(core);
      const lines = exportEntity(core, await sealPending(core), 'M001');
      expect((await rejection(verifyLive(core, []))).message).to.match(/^record 14 was removed/);
      await lines.next();
      expect((await rejection(lines.next())).message).to.match(/^record 14 was removed or edited/);
    }));

  it('is not built on if its last batch was altered', () =>
    withOldTrail(async (core, { records, last, rewrite }) => {
      await rewrite('audit_batches', { ...last, frontier: last.frontier.with(0, '0'.repeat(64)) });
      await bundleOldTrail(core);
      expect((await rejection(sealPending(core))).message).to.include('does not match its checkpoint');
      expect(await sealedIn(core)).to.have.length(records.length);
    }));
});
