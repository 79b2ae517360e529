import { createHash, X509Certificate } from 'node:crypto';
import { calculateJwkThumbprint, EmbeddedJWK, jwtVerify } from 'jose';
import { VerificationError } from './errors.js';

export interface Presented {
  method: string;
  /** The address as the caller wrote it. Only needed for DPoP. */
  url: string;
  headers: Record<string, string | string[] | undefined>;
  /** The caller's TLS certificate, as PEM or DER. Only needed for certificate-bound tokens. */
  certificate?: string | Uint8Array;
}

export interface Confirmation {
  jkt?: string;
  'x5t#S256'?: string;
}

/** Resolves to true the first time that it is given an id. It may forget the id after `seconds`. */
export type FirstUse = (id: string, seconds: number) => boolean | Promise<boolean>;

const PROOF_SECONDS = 60;
const SKEW_SECONDS = 15;

const sha256 = (data: string | Uint8Array) => createHash('sha256').update(data).digest('base64url');

export function firstUseInMemory(): FirstUse {
  const seen = new Map<string, number>();
  return (id, seconds) => {
    // Ids expire in the order in which they came.
    for (const [old, until] of seen) {
      if (until > Date.now()) break;
      seen.delete(old);
    }
    return !seen.has(id) && Boolean(seen.set(id, Date.now() + seconds * 1000));
  };
}

export function tokenIn({ headers }: Presented): { token: string; isDpop: boolean } {
  const [, scheme, token] = /^(Bearer|DPoP) +(\S+)$/i.exec(String(headers.authorization)) ?? [];
  if (!scheme || !token) throw new VerificationError('invalid_token', 'the request has no access token');
  return { token, isDpop: scheme.toLowerCase() === 'dpop' };
}

const withoutQuery = (url: unknown) =>
  URL.canParse(String(url)) ? new URL(String(url)).href.replace(/[?#].*/, '') : undefined;

/** RFC 9449, section 4.3. */
async function checkProof(request: Presented, token: string, jkt: string, firstUse: FirstUse): Promise<void> {
  const refuse = (problem: string, cause?: unknown) =>
    new VerificationError('invalid_dpop_proof', `the DPoP proof ${problem}`, { cause });
  const { payload, protectedHeader } = await jwtVerify(String(request.headers.dpop), EmbeddedJWK, {
    typ: 'dpop+jwt',
    algorithms: ['ES256', 'PS256', 'Ed25519', 'EdDSA'],
    maxTokenAge: PROOF_SECONDS,
    clockTolerance: SKEW_SECONDS,
  }).catch((cause: unknown) => {
    throw refuse('is missing, malformed or old', cause);
  });
  if (!protectedHeader.jwk || (await calculateJwkThumbprint(protectedHeader.jwk)) !== jkt)
    throw refuse('is of another key');
  const target = withoutQuery(request.url);
  if (payload.htm !== request.method || !target || withoutQuery(payload.htu) !== target)
    throw refuse('is for another request');
  if (payload.ath !== sha256(token)) throw refuse('is for another token');
  const isNew =
    typeof payload.jti === 'string' &&
    (await firstUse(sha256(`${jkt} ${payload.jti}`), PROOF_SECONDS + 2 * SKEW_SECONDS + 1));
  if (!isNew) throw refuse('was already used');
}

function thumbprintOf(certificate: Presented['certificate']): string | undefined {
  try {
    return certificate && sha256(new X509Certificate(certificate).raw);
  } catch {
    return undefined;
  }
}

/** Checks that whoever presents a token holds the key or the certificate that it is bound to. */
export async function checkBinding(request: Presented, confirmation: Confirmation, firstUse: FirstUse): Promise<void> {
  const { token, isDpop } = tokenIn(request);
  const { jkt, 'x5t#S256': thumbprint } = confirmation;
  if (isDpop !== (jkt !== undefined)) {
    throw new VerificationError('invalid_token', 'the token was sent under the wrong scheme', {
      scheme: jkt ? 'DPoP' : 'Bearer',
    });
  }
  if (jkt !== undefined) await checkProof(request, token, jkt, firstUse);
  if (thumbprint !== undefined && thumbprint !== thumbprintOf(request.certificate)) {
    throw new VerificationError('invalid_token', 'the token is bound to another certificate');
  }
}
