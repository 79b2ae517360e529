import { createPublicKey, sign, verify, type JsonWebKey, type KeyObject } from 'node:crypto';
import type { TreeHead } from './merkle.js';

// What the log's key signs, as compact JWS with EdDSA.

export interface Checkpoint extends TreeHead {
  issuer: string;
  time: string;
}

/** Closes an export: what it covers, and a digest of the records that it lists. */
export interface Manifest extends Checkpoint {
  /** `all`, one `entity`'s records, or the `selection` that a report rests on. */
  scope: 'all' | 'entity' | 'selection';
  entity?: string;
  count: number;
  /** SHA-256 over the leaf hashes of the listed records, in order. */
  digest: string;
  /** How many time stamps it carries. Absent if none. */
  stamps?: number;
  /** How many of the listed records have only their hashes. Absent if none. */
  pruned?: number;
}

/** Which record an export lists before another. The manifest shows that one is gone; this shows where. */
export interface Link {
  index: number;
  previous?: number;
}

/** Which records lost their content to the retention period. */
export interface Pruning extends Pick<Checkpoint, 'issuer' | 'time'> {
  /** Each of them is from before this day in Bogotá. */
  before: string;
  retentionYears: number;
  indexes: number[];
}

interface Statements {
  pruning: Pruning;
  link: Link;
  checkpoint: Checkpoint;
  manifest: Manifest;
}

export interface KeySet {
  keys: (JsonWebKey & { kid?: string })[];
}

const typeOf = (kind: keyof Statements) => `crcc-audit-${kind}+jwt`;
const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
const decode = (part: string): unknown => JSON.parse(Buffer.from(part, 'base64url').toString());

export function signStatement<Kind extends keyof Statements>(
  kind: Kind,
  statement: Statements[Kind],
  key: KeyObject,
  kid: string,
): string {
  const signed = `${encode({ alg: 'EdDSA', typ: typeOf(kind), kid })}.${encode(statement)}`;
  return `${signed}.${sign(null, Buffer.from(signed), key).toString('base64url')}`;
}

export class StatementReader {
  readonly #keys: Map<string | undefined, KeyObject>;

  constructor({ keys }: KeySet) {
    const usable = keys.filter(({ crv }) => crv === 'Ed25519');
    if (usable.length === 0) throw new TypeError('there is no Ed25519 key');
    this.#keys = new Map(usable.map((key) => [key.kid, createPublicKey({ key, format: 'jwk' })]));
  }

  /** Undefined unless one of the keys signed it, as that kind of statement. */
  read<Kind extends keyof Statements>(kind: Kind, jws: unknown): Statements[Kind] | undefined {
    const claimed = this.#unchecked(kind, jws);
    return claimed && verify(null, claimed.signed, claimed.key, claimed.signature) ? claimed.statement : undefined;
  }

  /** `read`, with the signature checked on another thread. */
  readAside<Kind extends keyof Statements>(kind: Kind, jws: unknown): Promise<Statements[Kind] | undefined> {
    return new Promise((resolve) => {
      const claimed = this.#unchecked(kind, jws);
      if (!claimed) return resolve(undefined);
      verify(null, claimed.signed, claimed.key, claimed.signature, (error, isGenuine) =>
        resolve(!error && isGenuine ? claimed.statement : undefined),
      );
    });
  }

  #unchecked<Kind extends keyof Statements>(kind: Kind, jws: unknown) {
    const [, header = '', payload = '', signature = ''] =
      /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(typeof jws === 'string' ? jws : '') ?? [];
    try {
      const { alg, typ, kid } = decode(header) as Record<string, string>;
      const key = alg === 'EdDSA' && typ === typeOf(kind) ? this.#keys.get(kid) : undefined;
      const [signed, statement] = [Buffer.from(`${header}.${payload}`), decode(payload) as Statements[Kind]];
      return key && { key, signed, statement, signature: Buffer.from(signature, 'base64url') };
    } catch {
      return undefined;
    }
  }
}

/** The first signed statement in a checkpoint file. The rest of the file is unsigned, and is not read. */
export const findStatement = (content: string): string | undefined => /eyJ[\w-]+\.eyJ[\w-]+\.[\w-]+/.exec(content)?.[0];
