import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Core } from '../core.js';
import { LogCheck, Tampered, type Witness } from '../proof/log-check.js';
import { recordLine, storedLog } from './export.js';
import { logKeyOf } from './log-key.js';
import { lastBatch } from './sealer.js';
import { auditRecords, isAuthentic, sealedMac, type AuditRecord, type SealedRecord } from './trail.js';

const PAGE = 500;

/** Each sealed record in order, and `Tampered` at the first one that is not as it was signed. */
export async function* checkedRecords(
  core: Core,
  size: number,
  witnesses: Witness[] = [],
): AsyncGenerator<SealedRecord> {
  const check = new LogCheck((await logKeyOf(core)).statements, witnesses);
  for await (const item of storedLog(core, size)) {
    if (typeof item === 'string') {
      check.checkpoint(item);
      continue;
    }
    check.record(recordLine(item));
    // The MAC names the very record, where a rewritten hash would otherwise show only at the next checkpoint.
    if (item.mac !== sealedMac(core, item.index, item.hash)) {
      throw new Tampered(`record ${item.index} is not the one that was sealed there: it was edited, inserted or moved`);
    }
    if (item.index % PAGE === 0) await yieldTurn();
    yield item;
  }
  check.finish();
}

/** Rows that the walk by position cannot meet: unsealed, unindexed, or beyond the last checkpoint. */
async function checkEveryRow(core: Core): Promise<void> {
  let highest = -1;
  for await (const row of core.store.rowsOf(auditRecords.name)) {
    const record = JSON.parse(row.body) as AuditRecord;
    if (row.id !== record.id || !isAuthentic(core, record)) {
      throw new Tampered(`the row ${row.id} was inserted or edited outside the server`);
    }
    highest = Math.max(highest, record.index ?? -1);
  }
  const size = (await lastBatch(core))?.size ?? 0;
  if (highest >= size)
    throw new Tampered(`the checkpoints were cut at record ${size}: record ${highest} is under none`);
}

/** Checks the log up to `size`, and that it extends each witness. It holds one page of records at a time. */
export async function verifyLive(core: Core, size: number, witnesses: Witness[]): Promise<void> {
  try {
    const records = checkedRecords(core, size, witnesses);
    while (!(await records.next()).done);
    await checkEveryRow(core);
  } catch (error) {
    throw error instanceof SyntaxError ? new Tampered('a stored record is no longer JSON') : error;
  }
}
