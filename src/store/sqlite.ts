import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import type { Backend, Range, Row, StoredRow, Write } from './backend.js';
import { collectionWithUniqueKeys, diffEntries, linesIn, withParsedEntries, type RawRow } from './entry-diff.js';
import { RecentRows } from './sqlite-recent.js';
import { LOCK_PATIENCE, SqliteWrites, type Atomically } from './sqlite-writes.js';

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS records (
    number INTEGER PRIMARY KEY, collection TEXT NOT NULL, id TEXT NOT NULL, version INTEGER NOT NULL,
    expires_at INTEGER, body TEXT NOT NULL, entries TEXT NOT NULL, UNIQUE (collection, id)
  ) STRICT;
  CREATE INDEX IF NOT EXISTS records_expiry ON records (expires_at) WHERE expires_at IS NOT NULL;
  CREATE TABLE IF NOT EXISTS entries (
    collection TEXT NOT NULL, name TEXT NOT NULL, key TEXT NOT NULL, sort TEXT NOT NULL, record INTEGER NOT NULL,
    PRIMARY KEY (collection, name, key, sort)
  ) STRICT, WITHOUT ROWID;
`;

const WHOLE_ROW = 'collection, id, version, body, expires_at AS expiresAt, entries';

interface Located {
  number: number;
  collection: string;
  id: string;
  entries: string;
}

// Compiled for Node 24.21, better-sqlite3 12 can abort the process when one of its objects is garbage-collected. They
// are few, so each is kept for good. For the same reason pragmas go through `exec`, which makes no statement object.
const nativeObjects: object[] = [];

export function kept<Native extends object>(native: Native): Native {
  nativeObjects.push(native);
  return native;
}

// A bare LIMIT parameter would make SQLite plan the statement again for each value, hence the `+ 0`.
function prepareStatements(db: Database.Database) {
  const page = (direction: string) =>
    db.prepare<[Range], StoredRow & { sort: string }>(`
      SELECT r.id, r.version, r.body, r.expires_at AS expiresAt, e.sort
      FROM entries e CROSS JOIN records r ON r.number = e.record
      WHERE e.collection = @collection AND e.name = @index AND e.key = @key AND e.sort >= @from AND e.sort < @to
      ORDER BY e.sort ${direction} LIMIT @limit + 0`);
  return {
    ascending: page('ASC'),
    descending: page('DESC'),
    count: db.prepare<[Range], { count: number }>(`
      SELECT count(*) AS count FROM (SELECT 1 FROM entries
      WHERE collection = @collection AND name = @index AND key = @key AND sort >= @from AND sort < @to LIMIT @limit + 0)`),
    get: db.prepare<[string, string], StoredRow>(
      'SELECT id, version, body, expires_at AS expiresAt FROM records WHERE collection = ? AND id = ?',
    ),
    dataVersion: db.prepare('PRAGMA data_version').pluck(),
    rows: db.prepare<[string, string, number], RawRow>(`
      SELECT ${WHOLE_ROW} FROM records
      WHERE collection = ? AND id > ? ORDER BY id LIMIT ? + 0`),
    listedId: db
      .prepare<string[], string>(
        `SELECT r.id FROM entries e CROSS JOIN records r ON r.number = e.record AND r.collection = e.collection
        WHERE e.collection = ? AND e.name = ? AND e.key = ? AND e.sort = ?`,
      )
      .pluck(),
    collections: db.prepare<[], string>('SELECT DISTINCT collection FROM records').pluck(),
    locate: db.prepare<[string, string, number], Located>(
      'SELECT number, collection, id, entries FROM records WHERE collection = ? AND id = ? AND version = ?',
    ),
    expired: db.prepare<[number, number], Located>(
      'SELECT number, collection, id, entries FROM records WHERE expires_at <= ? LIMIT ?',
    ),
    insert: db.prepare(
      'INSERT INTO records (collection, id, version, expires_at, body, entries) VALUES (?, ?, ?, ?, ?, ?)',
    ),
    update: db.prepare('UPDATE records SET version = ?, expires_at = ?, body = ?, entries = ? WHERE number = ?'),
    delete: db.prepare('DELETE FROM records WHERE number = ?'),
    addEntry: db.prepare('INSERT INTO entries VALUES (?, ?, ?, ?, ?)'),
    removeEntry: db.prepare('DELETE FROM entries WHERE collection = ? AND name = ? AND key = ? AND sort = ?'),
  };
}

/** One file in WAL mode. */
export class SqliteBackend implements Backend {
  readonly repeatsRows = true;
  readonly #db: Database.Database;
  readonly #sql: ReturnType<typeof prepareStatements>;
  readonly #atomically: Atomically;
  readonly #writes: SqliteWrites;
  readonly #recent: RecentRows;

  constructor(file: string) {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    try {
      closeSync(openSync(file, 'wx', 0o600));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    this.#db = kept(new Database(file, { timeout: LOCK_PATIENCE }));
    // For a new file. Short-lived rows leave gaps between the trail's, and smaller pages give more of them back.
    this.#db.exec('PRAGMA page_size = 2048');
    this.#db.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY');
    // What is deleted or pruned is overwritten, and does not linger in the file's free pages.
    this.#db.exec('PRAGMA secure_delete = ON');
    this.#db.exec(SCHEMA);
    this.#sql = kept(prepareStatements(this.#db));
    this.#atomically = kept(this.#db.transaction((work: () => unknown) => work()));
    this.#writes = new SqliteWrites(this.#db, this.#atomically);
    this.#recent = new RecentRows(
      () => this.#sql.dataVersion.get(),
      (collection, id) => this.#sql.get.get(collection, id),
    );
  }

  get(collection: string, id: string): Promise<StoredRow | undefined> {
    return new Promise((resolve) => resolve(this.#recent.get(collection, id)));
  }

  page(range: Range): Promise<(StoredRow & { sort: string })[]> {
    return new Promise((resolve) => resolve(this.#sql[range.descending ? 'descending' : 'ascending'].all(range)));
  }

  count(range: Range): Promise<number> {
    return new Promise((resolve) => resolve(this.#sql.count.get(range)?.count ?? 0));
  }

  rows(collection: string, afterId: string, limit: number): Promise<Row[]> {
    return new Promise((resolve) => resolve(this.#sql.rows.all(collection, afterId, limit).map(withParsedEntries)));
  }

  unlisted(rows: Row[]): Promise<{ id: string; key: string }[]> {
    const missingOf = ({ collection, id, entries }: Row) =>
      linesIn({ entries }).flatMap((line) =>
        this.#sql.listedId.get(collection, ...line) === id ? [] : [{ id, key: line[1] }],
      );
    // One transaction takes the file's read lock once, and not for each entry.
    return new Promise((resolve) => resolve(this.#atomically(() => rows.flatMap(missingOf)) as never));
  }

  collections(): Promise<string[]> {
    return Promise.resolve(this.#sql.collections.all());
  }

  /** One statement on a connection of its own sees one state of the file. */
  *snapshot(): Generator<Row> {
    const reader = kept(new Database(this.#db.name, { readonly: true }));
    try {
      const everything = kept(reader.prepare<[], RawRow>(`SELECT ${WHOLE_ROW} FROM records`));
      for (const row of kept(everything.iterate())) yield withParsedEntries(row);
    } finally {
      reader.close();
    }
  }

  insert(row: Row, companions: Row[]): Promise<void> {
    return this.#writes.add(row.collection, () => this.#insert([row, ...companions]));
  }

  update(row: Row, expectedVersion: number, companions: Row[]): Promise<boolean> {
    return this.#writes.add(row.collection, () => {
      const stored = this.#sql.locate.get(row.collection, row.id, expectedVersion);
      if (!stored) return false;
      const entries = JSON.stringify(row.entries);
      this.#recent.forget(row.collection, row.id);
      this.#sql.update.run(row.version, row.expiresAt, row.body, entries, stored.number);
      if (entries !== stored.entries) this.#reindex(stored, row.entries);
      this.#insert(companions);
      return true;
    });
  }

  delete(collection: string, id: string, expectedVersion: number, companions: Row[]): Promise<boolean> {
    return this.#writes.add(collection, () => {
      const stored = this.#sql.locate.get(collection, id, expectedVersion);
      if (!stored) return false;
      this.#delete(stored);
      this.#insert(companions);
      return true;
    });
  }

  commit(writes: Write[]): Promise<boolean> {
    return this.#writes.add(collectionWithUniqueKeys(writes), () => {
      const replaced: Located[] = [];
      for (const { collection, id, expectedVersion } of writes) {
        if (expectedVersion === undefined) {
          if (this.#sql.get.get(collection, id)) return false;
          continue;
        }
        const stored = this.#sql.locate.get(collection, id, expectedVersion);
        if (!stored) return false;
        replaced.push(stored);
      }
      // Every old row goes before any new one comes, so that a unique key can move between them.
      for (const stored of replaced) this.#delete(stored);
      this.#insert(writes.flatMap(({ row }) => row ?? []));
      return true;
    });
  }

  sweep(now: number, limit: number): Promise<number> {
    return this.#writes.add('', () => {
      const expired = this.#sql.expired.all(now, limit);
      for (const stored of expired) this.#delete(stored);
      return expired.length;
    });
  }

  forgetDeleted(): Promise<void> {
    return new Promise((resolve) => resolve(void this.#db.exec('PRAGMA wal_checkpoint(TRUNCATE)')));
  }

  close(): Promise<void> {
    this.#writes.flush();
    this.#db.close();
    return Promise.resolve();
  }

  #insert(rows: Row[]): void {
    for (const { collection, id, version, expiresAt, body, entries } of rows) {
      const { lastInsertRowid } = this.#sql.insert.run(
        collection,
        id,
        version,
        expiresAt,
        body,
        JSON.stringify(entries),
      );
      for (const line of linesIn({ entries })) this.#sql.addEntry.run(collection, ...line, lastInsertRowid);
    }
  }

  #delete(stored: Located): void {
    this.#recent.forget(stored.collection, stored.id);
    this.#reindex(stored, {});
    this.#sql.delete.run(stored.number);
  }

  #reindex(stored: Located, entries: Row['entries']): void {
    const { removed, added } = diffEntries(JSON.parse(stored.entries) as Row['entries'], entries);
    for (const line of removed) this.#sql.removeEntry.run(stored.collection, ...line);
    for (const line of added) this.#sql.addEntry.run(stored.collection, ...line, stored.number);
  }
}
