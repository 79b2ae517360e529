import type { StoredRow } from './backend.js';

const MOST_ROWS = 1000;
const LONGEST_BODY = 4096;

/**
 * Rows that were read lately, and that nobody has written since. SQLite changes its `data_version` at every commit of
 * another connection, so one question vouches for them all. It is asked anew in each run of synchronous code.
 */
export class RecentRows {
  readonly #rows = new Map<string, StoredRow>();
  #version: unknown;
  #isVouchedFor = false;

  constructor(
    private readonly dataVersion: () => unknown,
    private readonly read: (collection: string, id: string) => StoredRow | undefined,
  ) {}

  get(collection: string, id: string): StoredRow | undefined {
    if (!this.#isVouchedFor) this.#vouch();
    const name = `${collection}/${id}`;
    const known = this.#rows.get(name);
    if (known) return known;
    const row = this.read(collection, id);
    if (this.#rows.size >= MOST_ROWS) this.#rows.clear();
    // An id that is not well-formed text finds the row of another, under whose name it is forgotten.
    if (row?.id === id && row.body.length <= LONGEST_BODY) this.#rows.set(name, row);
    return row;
  }

  /** For a row that this connection writes. */
  forget(collection: string, id: string): void {
    this.#rows.delete(`${collection}/${id}`);
  }

  #vouch(): void {
    const version = this.dataVersion();
    if (version !== this.#version) this.#rows.clear();
    this.#version = version;
    this.#isVouchedFor = true;
    queueMicrotask(() => (this.#isVouchedFor = false));
  }
}
