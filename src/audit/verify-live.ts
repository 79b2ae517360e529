import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Core } from '../core.js';
import { LogCheck, Tampered, type Witness } from '../proof/log-check.js';
import { recordLine, storedLog } from './export.js';
import { logKeyOf } from './log-key.js';
import { lastBatch, sealPending, type Head } from './sealer.js';
import { TileCheck } from './tiles.js';
import { sealedMac, type SealedRecord } from './trail.js';
import { checkEveryRow } from './verify-rows.js';

const PAGE = 500;
const ANY_SIZE = 1e13;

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

/** When the log cannot be added to, an earlier record may be the first that is wrong. */
async function sealOrLocate(core: Core): Promise<Head> {
  try {
    return await sealPending(core);
  } catch (error) {
    const last = error instanceof Tampered ? await lastBatch(core) : undefined;
    if (last && !last.unsettled) {
      const records = checkedRecords(core, ANY_SIZE);
      while (!(await records.next()).done);
    }
    throw error;
  }
}

/** Seals what is pending, then checks the log and that it extends each witness. It holds one page at a time. */
export async function verifyLive(core: Core, witnesses: Witness[]): Promise<Head> {
  const head = await sealOrLocate(core);
  const tiles = new TileCheck(core);
  for await (const { hash } of checkedRecords(core, head.size, witnesses)) await tiles.add(hash);
  await checkEveryRow(core);
  await tiles.finish();
  return head;
}
