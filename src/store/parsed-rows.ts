import type { StoredRow } from './backend.js';

const parsed = new WeakMap<StoredRow, unknown>();

function frozen<Value>(value: Value): Value {
  if (typeof value === 'object' && value !== null) for (const member of Object.values(value)) frozen(member);
  return Object.freeze(value);
}

/** A back end may give the very same row again while it is unchanged. Its readers then share one frozen record. */
export function parsedOnce(row: StoredRow): unknown {
  if (!parsed.has(row)) parsed.set(row, frozen(JSON.parse(row.body)));
  return parsed.get(row);
}
