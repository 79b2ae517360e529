import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import { Tampered } from '../proof/log-check.js';
import { areHashes, eventHash, Frontier } from '../proof/merkle.js';
import { DuplicateKey } from '../store/backend.js';
import { toRow } from '../store/collection.js';
import { system } from './actor.js';
import { logKeyOf } from './log-key.js';
import { bodyOf, justAfter, rawPage, type RawRow } from './raw-rows.js';
import { audit, failure } from './record.js';
import { storeNodes } from './tiles.js';
import { auditRecords, batches, isGenuineRow, sealedMac, type AuditRecord, type Batch } from './trail.js';

const BATCH_SIZE = 500;

/** A pending record that has passed its check, with the version of its row. */
interface Sifted {
  record: AuditRecord;
  version: number;
  hash: string;
}

/** The log as last signed. */
export interface Head {
  size: number;
  root: string;
  checkpoint: string;
}

export async function lastBatch(core: Core): Promise<Batch | undefined> {
  const [row] = await rawPage(core, batches, 'all', { key: 'all', descending: true, limit: 1 });
  return row && bodyOf<Batch>(row);
}

/** Tells each record of a batch its place. Whoever finds a batch unsettled finishes it, so a crash loses nothing. */
async function settle(core: Core, { id, size, unsettled }: Batch, inHand: Map<string, Sifted>): Promise<void> {
  if (!unsettled) return;
  const from = size - unsettled.length;
  const marked = unsettled.map(async ({ id: recordId, hash }, offset) => {
    const index = from + offset;
    const place = { index, hash, mac: sealedMac(core, index, hash) };
    const { record: read, version = 0 } = inHand.get(recordId) ?? {};
    if (read && (await core.store.backend.update(toRow(auditRecords, { ...read, ...place }, version + 1), version, [])))
      return;
    await core.store.revise(auditRecords, recordId, (record) =>
      record.index === undefined ? { save: { ...record, ...place } } : undefined,
    );
  });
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
  const listed = batch.unsettled === undefined || batch.mac === listMac(core, batch);
  if (signed && signed.size === batch.size && listed && areHashes(batch.frontier)) {
    const tree = new Frontier(signed.size, [...batch.frontier]);
    const peaks = signed.size.toString(2).replaceAll('0', '').length;
    if (tree.hashes.length === peaks && signed.root === tree.root) return tree;
  }
  throw new Tampered(`the last batch of the log, ${batch.id}, does not match its checkpoint`);
}

const listMac = (core: Core, { size, unsettled }: Pick<Batch, 'size' | 'unsettled'>) =>
  core.vault.mac('audit-batch', JSON.stringify([size, unsettled]));

async function setAside(core: Core, { id, body, version }: RawRow): Promise<void> {
  const found = audit(core, system, {
    ...failure('audit.forgery_found', 'bad_mac'),
    subject: { type: 'audit_record', id },
  });
  const kept = toRow(auditRecords, { id, forged: body } as AuditRecord, version + 1);
  if (await core.store.backend.update(kept, version, [found]))
    core.log.error({ record: id }, 'an audit record that this server did not write was set aside');
}

/** The rows that may be sealed. An index entry that lists a record again, or a sealed one, is passed over. */
async function sift(core: Core, rows: RawRow[]): Promise<Map<string, Sifted>> {
  const genuine = new Map<string, Sifted>();
  for (const row of rows) {
    const record = bodyOf<AuditRecord>(row);
    if (!isGenuineRow(core, row, record)) {
      if (record.forged === undefined) await setAside(core, row);
    } else if (record.index === undefined && row.sort === row.id) {
      genuine.set(row.id, { record, version: row.version, hash: eventHash(record.event) });
    }
  }
  return genuine;
}

/** False if another process added a batch first. */
async function addBatch(core: Core, tree: Frontier, unsettled: NonNullable<Batch['unsettled']>): Promise<boolean> {
  const from = tree.size;
  for (const { hash } of unsettled) tree.append(hash);
  const checkpoint = (await logKeyOf(core)).checkpoint(tree);
  const batch = { id: sortable(from), size: tree.size, frontier: tree.hashes, checkpoint, unsettled };
  try {
    await core.store.insert(batches, { ...batch, mac: listMac(core, batch) });
    return true;
  } catch (error) {
    if (!(error instanceof DuplicateKey)) throw error;
    if (((await lastBatch(core))?.size ?? 0) > from) return false;
    throw new Tampered(`the batch that starts at record ${from} was hidden, or an earlier one put after it`);
  }
}

/**
 * Seals every record that is pending when it is called. A batch's id is the size of the log before it, so of several
 * processes only one can add the next: there is no fork, gap or duplicate, and no leader.
 */
export async function sealPending(core: Core): Promise<Head> {
  const key = await logKeyOf(core);
  const [newest] = await rawPage(core, auditRecords, 'pending', { key: 'all', descending: true, limit: 1 });
  // `from` only moves forward, so a row that cannot be sealed holds up no other.
  for (let from = '', sifted = new Map<string, Sifted>(); ;) {
    const last = await lastBatch(core);
    const tree = await treeAfter(core, last);
    if (last) await settle(core, last, sifted);
    const rows = newest
      ? await rawPage(core, auditRecords, 'pending', {
          key: 'all',
          from,
          to: justAfter(newest.sort),
          limit: BATCH_SIZE,
        })
      : [];
    const final = rows.at(-1);
    if (!final) {
      // Another process may have sealed them since `last` was read.
      if (newest && (await lastBatch(core))?.id !== last?.id) continue;
      return { size: tree.size, root: tree.root, checkpoint: last?.checkpoint ?? key.checkpoint(tree) };
    }
    sifted = await sift(core, rows);
    const unsettled = [...sifted].map(([id, { hash }]) => ({ id, hash }));
    if (unsettled.length === 0 || (await addBatch(core, tree, unsettled))) from = justAfter(final.sort);
  }
}
