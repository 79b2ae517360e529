import type { Clock } from '../kernel/clock.js';
import { busy } from '../kernel/refusal.js';
import { Turns } from '../kernel/turns.js';
import { DuplicateKey, type Backend, type Row, type StoredRow } from './backend.js';
import { newRow, toRow, type Collection, type Companion, type Identified } from './collection.js';
import { OverlayBackend } from './overlay.js';
import { cursorAt, rangeOf, type Page, type Query } from './query.js';

export interface Decision<Doc, Result> {
  save?: Doc;
  remove?: boolean;
  /** Stored together with the change, or on their own if there is none. */
  with?: Companion[];
  result: Result;
}

export type Decide<Doc, Result> = (current: Doc | undefined) => Decision<Doc, Result> | Promise<Decision<Doc, Result>>;

/** A record before and after a change. One side is undefined if it was created or deleted. */
export interface Changed<Doc> {
  before: Doc | undefined;
  after: Doc | undefined;
}

const MAX_RACES = 100;
const SCAN_PAGE = 500;
const MAX_EXAMINED = 3000;
const MAX_COUNTED = 1_000_000;

/** Typed records over any back end. */
export class Store {
  readonly #changes = new Turns();
  readonly #listeners = new Map<string, (id: string) => void>();

  constructor(
    readonly backend: Backend,
    readonly clock: Clock,
    private readonly beneath?: Store,
  ) {}

  async get<Doc extends Identified>(collection: Collection<Doc>, id: string): Promise<Doc | undefined> {
    return this.read(collection, await this.backend.get(collection.name, id));
  }

  /** By a unique index. */
  async find<Doc extends Identified>(collection: Collection<Doc>, index: string, key: string) {
    const [row] = await this.backend.page(rangeOf(collection, index, { key }, 1));
    return this.read(collection, row);
  }

  /** Rejects with `DuplicateKey` if the id or a unique key is taken. */
  async insert<Doc extends Identified>(collection: Collection<Doc>, doc: Doc, companions: Companion[] = []) {
    await this.add(newRow(collection, doc), ...companions);
  }

  /** Stores new records, all or none. */
  async add(...rows: Companion[]): Promise<void> {
    const [first, ...others] = rows;
    if (!first) return;
    await this.backend.insert(first, others);
    this.#announce(rows);
  }

  /**
   * Reads a record, lets `decide` say what becomes of it, and writes that only if nobody else wrote meanwhile.
   * Otherwise it decides again, so `decide` must have no other effect. If it throws, nothing is written.
   */
  change<Doc extends Identified, Result>(
    collection: Collection<Doc>,
    id: string,
    decide: Decide<Doc, Result>,
    alreadyRead?: Promise<StoredRow | undefined>,
  ): Promise<Result> {
    // Taking turns only spares retries; the version check is what holds across processes.
    return this.#changes.take(`${collection.name}/${id}`, async () => {
      for (let race = 0; race < MAX_RACES; race += 1) {
        const stored = await (race === 0 && alreadyRead ? alreadyRead : this.backend.get(collection.name, id));
        const decision = await decide(this.#live<Doc>(stored));
        if (await this.#carryOut(collection, id, stored, decision)) return decision.result;
      }
      throw busy();
    });
  }

  /** `change` for a record that exists: `revise` returns nothing to leave it alone. Resolves to whether it wrote. */
  revise<Doc extends Identified>(
    collection: Collection<Doc>,
    id: string,
    revise: (current: Doc) => Omit<Decision<Doc, never>, 'result'> | undefined,
  ): Promise<boolean> {
    return this.change(collection, id, (current) => {
      const decision = current && revise(current);
      return { ...decision, result: decision !== undefined };
    });
  }

  /**
   * One page of an index. With `where`, only the records that pass; a bounded number are examined, so a page may be
   * short or empty and still have a `next`.
   */
  async page<Doc extends Identified>(
    collection: Collection<Doc>,
    index: string,
    query: Query,
    where?: (doc: Doc) => boolean,
  ): Promise<Page<Doc>> {
    const limit = query.limit ?? 50;
    const items: Doc[] = [];
    let { cursor } = query;
    for (let examined = 0, size = limit + 1; examined < MAX_EXAMINED; examined += size, size = SCAN_PAGE) {
      const rows = await this.backend.page(rangeOf(collection, index, { ...query, cursor }, size));
      for (const [position, row] of rows.entries()) {
        const doc = this.read(collection, row);
        if (!doc || where?.(doc) === false) continue;
        const previous = rows[position - 1];
        if (items.length === limit) return { items, next: previous ? cursorAt(previous.sort) : cursor };
        items.push(doc);
      }
      const last = rows[size - 1];
      if (!last) return { items };
      cursor = cursorAt(last.sort);
    }
    return { items, next: cursor };
  }

  /** Counts up to `query.limit`. */
  count<Doc extends Identified>(collection: Collection<Doc>, index: string, query: Query): Promise<number> {
    return this.backend.count(rangeOf(collection, index, query, query.limit ?? MAX_COUNTED));
  }

  /** Every record of a query, a page at a time. */
  async *scan<Doc extends Identified>(collection: Collection<Doc>, index: string, query: Query): AsyncGenerator<Doc> {
    let { cursor } = query;
    do {
      const page = await this.page(collection, index, { limit: SCAN_PAGE, ...query, cursor });
      yield* page.items;
      cursor = page.next;
    } while (cursor);
  }

  /** Every row of a collection as it is stored, expired or not. */
  async *rowsOf(collection: string): AsyncGenerator<Row> {
    for (let rows = await this.backend.rows(collection, '', SCAN_PAGE); rows.length > 0;) {
      yield* rows;
      rows = await this.backend.rows(collection, rows.at(-1)?.id ?? '', SCAN_PAGE);
    }
  }

  /** For queries known to be short. */
  async list<Doc extends Identified>(collection: Collection<Doc>, index: string, query: Query): Promise<Doc[]> {
    const docs: Doc[] = [];
    for await (const doc of this.scan(collection, index, query)) docs.push(doc);
    return docs;
  }

  /** Tells `listener` of records that this process adds to a collection, so that it need not wait for a poll. */
  onAdded(collection: { name: string }, listener: (id: string) => void): void {
    this.#listeners.set(collection.name, listener);
  }

  /** A store that reads through to this one and keeps its own writes in memory, less those to `discarded`. */
  overlay(discarded: { name: string }[] = []): Store {
    const names = discarded.map(({ name }) => name);
    return new Store(new OverlayBackend(this.backend, names), this.clock, this);
  }

  /** The store beneath any overlays. */
  get lasting(): Store {
    return this.beneath?.lasting ?? this;
  }

  /** For an overlay: each record of a collection that it has written, as it was and as it is. */
  changes<Doc extends Identified>(collection: Collection<Doc>): Changed<Doc>[] {
    const written = this.#asOverlay().written(collection.name);
    return written.map(({ base, row }) => ({ before: this.#live<Doc>(base), after: this.#live<Doc>(row) }));
  }

  /** For an overlay: how many rows it has written. */
  get size(): number {
    return this.#asOverlay().writes().length;
  }

  /** Stores all the writes of an overlay on this store, or none: false if a record that they replace has changed. */
  async commit(overlay: Store): Promise<boolean> {
    if (this.backend instanceof OverlayBackend) {
      this.backend.absorb(overlay.#asOverlay());
      return true;
    }
    const writes = overlay.#asOverlay().writes();
    if (!(await this.backend.commit(writes))) return false;
    this.#announce(writes.flatMap(({ row, expectedVersion }) => (row && expectedVersion === undefined ? [row] : [])));
    return true;
  }

  #asOverlay(): OverlayBackend {
    if (this.backend instanceof OverlayBackend) return this.backend;
    throw new Error('this store is not an overlay');
  }

  protected read<Doc extends Identified>(collection: Collection<Doc>, row: StoredRow | undefined): Doc | undefined {
    const doc = this.#live<Doc>(row);
    return doc && collection.asOf ? collection.asOf(doc, this.clock.now()) : doc;
  }

  protected parse(row: StoredRow): unknown {
    return JSON.parse(row.body);
  }

  #live<Doc>(row: StoredRow | undefined): Doc | undefined {
    if (!row || (row.expiresAt !== null && row.expiresAt <= this.clock.now())) return undefined;
    return this.parse(row) as Doc;
  }

  async #carryOut<Doc extends Identified>(
    collection: Collection<Doc>,
    id: string,
    stored: StoredRow | undefined,
    { save, remove, with: companions = [] }: Decision<Doc, unknown>,
  ): Promise<boolean> {
    if (stored && (save || remove)) {
      const written = save
        ? await this.backend.update(toRow(collection, save, stored.version + 1), stored.version, companions)
        : await this.backend.delete(collection.name, id, stored.version, companions);
      if (written) this.#announce(companions);
      return written;
    }
    try {
      await this.add(...(save ? [newRow(collection, save)] : []), ...companions);
      return true;
    } catch (error) {
      if (!save || !(error instanceof DuplicateKey)) throw error;
      // Without a unique index only the id can have been taken, even if that record is already gone again.
      const hasUniqueIndex = Object.values(collection.indexes ?? {}).some((index) => 'unique' in index);
      if (!hasUniqueIndex || (await this.backend.get(collection.name, id))) return false;
      throw error;
    }
  }

  #announce(rows: Row[]): void {
    for (const row of rows) this.#listeners.get(row.collection)?.(row.id);
  }
}
