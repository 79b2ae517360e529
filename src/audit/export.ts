import { createHash } from 'node:crypto';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Core } from '../core.js';
import { Tampered, type ExportLine, type PrunedLine, type RecordLine, type Witness } from '../proof/log-check.js';
import { consistencySpans, inclusionSpans, provesConsistency, provesInclusion } from '../proof/merkle.js';
import type { Manifest } from '../proof/statements.js';
import { hashOf } from './bundles.js';
import { recordsOfEntity } from './entity-chain.js';
import { storedLog, type Placed } from './in-order.js';
import { logKeyOf } from './log-key.js';
import type { Head } from './sealer.js';
import { earliestStamps } from './stamps.js';
import { TreeReader } from './tiles.js';
import type { SealedRecord } from './trail.js';

const LINES_PER_TURN = 100;

const lineOf = ({ index, event }: Placed['record'] | SealedRecord, hash: string): RecordLine | PrunedLine =>
  event === undefined ? { type: 'pruned', index, hash } : { type: 'record', index, hash, event };

const isLeaf = (line: ExportLine) => line.type === 'record' || line.type === 'pruned';

/** A record of an altered bundle is given the hash that the tree holds for it, so that a verifier can name it. */
export async function lineAsStored(tree: TreeReader, { record, isGenuine }: Placed) {
  const [hash = ''] = isGenuine ? [hashOf(record)] : await tree.hashesOf([[record.index, record.index + 1]]);
  return lineOf(record, hash);
}

/** A bundle's signed pruning goes before the first of its records that it covers. */
export function pruningBefore({ record, bundle: { pruning, records } }: Pick<Placed, 'record' | 'bundle'>) {
  const isFirst = pruning !== undefined && record === records.find(({ event }) => event === undefined);
  return isFirst ? { type: 'pruning' as const, statement: pruning } : undefined;
}

/** Puts the header before some lines and the signed manifest after them. */
async function* framed(
  core: Core,
  head: Head,
  what: Pick<Manifest, 'scope' | 'entity'>,
  body: AsyncIterable<ExportLine>,
) {
  const write = (line: ExportLine) => `${JSON.stringify(line)}\n`;
  const digest = createHash('sha256');
  const stampFor = earliestStamps(core, head);
  let [count, stamps, pruned] = [0, 0, 0];
  yield write({ type: 'header', format: 1, ...what, checkpoint: head.checkpoint });
  for await (const line of body) {
    if (isLeaf(line)) {
      const stamp = await stampFor(line.index);
      if (stamp) {
        stamps += 1;
        yield write(stamp);
      }
      digest.update(String(line.hash), 'hex');
      count += 1;
      if (count % LINES_PER_TURN === 0) await yieldTurn();
      if (line.type === 'pruned') pruned += 1;
    }
    yield write(line);
  }
  const manifest = { ...what, size: head.size, root: head.root, count, digest: digest.digest('hex') };
  const extras = { stamps: stamps || undefined, pruned: pruned || undefined };
  yield write({ type: 'end', manifest: (await logKeyOf(core)).manifest({ ...manifest, ...extras }) });
}

export function exportAll(core: Core, head: Head): AsyncGenerator<string> {
  async function* lines(): AsyncGenerator<ExportLine> {
    const tree = new TreeReader(core);
    for await (const item of storedLog(core, head.size, (checkpoint) => checkpoint)) {
      if ('checkpoint' in item) yield { type: 'checkpoint', checkpoint: item.checkpoint };
      else yield* [pruningBefore(item) ?? [], await lineAsStored(tree, item)].flat();
    }
  }
  return framed(core, head, { scope: 'all' }, lines());
}

type Lines = AsyncIterable<ExportLine> | Iterable<ExportLine>;

/** Passes lines on in groups, each after one round trip for the tiles that its records are in. */
async function* withTilesFetched(tree: TreeReader, lines: Lines): AsyncGenerator<ExportLine> {
  const group: ExportLine[] = [];
  async function fetched() {
    await tree.fetchAround(group.filter(isLeaf).map(({ index }) => index));
    return group.splice(0);
  }
  for await (const line of lines) if (group.push(line) === LINES_PER_TURN) yield* await fetched();
  yield* await fetched();
}

async function* withProofs(core: Core, head: Head, lines: Lines, earlier: Witness[]): AsyncGenerator<ExportLine> {
  const [tree, key] = [new TreeReader(core), await logKeyOf(core)];
  for (const witness of earlier) {
    const { size, source } = witness;
    const proof = size <= head.size ? await tree.hashesOf(consistencySpans(size, head.size)) : [];
    if (!provesConsistency(witness, head, proof))
      throw new Tampered(`the log does not extend the checkpoint in ${source}, which covers ${size} records`);
    yield { type: 'consistency', size, proof };
  }
  let previous: number | undefined;
  for await (const line of withTilesFetched(tree, lines)) {
    if (!isLeaf(line)) {
      yield line;
      continue;
    }
    const { index, hash } = line;
    const proof = await tree.hashesOf(inclusionSpans(index, head.size));
    if (!provesInclusion(hash, index, head.size, proof, head.root))
      throw new Tampered(`record ${index} cannot be proved against the log's root`);
    yield { ...line, link: key.link({ index, previous }), proof };
    previous = index;
  }
}

/** One entity's records, with nothing of any other but hashes. The manifest vouches that none is left out. */
export function exportEntity(core: Core, head: Head, entity: string, earlier: Witness[] = []) {
  async function* own(): AsyncGenerator<ExportLine> {
    for await (const filed of recordsOfEntity(core, entity, head.size))
      yield* [pruningBefore(filed) ?? [], lineOf(filed.record, hashOf(filed.record))].flat();
  }
  return framed(core, head, { scope: 'entity', entity }, withProofs(core, head, own(), earlier));
}

/** The records that a report rests on. */
export function exportSelection(core: Core, head: Head, entity: string | undefined, records: SealedRecord[]) {
  const lines = [...new Map(records.map((record) => [record.index, record.carrier ?? record])).values()]
    .sort((a, b) => a.index - b.index)
    .map((record) => lineOf(record, record.hash));
  return framed(core, head, { scope: 'selection', entity }, withProofs(core, head, lines, []));
}
