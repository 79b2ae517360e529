import type { StoredRow } from './backend.js';
import type { Collection, Identified, Lead } from './collection.js';
import { parsedOnce } from './parsed-rows.js';
import { Store, type Decide } from './store.js';

const REMEMBERED = 2000;

/** Where each record led the last time. It only says what to fetch early: no content outlives its request. */
const knownLeads = new WeakMap<Store, Map<string, Lead[]>>();

/**
 * A store for one request. It gets each record once, and asks at the same moment for those that the record led to
 * last time, so that a networked database answers for all of them in one round trip.
 */
export class ReadAhead extends Store {
  readonly #read = new Map<string, { row: Promise<StoredRow | undefined>; doc: Promise<unknown> }>();
  readonly #leads: Map<string, Lead[]>;

  constructor(private readonly source: Store) {
    super(source.backend, source.clock, source);
    this.#leads = knownLeads.get(source) ?? new Map<string, Lead[]>();
    knownLeads.set(source, this.#leads);
  }

  override get<Doc extends Identified>(collection: Collection<Doc>, id: string): Promise<Doc | undefined> {
    const name = `${collection.name}/${id}`;
    const earlier = this.#read.get(name);
    if (earlier) return earlier.doc as Promise<Doc | undefined>;
    const row = this.backend.get(collection.name, id);
    const doc = row.then((stored) => {
      const found = this.read(collection, stored);
      if (!found || !collection.leadsTo) return found;
      this.noteLeads(collection, found);
      this.#follow(name);
      return found;
    });
    this.#read.set(name, { row, doc });
    // A failure is reported to whoever needs the record, and nobody may.
    doc.catch(() => undefined);
    this.#follow(name);
    return doc;
  }

  /** Decides first on the record as this request read it. A write still takes effect only if that is the stored one. */
  override change<Doc extends Identified, Result>(
    collection: Collection<Doc>,
    id: string,
    decide: Decide<Doc, Result>,
  ): Promise<Result> {
    const name = `${collection.name}/${id}`;
    const forgetIfWritten: Decide<Doc, Result> = async (current) => {
      const decision = await decide(current);
      if (decision.save || decision.remove) this.#read.delete(name);
      return decision;
    };
    return this.source.change(collection, id, forgetIfWritten, this.#read.get(name)?.row);
  }

  /** Also for a new record that a later request will read. */
  noteLeads<Doc extends Identified>(collection: Collection<Doc>, doc: Doc): void {
    if (this.#leads.size >= REMEMBERED) this.#leads.clear();
    this.#leads.set(`${collection.name}/${doc.id}`, collection.leadsTo?.(doc) ?? []);
  }

  /** Rows that never expire are the directory's, which one request after another reads. */
  protected override parse(row: StoredRow): unknown {
    return row.expiresAt === null && this.backend.repeatsRows ? parsedOnce(row) : super.parse(row);
  }

  #follow(name: string): void {
    for (const { collection, id } of this.#leads.get(name) ?? []) if (id !== undefined) void this.get(collection, id);
  }
}
