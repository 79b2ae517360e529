import type { Core } from '../core.js';
import { Tampered } from '../proof/log-check.js';
import type { Row } from '../store/backend.js';
import { toRow } from '../store/collection.js';
import { bodyOf, justAfter, rawPage } from './raw-rows.js';
import { lastBatch } from './sealer.js';
import { auditRecords, isGenuineRow, type AuditRecord } from './trail.js';

const PAGE = 250;

interface Listed {
  row: Row;
  record: AuditRecord;
}

/** A record that an index has lost would be left out of searches and reports, or never be sealed. */
async function checkIndex(core: Core, index: 'search' | 'pending', page: Listed[]): Promise<void> {
  const expected = new Map<string, Listed[]>();
  for (const listed of page) {
    for (const key of toRow(auditRecords, listed.record, 0).entries[index]?.keys ?? []) {
      if (!expected.get(key)?.push(listed)) expected.set(key, [listed]);
    }
  }
  const lost = new Set<Listed>();
  for (const [key, under] of expected) {
    const range = { key, from: under[0]?.row.id, to: justAfter(under.at(-1)?.row.id ?? ''), limit: PAGE * 10 };
    const found = new Set((await rawPage(core, auditRecords, index, range)).map(({ id }) => id));
    for (const listed of under) if (!found.has(listed.row.id)) lost.add(listed);
  }
  for (const { row, record } of page.filter((listed) => lost.has(listed))) {
    if (record.index !== undefined) throw new Tampered(`record ${record.index} was hidden from searches and reports`);
    // A running server may have sealed it meanwhile.
    const now = await core.store.backend.get(auditRecords.name, row.id);
    if (now?.version === row.version) throw new Tampered(`the row ${row.id} was kept from being sealed`);
  }
}

/** What the walk by position cannot meet: rows that are unsealed, unindexed, or beyond the last checkpoint. */
export async function checkEveryRow(core: Core): Promise<void> {
  let highest = -1;
  for (let after = ''; ;) {
    const rows = await core.store.backend.rows(auditRecords.name, after, PAGE);
    if (rows.length === 0) break;
    const page = rows.map((row) => ({ row, record: bodyOf<AuditRecord>(row) }));
    for (const { row, record } of page) {
      if (!isGenuineRow(core, row, record))
        throw new Tampered(`the row ${row.id} was inserted or edited outside the server`);
      highest = Math.max(highest, record.index ?? -1);
      after = row.id;
    }
    await checkIndex(core, 'search', page);
    await checkIndex(core, 'pending', page);
  }
  const size = (await lastBatch(core))?.size ?? 0;
  if (highest >= size)
    throw new Tampered(`the checkpoints were cut at record ${size}: record ${highest} is under none`);
}
