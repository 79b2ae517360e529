export interface Argon2 {
  name: string;
  hash(password: string): Promise<string>;
  verify(hash: string, password: string): Promise<boolean>;
}

// Argon2id, which both libraries default to, at 19 MiB, 2 passes and 1 lane.
const COST = { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 };

export async function referenceArgon2(): Promise<Argon2> {
  const { hash, verify } = await import('argon2');
  return { name: 'argon2', hash: (password) => hash(password, COST), verify };
}

export async function fastArgon2(): Promise<Argon2> {
  const { hash, verify } = await import('@node-rs/argon2');
  return { name: '@node-rs/argon2', hash: (password) => hash(password, COST), verify };
}

/** The fast library is optional: it ships no binary for some platforms. */
export const loadArgon2 = (): Promise<Argon2> => fastArgon2().catch(referenceArgon2);
