import { areHashes, eventHash, Frontier } from './merkle.js';
import { PruningCheck } from './pruning-check.js';
import type { Checkpoint, StatementReader } from './statements.js';
import { Tampered } from './tampered.js';

export { Tampered };

export interface RecordLine {
  type: 'record';
  index: number;
  hash: string;
  event: object;
  /** Only in an export that lists some of the records. */
  proof?: string[];
  /** In such an export, a signed `Link` to the record listed before. */
  link?: string;
}

export interface StampLine {
  type: 'stamp';
  checkpoint: string;
  /** A TimeStampToken of RFC 3161 over the checkpoint's text, as DER in base64. */
  token: string;
  /** That the export's log extends the checkpoint. */
  proof: string[];
}

/** A record that has lost its content to the retention period. */
export type PrunedLine = Omit<RecordLine, 'type' | 'event'> & { type: 'pruned' };

export type ExportLine =
  | { type: 'header'; format: 1; scope: 'all' | 'entity' | 'selection'; entity?: string; checkpoint: string }
  | RecordLine
  | PrunedLine
  | { type: 'pruning'; statement: string }
  | StampLine
  | { type: 'checkpoint'; checkpoint: string }
  | { type: 'consistency'; size: number; proof: string[] }
  | { type: 'end'; manifest: string };

/** A checkpoint that was kept outside the database, and where it came from. */
export interface Witness extends Checkpoint {
  source: string;
}

export function hashOrNone(event: unknown): string | undefined {
  try {
    return eventHash(event);
  } catch (error) {
    // A number out of range, or nesting that no event has.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function assertUnedited(line: RecordLine | PrunedLine, pruning: PruningCheck): void {
  const { index, hash } = line;
  if (line.type === 'pruned') pruning.take(index);
  if (line.type === 'pruned' ? !areHashes([hash]) : typeof hash !== 'string' || hashOrNone(line.event) !== hash)
    throw new Tampered(`record ${index} was edited: it does not match its hash`);
}

/** Rebuilds the tree from a whole log in order, holding only its frontier. */
export class LogCheck {
  readonly tree = new Frontier();
  readonly #witnesses: Witness[];
  #signedThrough = 0;

  constructor(
    statements: StatementReader,
    witnesses: Witness[],
    readonly pruning = new PruningCheck(statements),
  ) {
    this.#witnesses = witnesses.filter(({ size }) => size > 0).sort((a, b) => b.size - a.size);
  }

  record(line: RecordLine | PrunedLine): void {
    this.#assertNext(line.index);
    assertUnedited(line, this.pruning);
    this.leaf(line.index, line.hash);
  }

  #assertNext(index: number): void {
    const expected = this.tree.size;
    if (!Number.isSafeInteger(index)) throw new Tampered(`record ${expected} was edited: it has no index`);
    if (index > expected)
      throw new Tampered(`record ${expected} was removed or moved: record ${index} stands in its place`);
    if (index !== expected)
      throw new Tampered(`a record was inserted or moved before record ${expected}: it claims to be record ${index}`);
  }

  /** For a caller that has hashed the record itself. */
  leaf(index: number, hash: string): void {
    this.#assertNext(index);
    this.tree.append(hash);
    while (this.#witnesses.at(-1)?.size === this.tree.size) {
      const witness = this.#witnesses.pop();
      if (witness && witness.root !== this.tree.root) {
        throw new Tampered(
          `the log does not extend the checkpoint in ${witness.source}: its first ${witness.size} records differ`,
        );
      }
    }
  }

  /** Takes a checkpoint as a `StatementReader` gave it. */
  checkpoint(checkpoint: Checkpoint | undefined): void {
    const { size } = this.tree;
    if (!checkpoint) throw new Tampered(`the checkpoint after record ${size - 1} was not signed by the log's key`);
    if (checkpoint.size > size)
      throw new Tampered(
        `record ${size} was removed, or one from record ${this.#signedThrough} on with the rest renumbered: a checkpoint covers ${checkpoint.size} records`,
      );
    if (checkpoint.size < size || checkpoint.root !== this.tree.root) {
      throw new Tampered(
        `records ${this.#signedThrough} to ${size - 1} do not match their checkpoint: one was edited, inserted or moved, and its hash rewritten`,
      );
    }
    this.#signedThrough = size;
  }

  finish(): void {
    const { size } = this.tree;
    if (this.#signedThrough < size)
      throw new Tampered(`record ${this.#signedThrough} and those after it are under no checkpoint`);
    const [longest] = this.#witnesses;
    if (longest)
      throw new Tampered(
        `the tail was cut at record ${size}: the checkpoint in ${longest.source} covers ${longest.size} records`,
      );
  }
}
