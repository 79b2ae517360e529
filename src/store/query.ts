import { END_OF_RANGE, type Range } from './backend.js';
import type { Collection, Identified } from './collection.js';

/** `prefix`, `from` (inclusive) and `to` (exclusive) bound the index's order. */
export interface Query {
  key: string;
  prefix?: string;
  from?: string;
  to?: string;
  descending?: boolean;
  cursor?: string;
  limit?: number;
}

export interface Page<Doc> {
  items: Doc[];
  /** Pass it as `cursor` to go on. Absent on the last page. */
  next?: string;
}

export const cursorAt = (sort: string): string => Buffer.from(sort).toString('base64url');

const greatest = (bounds: (string | undefined)[]) => bounds.reduce<string>((a, b) => (b && b > a ? b : a), '');
const least = (bounds: (string | undefined)[]) =>
  bounds.reduce<string>((a, b) => (b !== undefined && b < a ? b : a), END_OF_RANGE);

/** A cursor can only narrow a query's bounds, so a forged one reaches nothing more. */
export function rangeOf<Doc extends Identified>(
  collection: Collection<Doc>,
  index: string,
  query: Query,
  limit: number,
): Range {
  if (!collection.indexes?.[index]) throw new Error(`${collection.name} declares no index named ${index}`);
  const { key, prefix, descending = false } = query;
  const seen = query.cursor ? Buffer.from(query.cursor, 'base64url').toString() : undefined;
  return {
    collection: collection.name,
    index,
    key,
    from: greatest([query.from, prefix, seen && !descending ? `${seen}\x01` : undefined]),
    to: least([query.to, prefix ? prefix + END_OF_RANGE : undefined, descending ? seen : undefined]),
    descending,
    limit,
  };
}
