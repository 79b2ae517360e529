import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import { Turns } from '../kernel/turns.js';
import { Tampered } from '../proof/log-check.js';
import { eventHash, Frontier } from '../proof/merkle.js';
import { DuplicateKey, type Row } from '../store/backend.js';
import { toRow } from '../store/collection.js';
import type { Store } from '../store/store.js';
import { system } from './actor.js';
import { bundles, markOf } from './bundles.js';
import type { AuditEvent } from './event.js';
import { logKeyOf } from './log-key.js';
import { fileRecords, readState, stateRow, type LogState } from './log-state.js';
import { bodyOf, justAfter, rawPage, type RawRow } from './raw-rows.js';
import { placesOf } from './places.js';
import { audit, failure } from './record.js';
import { storeNodes } from './tiles.js';
import { auditRecords, BATCH_SIZE, batches, isGenuineRow, type AuditRecord } from './trail.js';

/** The log as last signed. */
export interface Head {
  size: number;
  root: string;
  checkpoint: string;
}

type Pending = Pick<RawRow, 'id' | 'version'> & { event: AuditEvent };

/** What a process remembers only to spare work: whose turn it is, and the root whose tiles it knows to be stored. */
const sealers = new WeakMap<Store, { turns: Turns; tiled?: string }>();

function sealerOf({ store }: Core) {
  const sealer = sealers.get(store) ?? { turns: new Turns() };
  sealers.set(store, sealer);
  return sealer;
}

/** Replaces the state that was read at `version`. False, with nothing stored, if another process replaced it first. */
export async function saveState(core: Core, state: LogState, version: number | undefined, companions: Row[]) {
  const { backend } = core.store;
  const row = stateRow(core, state, version);
  try {
    if (version !== undefined) return await backend.update(row, version, companions);
    await backend.insert(row, companions);
    return true;
  } catch (error) {
    if (!(error instanceof DuplicateKey)) throw error;
    if ((await readState(core)).version !== version) return false;
    throw new Tampered(`a row was inserted where the records up to ${state.size - 1} belong`);
  }
}

async function storeTiles(core: Core, { size, leaves, checkpoint }: LogState): Promise<void> {
  const sealer = sealerOf(core);
  if (sealer.tiled !== checkpoint) await storeNodes(core, size - leaves.length, leaves);
  sealer.tiled = checkpoint;
}

/** The state, if the log may be built on. An earlier state that was put back still has the later records after it. */
export async function soundState(core: Core): Promise<{ state: LogState; version?: number }> {
  const read = await readState(core);
  const { size, broken } = read.state;
  if (broken) throw new Tampered(broken);
  if (await core.store.backend.get(bundles.name, sortable(size))) {
    if ((await readState(core)).version !== read.version) return soundState(core);
    throw new Tampered(`the checkpoints were cut at record ${size}: it is under none`);
  }
  await storeTiles(core, read.state);
  return read;
}

async function setAside(core: Core, { id, body, version }: RawRow): Promise<void> {
  const found = audit(core, system, {
    ...failure('audit.forgery_found', 'bad_mac'),
    subject: { type: 'audit_record', id },
  });
  const kept = toRow(auditRecords, { id, forged: body } as AuditRecord, version + 1);
  if (await core.store.backend.update(kept, version, [found]))
    core.log.error({ record: id }, 'an audit record that this server did not write was set aside');
}

/** The rows that may be sealed. An index entry that lists a record again is passed over. */
async function sift(core: Core, rows: RawRow[]): Promise<Pending[]> {
  const genuine: Pending[] = [];
  for (const row of rows) {
    const record = bodyOf<AuditRecord>(row);
    if (!isGenuineRow(core, row, record)) {
      if (record.forged === undefined) await setAside(core, row);
    } else if (row.sort === row.id) genuine.push({ id: row.id, version: row.version, event: record.event });
  }
  return genuine;
}

/** Gives the records their places in one write, and resolves to the state after it. */
async function addBatch(core: Core, pending: Pending[]): Promise<LogState> {
  const { state, version } = await soundState(core);
  // A row may be one that is sealed already: left by a crash, taken by another process, or put back from a copy.
  const sealed = await placesOf(
    core,
    pending.flatMap(({ id }) => (id <= state.newest ? [id] : [])),
  );
  const events = pending.flatMap(({ id, event }) => (sealed.has(id) ? [] : [event]));
  if (events.length === 0) return sealed.size === 0 ? state : (await soundState(core)).state;

  const [tree, leaves] = [new Frontier(state.size, [...state.frontier]), [] as string[]];
  const records = events.map((event) => {
    const [index, leaf] = [tree.size, eventHash(event)];
    leaves.push(leaf);
    tree.append(leaf);
    return { index, event, mark: markOf(core, index, leaf) };
  });
  const checkpoint = (await logKeyOf(core)).checkpoint(tree);
  const filed = fileRecords(core, state, records);
  const next = { ...filed.state, size: tree.size, frontier: tree.hashes, checkpoint, leaves };
  const batch = toRow(batches, { id: sortable(state.size), size: tree.size, checkpoint }, 0);
  return (await saveState(core, next, version, [batch, ...filed.rows])) ? next : addBatch(core, pending);
}

async function sealAll(core: Core): Promise<LogState> {
  const queue = { key: 'all', limit: BATCH_SIZE };
  // `from` only moves forward, so a row that cannot be sealed holds up no other.
  for (let from = '', to: string | undefined; ;) {
    const rows = await rawPage(core, auditRecords, 'pending', { ...queue, from, to });
    const pending = await sift(core, rows);
    const state = await addBatch(core, pending);
    const dequeued = pending.map(({ id, version }) => core.store.backend.delete(auditRecords.name, id, version, []));
    await Promise.all([storeTiles(core, state), ...dequeued]);
    const last = rows[BATCH_SIZE - 1];
    if (!last) return state;
    from = justAfter(last.sort);
    // Records that arrive from here on are for the next call, so that this one ends under any load.
    to ??= justAfter(
      (await rawPage(core, auditRecords, 'pending', { ...queue, descending: true, limit: 1 }))[0]?.sort ?? '',
    );
  }
}

const delegates = new WeakMap<Store, () => Promise<Head>>();

/** From now on `sealPending` on this store is done by `seal`, which has a way of its own into the same database. */
export function delegateSealing({ store }: Core, seal: () => Promise<Head>): void {
  delegates.set(store, seal);
}

/** Seals every record that is pending when it is called. Any number of processes may: there is no leader. */
export async function sealPending(given: Core): Promise<Head> {
  // Within a change, only what is already stored can be sealed.
  const core = { ...given, store: given.store.lasting, change: undefined };
  const delegate = delegates.get(core.store);
  if (delegate) return delegate();
  const key = await logKeyOf(core);
  const { size, frontier, checkpoint } = await sealerOf(core).turns.take('', () => sealAll(core));
  const { root } = new Frontier(size, frontier);
  return { size, root, checkpoint: checkpoint ?? key.checkpoint({ size, root }) };
}
