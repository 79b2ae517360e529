import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import type { Collection } from '../store/collection.js';
import { auditRecords, type SealedRecord } from './trail.js';

const feeds: Collection<{ id: 'log'; next: number }> = { name: 'audit_feed' };

/** Writes each sealed event as a log line, in one process only, including those that commands made. */
export async function logSealedEvents(core: Core, size: number): Promise<void> {
  const from = await core.store.change(feeds, 'log', (feed) => {
    const next = feed?.next ?? 0;
    return { save: next < size ? { id: 'log' as const, next: size } : undefined, result: next };
  });
  if (from >= size || !core.log.isLevelEnabled('info')) return;
  const claimed = core.store.scan(auditRecords, 'position', { key: 'all', from: sortable(from), to: sortable(size) });
  for await (const { index, event } of claimed as AsyncGenerator<SealedRecord>)
    core.log.info({ index, event }, 'audit');
}
