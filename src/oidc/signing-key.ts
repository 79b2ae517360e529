import { constants, createPrivateKey, createPublicKey } from 'node:crypto';
import type { JsonWebKey, KeyObject, SigningOptions } from 'node:crypto';
import type { JWK } from 'jose';
import { ExternalSigningKey } from 'oidc-provider';
import { signAside, type NamedKey } from '../keys/signing-threads.js';
import type { signingAlgorithms } from '../rules/application.js';

type Algorithm = (typeof signingAlgorithms)[number];

/** RFC 7518, sections 3.3 to 3.5. All three hash with SHA-256. */
const OPTIONS: Record<Algorithm, SigningOptions> = {
  RS256: { padding: constants.RSA_PKCS1_PADDING },
  PS256: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  ES256: { dsaEncoding: 'ieee-p1363' },
};

/** Signs on a thread of its own. Given a plain key, the provider goes through WebCrypto, which costs the requests' thread more. */
export class SigningKey extends ExternalSigningKey {
  readonly #private: NamedKey;
  readonly #public: KeyObject;

  constructor({ kid, alg, ...jwk }: JWK) {
    super();
    const key = createPrivateKey({ key: jwk as JsonWebKey, format: 'jwk' });
    this.#private = { name: `${alg} ${kid}`, key: { key, ...OPTIONS[alg as Algorithm] } };
    this.#public = createPublicKey(key);
    Object.assign(this, { kid, alg });
  }

  override keyObject(): KeyObject {
    return this.#public;
  }

  override sign(data: Uint8Array): Promise<Uint8Array> {
    return signAside(this.#private, data);
  }
}
