import type { Core } from '../core.js';
import type { StoredRow } from '../store/backend.js';
import type { Collection, Identified } from '../store/collection.js';
import { rangeOf, type Query } from '../store/query.js';

// The log reads its rows as they are stored: one that was tampered with may hold anything, and must still be named.

export type RawRow = StoredRow & { sort: string };

export const justAfter = (sort: string): string => `${sort}\x01`;

/** Empty when the body is not a JSON object. */
export function bodyOf<Doc extends Identified>({ body }: StoredRow): Doc {
  try {
    return { ...(JSON.parse(body) as Doc) };
  } catch {
    return {} as Doc;
  }
}

export const rawPage = <Doc extends Identified>(
  { store }: Core,
  collection: Collection<Doc>,
  index: string,
  query: Query & { limit: number },
): Promise<RawRow[]> => store.backend.page(rangeOf(collection, index, query, query.limit));

export async function* rawScan<Doc extends Identified>(
  core: Core,
  collection: Collection<Doc>,
  index: string,
  query: Query & { limit: number },
): AsyncGenerator<Doc> {
  for (let { from } = query; ;) {
    const rows = await rawPage(core, collection, index, { ...query, from });
    for (const row of rows) yield bodyOf<Doc>(row);
    const last = rows[query.limit - 1];
    if (!last) return;
    from = justAfter(last.sort);
  }
}
