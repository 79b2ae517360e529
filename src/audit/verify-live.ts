import type { Core } from '../core.js';
import { LogCheck, Tampered, type Witness } from '../proof/log-check.js';
import type { PruningCheck } from '../proof/pruning-check.js';
import { hashOf, markOf } from './bundles.js';
import { lineAsStored, pruningBefore } from './export.js';
import { storedLog } from './in-order.js';
import { logKeyOf } from './log-key.js';
import { sealPending, type Head } from './sealer.js';
import { TileCheck, TreeReader } from './tiles.js';
import { BundleCheck, checkLooseRows } from './verify-rows.js';

const ANY_SIZE = 1e13;

/** Throws `Tampered` at the first record that is not as it was signed. It holds one page at a time. */
async function checkRecords(core: Core, size: number, witnesses: Witness[], pruning?: PruningCheck) {
  const { statements } = await logKeyOf(core);
  const log = new LogCheck(statements, witnesses, pruning);
  const [rows, tiles, tree] = [new BundleCheck(core), new TileCheck(core), new TreeReader(core)];
  const read = (checkpoint: string) => statements.readAside('checkpoint', checkpoint);
  for await (const item of storedLog(core, size, read, (page) => rows.take(page))) {
    if ('checkpoint' in item) {
      log.checkpoint(await item.checkpoint);
      continue;
    }
    const { record, isGenuine } = item;
    const announced = pruningBefore(item);
    if (announced) log.pruning.announce(announced);
    if (isGenuine && record.event) {
      const hash = hashOf(record);
      log.leaf(record.index, hash);
      await tiles.add(hash);
      continue;
    }
    const line = await lineAsStored(tree, item);
    log.record(line);
    // The mark names the very record, where a rewritten hash would otherwise show only at the next checkpoint.
    if (!isGenuine && record.mark !== markOf(core, line.index, line.hash))
      throw new Tampered(`record ${line.index} is not the one that was sealed there: it was edited, inserted or moved`);
    await tiles.add(line.hash);
  }
  log.finish();
  return { rows, tiles, root: log.tree.root };
}

/** When the log cannot be added to, an earlier record may be the first that is wrong. */
async function sealOrLocate(core: Core): Promise<Head> {
  try {
    return await sealPending(core);
  } catch (error) {
    if (error instanceof Tampered) await checkRecords(core, ANY_SIZE, []);
    throw error;
  }
}

/** Seals what is pending, then checks the log and that it extends each witness. */
export async function verifyLive(core: Core, witnesses: Witness[], pruning?: PruningCheck): Promise<Head> {
  const head = await sealOrLocate(core);
  const { rows, tiles, root } = await checkRecords(core, head.size, witnesses, pruning);
  if (root !== head.root) throw new Tampered(`the tail was cut: the log should have ${head.size} records`);
  await rows.finish();
  await checkLooseRows(core, head.size);
  await tiles.finish();
  return head;
}
