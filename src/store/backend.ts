import type { Catalog } from './catalog.js';

/** Where a row stands in one index. An empty `sort` marks the index as unique. */
export interface Entry {
  keys: string[];
  sort: string;
}

export interface Row {
  collection: string;
  id: string;
  version: number;
  /** JSON, opaque to the back end. */
  body: string;
  expiresAt: number | null;
  entries: Record<string, Entry>;
}

export type StoredRow = Pick<Row, 'id' | 'version' | 'body' | 'expiresAt'>;

/** One row of a commit: an insert if it has no `expectedVersion`, a deletion if it has no `row`. */
export interface Write {
  collection: string;
  id: string;
  expectedVersion?: number;
  row?: Row;
}

/** Rows under one key of an index, with `from <= sort < to`. */
export interface Range {
  collection: string;
  index: string;
  key: string;
  from: string;
  to: string;
  descending: boolean;
  limit: number;
}

/** Sorts after every character that an index holds, in UTF-8 and UTF-16 order alike. */
export const END_OF_RANGE = '\u{10ffff}';

export class DuplicateKey extends Error {
  constructor(readonly collection: string) {
    super(`a record of ${collection} already has that id or unique key`);
  }
}

/** The connection broke, or none could be made. It has no `code`, so it is not taken for the error of a file or a pipe. */
export class ConnectionLost extends Error {}

/** The database holds no store, and the caller asked not to create one. */
export class NoStore extends Error {}

/**
 * What a database must do. Every write is durable when it resolves, and atomic together with its
 * `companions`: new rows, in any collection, that must exist if and only if the write took effect.
 */
export interface Backend {
  /** Called once at start, where a database needs something built for each collection. Safe to repeat. */
  prepare?(catalog: Catalog): Promise<void>;
  /** While a row is unchanged, `get` may give the very same object again. */
  readonly repeatsRows?: boolean;
  get(collection: string, id: string): Promise<StoredRow | undefined>;
  /** Rejects with `DuplicateKey` if the id or a unique key is taken. */
  insert(row: Row, companions: Row[]): Promise<void>;
  /** False if the stored version is not `expectedVersion`. Rejects with `DuplicateKey` if a unique key is taken. */
  update(row: Row, expectedVersion: number, companions: Row[]): Promise<boolean>;
  /** False if the stored version is not `expectedVersion`. */
  delete(collection: string, id: string, expectedVersion: number, companions: Row[]): Promise<boolean>;
  /**
   * Stores all the writes or none. False, with nothing written, if an `expectedVersion` is not the stored version or an
   * insert's id is taken. Rejects with `DuplicateKey`, with nothing written, if a unique key is taken; a key may move
   * from one row to another. No row appears twice.
   *
   * Every commit starts with a write to the same row, so commits take effect one at a time. Only commits may add rows
   * or change unique keys in the collections that they write to and that have a unique index. `update` may race freely.
   */
  commit(writes: Write[]): Promise<boolean>;
  page(range: Range): Promise<(StoredRow & { sort: string })[]>;
  /** How many rows `page` would give, read from the index alone. */
  count(range: Range): Promise<number>;
  /** Whole rows of a collection in the order of their ids, whatever its indexes say. */
  rows(collection: string, afterId: string, limit: number): Promise<Row[]>;
  /** Of the entries that these rows should have, those that the indexes lack. */
  unlisted(rows: Row[]): Promise<{ id: string; key: string }[]>;
  /** The collections that hold any row. */
  collections(): Promise<string[]>;
  /** Every row as of one instant, while writes go on. Absent where the database cannot promise that. */
  snapshot?(): AsyncIterable<Row> | Iterable<Row>;
  /**
   * For copying a database that has no snapshots: holds back every node's commits until the function that it gives is
   * called. That resolves to false if the pause was broken, because this process seemed dead.
   */
  pauseCommits?(): Promise<() => Promise<boolean>>;
  /** Clears the copies of deleted and replaced rows that the database's own log still holds, where it can. */
  forgetDeleted?(): Promise<void>;
  /** Finishes writes that a crash interrupted and deletes up to `limit` expired rows. Returns how many it deleted. */
  sweep(now: number, limit: number): Promise<number>;
  close(): Promise<void>;
}
