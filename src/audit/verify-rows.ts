import type { Core } from '../core.js';
import { sortable } from '../kernel/ids.js';
import { Tampered } from '../proof/log-check.js';
import type { Row } from '../store/backend.js';
import { entriesOf } from '../store/collection.js';
import { bundles, entriesOfBundle, idOf, isGenuineBundle, keysOf, storedKey } from './bundles.js';
import type { Opened } from './in-order.js';
import { readState } from './log-state.js';
import { bodyOf, rawPages } from './raw-rows.js';
import { placesOf } from './places.js';
import { auditRecords, isGenuineRow, type AuditRecord } from './trail.js';

// What a sound tree does not show: rows that searches would miss, records sealed twice, and rows outside the log.

const IDS_REMEMBERED = 20_000;

const editedOutside = ({ id }: Row) => new Tampered(`the row ${id} was inserted or edited outside the server`);

/** Follows the bundles in order. A fault is kept until `finish`, since a broken record says more and comes first. */
export class BundleCheck {
  #fault: Tampered | undefined;
  #checking: Promise<void> | undefined;
  #recent = new Set<string>();
  #earlier = new Set<string>();
  /** No id above this one has been forgotten. */
  #forgotten = '';

  constructor(private readonly core: Core) {}

  /** The store answers for one page while the caller hashes it. */
  async take(page: Opened[]): Promise<void> {
    await this.#checking;
    this.#checking = this.#check(page);
    // A failure is reported by the next `take`, or by `finish`.
    this.#checking.catch(() => undefined);
  }

  async finish(): Promise<void> {
    await this.#checking;
    if (this.#fault) throw this.#fault;
  }

  async #check(page: Opened[]): Promise<void> {
    const altered = page.find(({ isGenuine }) => !isGenuine);
    this.#fault ??= altered ? editedOutside(altered.row) : ((await this.#hidden(page)) ?? (await this.#repeated(page)));
  }

  async #hidden(page: Opened[]): Promise<Tampered | undefined> {
    const expected = page.map(({ row, bundle }) => ({ ...row, entries: entriesOfBundle(bundle) }));
    for (const { id, key } of await this.core.store.backend.unlisted(expected)) {
      const { row, bundle } = page.find((opened) => opened.row.id === id) ?? {};
      // It may have been pruned meanwhile.
      if (!bundle || (await this.core.store.backend.get(bundles.name, id))?.version !== row?.version) continue;
      const record = bundle.records.find((filed) => keysOf(filed).map(storedKey).includes(key));
      return new Tampered(`record ${record?.index ?? Number(id)} was hidden from searches and reports`);
    }
    return undefined;
  }

  /** The sealer refuses a copy of a sealed record, unless the first was hidden from it at that moment. */
  async #repeated(page: Opened[]): Promise<Tampered | undefined> {
    const again = (index: number) => new Tampered(`record ${index} was inserted: it repeats an earlier one`);
    const late: string[] = [];
    for (const record of page.flatMap(({ bundle }) => bundle.records)) {
      const id = idOf(record);
      if (this.#recent.has(id) || this.#earlier.has(id)) return again(record.index);
      if (id <= this.#forgotten) late.push(id);
      if (this.#recent.add(id).size < IDS_REMEMBERED) continue;
      for (const old of this.#earlier) if (old > this.#forgotten) this.#forgotten = old;
      [this.#earlier, this.#recent] = [this.#recent, new Set()];
    }
    const places = [...(await placesOf(this.core, late)).values()].find(({ size }) => size > 1);
    return places && again(Math.max(...places));
  }
}

/** The rows that are pending or were set aside, and any bundle beyond the first `size` records. */
export async function checkLooseRows(core: Core, size: number): Promise<void> {
  const { backend } = core.store;
  for await (const rows of rawPages(core, auditRecords)) {
    const forged = rows.find((row) => !isGenuineRow(core, row, bodyOf<AuditRecord>(row)));
    if (forged) throw editedOutside(forged);
    const expected = rows.map((row) => ({ ...row, entries: entriesOf(auditRecords, bodyOf<AuditRecord>(row)) }));
    for (const { id } of await backend.unlisted(expected)) {
      // A running server may have sealed it meanwhile.
      if (await backend.get(auditRecords.name, id)) throw new Tampered(`the row ${id} was kept from being sealed`);
    }
  }
  for await (const rows of rawPages(core, bundles, size === 0 ? '' : sortable(size - 1))) {
    const { size: sizeNow } = (await readState(core)).state;
    for (const row of rows) {
      if (!isGenuineBundle(core, row)) throw editedOutside(row);
      if (Number(row.id) >= sizeNow)
        throw new Tampered(`the checkpoints were cut at record ${sizeNow}: record ${Number(row.id)} is under none`);
    }
  }
}
