import { hash, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto';

export const newId = (): string => randomUUID();

export const newSecret = (): string => randomBytes(32).toString('base64url');

/** An instant as text that sorts by time. */
export const sortable = (instant: number): string => String(instant).padStart(14, '0');

let issued = 0;

/** Sorts by time and, within one process, by order of creation. */
export function timeOrderedId(instant: number): string {
  issued = (issued + 1) % 0x1000000;
  return `${sortable(instant)}-${issued.toString(16).padStart(6, '0')}-${randomUUID().slice(-12)}`;
}

/** What orders the `timeOrderedId`s of one instant, from a text that ends in one. Empty for any other. */
export const turnIn = (id: string): string => /\d{14}-([\da-f]{6})-[\da-f]{12}$/.exec(id)?.[1] ?? '';

/** For random secrets only: a person's password needs the slow hash. */
export const digest = (secret: string): string => hash('sha256', secret, 'base64url');

export function sameSecret(left: string, right: string): boolean {
  const [a, b] = [Buffer.from(left), Buffer.from(right)];
  return a.length === b.length && timingSafeEqual(a, b);
}
