import { createHash } from 'node:crypto';
import {
  assertUnedited,
  LogCheck,
  Tampered,
  type ExportLine,
  type PrunedLine,
  type RecordLine,
  type Witness,
} from './log-check.js';
import { provesConsistency, provesInclusion } from './merkle.js';
import { PruningCheck } from './pruning-check.js';
import { StampCheck } from './stamp-check.js';
import type { Checkpoint, Manifest, StatementReader } from './statements.js';

const MEMBERS = new Map<unknown, string[]>([
  ['header', ['type', 'format', 'scope', 'entity', 'checkpoint']],
  ['record', ['type', 'index', 'hash', 'event', 'link', 'proof']],
  ['pruned', ['type', 'index', 'hash', 'link', 'proof']],
  ['pruning', ['type', 'statement']],
  ['checkpoint', ['type', 'checkpoint']],
  ['consistency', ['type', 'size', 'proof']],
  ['stamp', ['type', 'checkpoint', 'token', 'proof']],
  ['end', ['type', 'manifest']],
]);

const membersIn = (json: string) =>
  json.match(/"[^"\\]*(?:\\.[^"\\]*)*"\s*:?/g)?.filter((token) => token.endsWith(':')).length;

function parseLine(written: string): ExportLine {
  let line: unknown, rewritten: string;
  try {
    line = JSON.parse(written);
    rewritten = JSON.stringify(line);
  } catch {
    throw new Tampered('it is not JSON, as happens when a file is cut or laid out on more lines');
  }
  if (typeof line !== 'object' || line === null) throw new Tampered('it is not an object');
  // With a member named twice, another reader could see the value that this one ignored.
  if (rewritten !== written && membersIn(rewritten) !== membersIn(written))
    throw new Tampered('a member is named twice');
  const known = MEMBERS.get((line as ExportLine).type);
  if (known && Object.keys(line).some((name) => !known.includes(name)))
    throw new Tampered('it has a member that the format does not, and that nothing signs');
  return line as ExportLine;
}

/** One export, a line at a time. */
class ExportCheck {
  readonly #digest = createHash('sha256');
  readonly #log: LogCheck | undefined;
  readonly #head: Checkpoint;
  #unproved: Witness[];
  #count = 0;
  #lastIndex = -1;

  constructor(
    private readonly header: Extract<ExportLine, { type: 'header' }>,
    private readonly statements: StatementReader,
    witnesses: Witness[],
    private readonly stamps: StampCheck,
    private readonly pruning: PruningCheck,
  ) {
    const head = statements.read('checkpoint', header.checkpoint);
    if (!head) throw new Tampered('the checkpoint was not signed by the given key');
    this.#head = head;
    this.#log = header.scope === 'all' ? new LogCheck(statements, witnesses, pruning) : undefined;
    this.#unproved = this.#log ? [] : witnesses.filter(({ size, root }) => size !== head.size || root !== head.root);
  }

  /** Resolves to the manifest once the last line has passed. */
  async take(line: ExportLine): Promise<Manifest | undefined> {
    if (line.type === 'end') return this.#end(line.manifest);
    if (line.type === 'record' || line.type === 'pruned') this.#record(line);
    else if (line.type === 'pruning') this.pruning.announce(line);
    else if (line.type === 'stamp') await this.stamps.take(line, this.#head);
    else if (line.type === 'checkpoint' && this.#log)
      this.#log.checkpoint(this.statements.read('checkpoint', line.checkpoint));
    else if (line.type === 'consistency' && !this.#log) {
      this.#unproved = this.#unproved.filter(
        (witness) => witness.size !== line.size || !provesConsistency(witness, this.#head, line.proof),
      );
    } else throw new Tampered('a line of an unknown type was inserted');
    return undefined;
  }

  get place(): string {
    return `record ${this.#lastIndex + 1}`;
  }

  #record(line: RecordLine | PrunedLine): void {
    const { index, hash, proof = [] } = line;
    if (this.#log) this.#log.record(line);
    else {
      if (!Number.isSafeInteger(index)) throw new Tampered('a record was edited: it has no index');
      assertUnedited(line, this.pruning);
      if (!(index > this.#lastIndex)) throw new Tampered(`record ${index} was moved or repeated`);
      if (!provesInclusion(hash, index, this.#head.size, proof, this.#head.root)) {
        throw new Tampered(
          `record ${index} is not in the signed log: it was inserted, or edited and its hash rewritten`,
        );
      }
      this.#follows(line);
    }
    if (line.type === 'record') this.stamps.record(index, line.event);
    this.#digest.update(hash, 'hex');
    this.#count += 1;
    this.#lastIndex = index;
  }

  /** The proof alone would pass another entity's record, and not show that the one before is gone. */
  #follows(line: RecordLine | PrunedLine): void {
    const { index, link } = line;
    const { scope, entity } = this.header;
    if (scope === 'entity' && line.type === 'record' && (line.event as { entity?: string }).entity !== entity)
      throw new Tampered(`record ${index} was inserted: it is not of ${entity}`);
    const signed = this.statements.read('link', link);
    if (signed?.index !== index)
      throw new Tampered(`record ${index} was inserted, or the one before it removed: its link is not the signed one`);
    const { previous = -1 } = signed;
    if (previous < this.#lastIndex) throw new Tampered(`record ${this.#lastIndex} was inserted`);
    if (previous > this.#lastIndex)
      throw new Tampered(`record ${previous} was removed or moved: record ${index} should follow it`);
  }

  #end(jws: string): Manifest {
    const manifest = this.statements.read('manifest', jws);
    if (!manifest) throw new Tampered('the manifest was not signed by the given key');
    if (
      manifest.root !== this.#head.root ||
      manifest.scope !== this.header.scope ||
      manifest.entity !== this.header.entity
    ) {
      throw new Tampered('the manifest belongs to another export');
    }
    if (manifest.count > this.#count) {
      throw new Tampered(
        `the tail was cut after record ${this.#lastIndex}: ${manifest.count} records were exported and ${this.#count} are here`,
      );
    }
    this.#log?.finish();
    if (this.#log && this.#log.tree.root !== this.#head.root)
      throw new Tampered(
        `the tail was cut at ${this.place}: the header's checkpoint covers ${this.#head.size} records`,
      );
    if (manifest.digest !== this.#digest.digest('hex'))
      throw new Tampered('these are not the records that were exported');
    const { stamps = 0, pruned = 0 } = manifest;
    if (pruned !== this.pruning.count)
      throw new Tampered(`${pruned} pruned record(s) were exported and ${this.pruning.count} are here`);
    if (stamps !== this.stamps.count)
      throw new Tampered(`${stamps} time stamp(s) were exported and ${this.stamps.count} are here`);
    const [unproved] = this.#unproved;
    if (unproved) {
      throw new Tampered(
        `it does not prove that the log extends the checkpoint in ${unproved.source}; export again with --checkpoint`,
      );
    }
    return manifest;
  }
}

/** Checks an export with nothing but public keys, in constant memory. Throws `Tampered`. */
export async function verifyExport(
  lines: AsyncIterable<string> | Iterable<string>,
  statements: StatementReader,
  witnesses: Witness[] = [],
  stamps = new StampCheck(statements),
  pruning = new PruningCheck(statements),
): Promise<Manifest> {
  let check: ExportCheck | undefined;
  let manifest: Manifest | undefined;
  let number = 0;
  for await (const written of lines) {
    number += 1;
    if (written.trim() === '') continue;
    try {
      const line = parseLine(written.trim());
      if (manifest) throw new Tampered('a line was added after the end');
      if (check) manifest = await check.take(line);
      else if (line.type === 'header' && line.format === 1)
        check = new ExportCheck(line, statements, witnesses, stamps, pruning);
      else throw new Tampered('this is not the header of an audit export of format 1');
    } catch (error) {
      if (!(error instanceof Tampered)) throw error;
      const hint = written.includes('\ufffd') ? '; the file may have been saved in an encoding other than UTF-8' : '';
      throw new Tampered(`line ${number}: ${error.message}${hint}`);
    }
  }
  if (manifest) return manifest;
  throw new Tampered(
    check ? `line ${number + 1}: the tail was cut at ${check.place}: the export has no end` : 'the file is empty',
  );
}
