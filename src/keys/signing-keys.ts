import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { system, type Actor } from '../audit/actor.js';
import { audit } from '../audit/record.js';
import type { Core } from '../core.js';
import { DAY, HOUR, MINUTE } from '../kernel/clock.js';
import { signingAlgorithms } from '../rules/application.js';
import type { Collection } from '../store/collection.js';

/** One key for each algorithm, made together. It is published at once, used from `usedFrom`, and then retired. */
export interface KeyGeneration {
  usedFrom: number;
  kids: string[];
  /** The private JWKs. */
  sealed: string;
}

/** Oldest first. */
export const signingKeys: Collection<{ id: 'tokens'; generations: KeyGeneration[] }> = { name: 'signing_keys' };

async function newGeneration(core: Core, usedFrom: number): Promise<KeyGeneration> {
  const keys = await Promise.all(
    signingAlgorithms.map(async (alg) => {
      const jwk = await exportJWK((await generateKeyPair(alg, { extractable: true })).privateKey);
      return { ...jwk, alg, use: 'sig', kid: await calculateJwkThumbprint(jwk) };
    }),
  );
  return { usedFrom, kids: keys.map(({ kid }) => kid), sealed: core.vault.seal('signing-keys', keys) };
}

const publishedAhead = (core: Core) => core.clock.now() + core.policy.signingKeys.publishMinutes * MINUTE;

/** It outlasts every token, and every sign-in, whose ID token may still come back as a hint at logout. */
function isRetired(core: Core, generations: KeyGeneration[], position: number): boolean {
  const replacedAt = generations[position + 1]?.usedFrom ?? Infinity;
  return core.clock.now() >= replacedAt + (core.policy.signIn.maxHours + 1) * HOUR;
}

function changeGenerations(
  core: Core,
  actor: Actor,
  verb: string,
  next: (stored: KeyGeneration[]) => Promise<KeyGeneration[]>,
) {
  const describe = (generations: KeyGeneration[]) => ({
    generations: generations.map(({ kids, usedFrom }) => ({ kids, usedFrom: new Date(usedFrom).toISOString() })),
  });
  return core.store.change(signingKeys, 'tokens', async (stored) => {
    const before = stored?.generations ?? [];
    const generations = await next(before);
    if (generations === before) return { result: generations };
    const happening = { kind: `signing_keys.${verb}`, before: describe(before), after: describe(generations) };
    return { save: { id: 'tokens' as const, generations }, with: [audit(core, actor, happening)], result: generations };
  });
}

/** The published generations, the one in use first. The first is generated on first use. */
export async function publishedGenerations(core: Core): Promise<KeyGeneration[]> {
  const all = await changeGenerations(core, system, 'created', async (stored) =>
    stored.length > 0 ? stored : [await newGeneration(core, core.clock.now())],
  );
  const inUse = all.findLast(({ usedFrom }) => usedFrom <= core.clock.now()) ?? all[0];
  const others = all.filter((generation, position) => generation !== inUse && !isRetired(core, all, position));
  return inUse ? [inUse, ...others] : others;
}

export const privateKeysOf = (core: Core, generations: KeyGeneration[]): JWK[] =>
  generations.flatMap(({ sealed }) => core.vault.unseal<JWK[]>('signing-keys', sealed));

/** Publishes new keys ahead of their use. With `revoke`, for keys that leaked, every earlier key goes at once. */
export async function rotateSigningKeys(core: Core, actor: Actor, { revoke = false } = {}): Promise<KeyGeneration> {
  await publishedGenerations(core);
  const added = await newGeneration(core, revoke ? core.clock.now() : publishedAhead(core));
  await changeGenerations(core, actor, 'rotated', (stored) => Promise.resolve(revoke ? [added] : [...stored, added]));
  return added;
}

/** The schedule. Each step is decided on the stored record, so it happens once however many processes run it. */
export async function tendSigningKeys(core: Core): Promise<void> {
  await changeGenerations(core, system, 'rotated', async (stored) => {
    const dueAt = (stored.at(-1)?.usedFrom ?? Infinity) + core.policy.signingKeys.rotationDays * DAY;
    return core.clock.now() < dueAt ? stored : [...stored, await newGeneration(core, publishedAhead(core))];
  });
  await changeGenerations(core, system, 'retired', (stored) => {
    const kept = stored.filter((_, position) => !isRetired(core, stored, position));
    return Promise.resolve(kept.length === stored.length ? stored : kept);
  });
}
