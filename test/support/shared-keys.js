import { calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import { signingKeys } from '../../dist/keys/signing-keys.js';
import { signingAlgorithms } from '../../dist/rules/application.js';
import { createLog } from '../../dist/server/log.js';
import { openCore } from '../../dist/server/open-core.js';
import { readSettings } from '../../dist/server/settings.js';

let generated;

async function generate(alg) {
  const jwk = await exportJWK((await generateKeyPair(alg, { extractable: true })).privateKey);
  return { ...jwk, alg, use: 'sig', kid: await calculateJwkThumbprint(jwk) };
}

/** Finding RSA keys is most of a first start, so the stores of one test process are all given the same ones. */
export async function storeSharedKeys(env, clock) {
  const keys = await (generated ??= Promise.all(signingAlgorithms.map(generate)));
  const { store, vault } = await openCore(readSettings(env), { clock, log: createLog('silent', process.stderr) });
  const generation = {
    usedFrom: clock.now(),
    kids: keys.map(({ kid }) => kid),
    sealed: vault.seal('signing-keys', keys),
  };
  await store.insert(signingKeys, { id: 'tokens', generations: [generation] });
  await store.backend.close();
}
