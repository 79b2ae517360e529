import { expect } from 'chai';
import { fastArgon2, referenceArgon2 } from '../../dist/keys/argon2.js';
import { PasswordHasher } from '../../dist/keys/password-hasher.js';

describe('password hashing', () => {
  for (const [writer, reader] of [
    [fastArgon2, referenceArgon2],
    [referenceArgon2, fastArgon2],
  ])
    it(`${reader.name} reads the hashes of ${writer.name}, in any Unicode form`, async () => {
      const hash = await new PasswordHasher(await writer(), 1).hash('ÑÁndu12!?');
      expect(hash).to.match(/^\$argon2id\$/);
      expect(hash.split('$')[3].split(',')).to.have.members(['m=19456', 't=2', 'p=1']);
      const hasher = new PasswordHasher(await reader(), 1);
      expect(await hasher.verify(hash, 'ÑÁndu12!?'.normalize('NFD'))).to.equal(true);
      expect(await hasher.verify(hash, 'NAndu12!?')).to.equal(false);
    });
});
