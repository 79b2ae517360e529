import { generateKeyPairSync, randomUUID, verify } from 'node:crypto';
import { expect } from 'chai';
import { signAside } from '../../dist/keys/signing-threads.js';
import { rejection } from '../support/system.js';

function newKey(type = 'ec') {
  const { privateKey, publicKey } = generateKeyPairSync(type, { namedCurve: 'P-256' });
  return { name: randomUUID(), key: { key: privateKey }, publicKey };
}

describe('the threads that sign tokens', () => {
  it('give each of many callers the signature of its own bytes, under its own key', async () => {
    const keys = [newKey(), newKey(), newKey()];
    const asked = Array.from({ length: 256 }, (_, byte) => [keys[byte % keys.length], Uint8Array.of(byte, 0, 255)]);
    const signatures = await Promise.all(asked.map(([key, bytes]) => signAside(key, bytes)));
    const wrong = asked.filter(([{ publicKey }, bytes], at) => !verify('sha256', bytes, publicKey, signatures[at]));
    expect(wrong).to.deep.equal([]);
  });

  it('fail the caller when one dies, and sign again with a key that it had', async () => {
    const [key, bytes] = [newKey(), Buffer.from('header.payload')];
    await signAside(key, bytes);
    // Ed25519 takes no digest, so the thread throws.
    expect(await rejection(signAside(newKey('ed25519'), bytes))).to.be.an('error');
    expect(verify('sha256', bytes, key.publicKey, await signAside(key, bytes))).to.equal(true);
  });
});
