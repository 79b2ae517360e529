import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import type { Row } from '../store/backend.js';
import { bundleIn, bundles, isGenuineBundle, type Bundle, type Filed, type Pruned } from './bundles.js';
import { bodyOf, rawPages } from './raw-rows.js';
import { BATCH_SIZE, batches, type Batch } from './trail.js';

// The stored log by index, as it stands, sound or not.

export interface Opened {
  row: Row;
  bundle: Bundle;
  isGenuine: boolean;
}

export interface Placed extends Opened {
  record: Filed | Pruned;
}

interface Stretch {
  from?: number;
  to: number;
  /** Is shown each page of bundles, before their records come. */
  inspect?: (page: Opened[]) => Promise<void>;
}

/** The records of the bundles that may reach into a stretch. The bundles of one batch interleave, and are merged. */
export async function* placedRecords(core: Core, { from = 0, to, inspect }: Stretch): AsyncGenerator<Placed> {
  let waiting: Placed[] = [];
  const takeBefore = (end: number) => {
    const due = waiting.filter(({ record }) => record.index < end);
    waiting = waiting.filter(({ record }) => record.index >= end);
    return due.filter(({ record }) => record.index >= from).sort((a, b) => a.record.index - b.record.index);
  };
  for await (const rows of rawPages(core, bundles, from < BATCH_SIZE ? '' : sortable(from - BATCH_SIZE))) {
    const within = rows.filter(({ id }) => id < sortable(to));
    const page = within.map((row) => ({ row, bundle: bundleIn(row), isGenuine: isGenuineBundle(core, row) }));
    await inspect?.(page);
    for (const { row, bundle, isGenuine } of page)
      for (const record of bundle.records) waiting.push({ row, bundle, isGenuine, record });
    if (within.length < rows.length) break;
    yield* takeBefore(Number(rows.at(-1)?.id) || 0);
  }
  yield* takeBefore(to);
}

async function* batchesUpTo<Read>(core: Core, size: number, read: (checkpoint: string) => Read) {
  for await (const rows of rawPages(core, batches)) {
    const within = rows.filter(({ id }) => id < sortable(size));
    yield* within.map((row) => {
      // A row that is set to expire is as good as gone.
      const { size: end, checkpoint } = row.expiresAt === null ? bodyOf<Batch>(row) : ({} as Partial<Batch>);
      // A batch that lost its size or checkpoint comes out at once, as a checkpoint that nobody signed.
      const signed = typeof checkpoint === 'string' ? checkpoint : '';
      return { end: typeof end === 'number' ? end : -Infinity, checkpoint: read(signed) };
    });
    if (within.length < rows.length) return;
  }
}

/**
 * The first `size` records, with each checkpoint after those that it covers. `read` is given a page of checkpoints
 * ahead of their turn, and each comes as it returned it.
 */
export async function* storedLog<Read>(
  core: Core,
  size: number,
  read: (checkpoint: string) => Read,
  inspect?: Stretch['inspect'],
): AsyncGenerator<Placed | { checkpoint: Read }> {
  const signed = batchesUpTo(core, size, read);
  let batch = await signed.next();
  for await (const placed of placedRecords(core, { to: size, inspect })) {
    for (; !batch.done && batch.value.end <= placed.record.index; batch = await signed.next()) yield batch.value;
    yield placed;
  }
  for (; !batch.done; batch = await signed.next()) yield batch.value;
}
