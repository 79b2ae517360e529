import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import { Tampered } from '../proof/log-check.js';
import { eventHash, Frontier } from '../proof/merkle.js';
import { DuplicateKey } from '../store/backend.js';
import { system } from './actor.js';
import { logKeyOf } from './log-key.js';
import { audit, failure } from './record.js';
import { storeNodes } from './tiles.js';
import { auditRecords, batches, isAuthentic, sealedMac, type AuditRecord, type Batch } from './trail.js';

const BATCH_SIZE = 500;

/** The log as last signed. */
export interface Head {
  size: number;
  root: string;
  checkpoint: string;
}

export async function lastBatch(core: Core): Promise<Batch | undefined> {
  return (await core.store.page(batches, 'all', { key: 'all', descending: true, limit: 1 })).items[0];
}

/** Tells each record of a batch its place. Whoever finds a batch unsettled finishes it, so a crash loses nothing. */
async function settle(core: Core, { id, size, unsettled }: Batch): Promise<void> {
  if (!unsettled) return;
  const from = size - unsettled.length;
  const marked = unsettled.map(({ id: recordId, hash }, offset) =>
    core.store.revise(auditRecords, recordId, (record) => {
      const index = from + offset;
      return record.index === undefined
        ? { save: { ...record, index, hash, mac: sealedMac(core, index, hash) } }
        : undefined;
    }),
  );
  await Promise.all([
    ...marked,
    storeNodes(
      core,
      from,
      unsettled.map(({ hash }) => hash),
    ),
  ]);
  await core.store.revise(batches, id, (batch) => batch.unsettled && { save: { ...batch, unsettled: undefined } });
}

/** A stored batch is built on only if it adds up to a root that the log's key signed. */
async function treeAfter(core: Core, batch: Batch | undefined): Promise<Frontier> {
  if (!batch) return new Frontier();
  const signed = (await logKeyOf(core)).statements.read('checkpoint', batch.checkpoint);
  const tree = new Frontier(batch.size, [...batch.frontier]);
  const peaks = batch.size.toString(2).replaceAll('0', '').length;
  const listed = batch.unsettled === undefined || batch.mac === listMac(core, batch);
  if (signed?.size === batch.size && tree.hashes.length === peaks && signed.root === tree.root && listed) return tree;
  throw new Tampered(
    `the last batch of the log, which ends at record ${batch.size - 1}, does not match its checkpoint`,
  );
}

const listMac = (core: Core, { size, unsettled }: Pick<Batch, 'size' | 'unsettled'>) =>
  core.vault.mac('audit-batch', JSON.stringify([size, unsettled]));

async function setAside(core: Core, { id }: AuditRecord): Promise<void> {
  const found = audit(core, system, {
    ...failure('audit.forgery_found', 'bad_mac'),
    subject: { type: 'audit_record', id: String(id) },
  });
  await core.store.revise(auditRecords, id, (record) => ({ save: { ...record, forged: true }, with: [found] }));
  core.log.error({ record: id }, 'an audit record that this server did not write was set aside');
}

/**
 * Seals every record that is pending when it is called. A batch's id is the size of the log before it, so of several
 * processes only one can add the next: there is no fork, gap or duplicate, and no leader.
 */
export async function sealPending(core: Core): Promise<Head> {
  const { store } = core;
  const key = await logKeyOf(core);
  const [newest] = (await store.page(auditRecords, 'pending', { key: 'all', descending: true, limit: 1 })).items;
  for (;;) {
    const last = await lastBatch(core);
    const tree = await treeAfter(core, last);
    if (last) await settle(core, last);
    const query = { key: 'all', to: `${newest?.id}\x01`, limit: BATCH_SIZE };
    const { items } = newest ? await store.page(auditRecords, 'pending', query) : { items: [] };
    if (items.length === 0) {
      // Another process may have sealed them since `last` was read.
      if (newest && (await lastBatch(core))?.id !== last?.id) continue;
      return { size: tree.size, root: tree.root, checkpoint: last?.checkpoint ?? key.checkpoint(tree) };
    }

    const id = sortable(tree.size);
    const unsettled: NonNullable<Batch['unsettled']> = [];
    for (const record of items) {
      if (record.index === undefined && isAuthentic(core, record))
        unsettled.push({ id: record.id, hash: eventHash(record.event) });
      else await setAside(core, record);
    }
    if (unsettled.length === 0) continue;
    for (const { hash } of unsettled) tree.append(hash);
    const batch = { id, size: tree.size, frontier: tree.hashes, checkpoint: key.checkpoint(tree), unsettled };
    await store.insert(batches, { ...batch, mac: listMac(core, batch) }).catch((error: unknown) => {
      if (!(error instanceof DuplicateKey)) throw error;
    });
  }
}
