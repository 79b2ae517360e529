import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { system } from '../audit/actor.js';
import { audit } from '../audit/record.js';
import type { Core } from '../core.js';
import type { Collection } from '../store/collection.js';

export const signingAlgorithms = ['RS256', 'PS256', 'ES256'] as const;

/** One key for each algorithm, made together. */
export interface KeyGeneration {
  createdAt: number;
  kids: string[];
  /** The private JWKs. */
  sealed: string;
}

export const signingKeys: Collection<{ id: 'tokens'; generations: KeyGeneration[] }> = { name: 'signing_keys' };

async function newGeneration(core: Core): Promise<KeyGeneration> {
  const keys = await Promise.all(
    signingAlgorithms.map(async (alg) => {
      const jwk = await exportJWK((await generateKeyPair(alg, { extractable: true })).privateKey);
      return { ...jwk, alg, use: 'sig', kid: await calculateJwkThumbprint(jwk) };
    }),
  );
  return {
    createdAt: core.clock.now(),
    kids: keys.map(({ kid }) => kid),
    sealed: core.vault.seal('signing-keys', keys),
  };
}

/** The private keys, generated on first use. */
export async function loadSigningKeys(core: Core): Promise<JWK[]> {
  const generations = await core.store.change(signingKeys, 'tokens', async (stored) => {
    if (stored) return { result: stored.generations };
    const first = await newGeneration(core);
    return {
      save: { id: 'tokens' as const, generations: [first] },
      with: [audit(core, system, { kind: 'signing_keys.created', after: { kids: first.kids } })],
      result: [first],
    };
  });
  return generations.flatMap(({ sealed }) => core.vault.unseal<JWK[]>('signing-keys', sealed));
}
