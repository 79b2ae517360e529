import { createHash, randomUUID, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import * as client from 'openid-client';
import { connect } from '../support/application.js';
import { applicationOf } from '../support/directory.js';
import { rejection } from '../support/system.js';

export const API_SCOPE = { scope: 'openid roles operations:read' };
export const EVERY_GRANT = ['authorization_code', 'refresh_token', 'client_credentials'];

export const sha256 = (data) => createHash('sha256').update(data).digest('base64url');
export const secondsFromNow = (seconds) => Math.floor(Date.now() / 1000) + seconds;

export const [certificate, otherCertificate] = ['one', 'other'].map(
  (name) => new X509Certificate(readFileSync(new URL(`${name}.crt`, import.meta.url))),
);

export async function newKey(alg = 'ES256') {
  const pair = await generateKeyPair(alg, { extractable: true });
  return { ...pair, alg, jwk: await exportJWK(pair.publicKey) };
}

/** Registers an application with every grant. With `key` it uses `private_key_jwt`; `send` replaces its `fetch`. */
export async function register(world, clientId, { key, send, ...fields } = {}) {
  const application = applicationOf.interactive(clientId, clientId, {
    entity: 'M001',
    grantTypes: EVERY_GRANT,
    ...(key && { clientSecret: undefined, jwks: { keys: [key.jwk] } }),
    ...fields,
  });
  await world.apply({ applications: [application] });
  const app = await connect(world.issuer, application, { auth: key && client.PrivateKeyJwt(key.privateKey), send });
  return { ...app, ...application, dpop: (pair) => ({ DPoP: client.getDPoPHandle(app.config, pair) }) };
}

export const sendingHeaders = (headers) => (url, init) =>
  fetch(url, { ...init, headers: { ...init.headers, ...headers } });

/** The OAuth error that a call of `openid-client` fails with, whether it came in the body or in a challenge. */
export async function errorOf(promise) {
  const error = await rejection(promise);
  return error.error ?? error.cause?.[0]?.parameters?.error ?? error;
}

/** A DPoP proof made by hand, for what a correct client never sends. */
export const proofOf = ({ alg, jwk, privateKey }, htm, htu, { token, ...claims } = {}) =>
  new SignJWT({ htm, htu, jti: randomUUID(), iat: secondsFromNow(0), ath: token && sha256(token), ...claims })
    .setProtectedHeader({ alg, typ: 'dpop+jwt', jwk })
    .sign(privateKey);

export async function assertionOf({ alg, kid, privateKey }, clientId, aud, claims = {}) {
  const usual = { iss: clientId, sub: clientId, aud, jti: randomUUID(), iat: secondsFromNow(0) };
  return {
    client_id: clientId,
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT({ ...usual, exp: secondsFromNow(120), ...claims })
      .setProtectedHeader({ alg, kid })
      .sign(privateKey),
  };
}

export async function post(url, fields, headers) {
  const body = new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));
  const response = await fetch(url, { method: 'POST', body, headers });
  return { status: response.status, ...(await response.json()) };
}

/** Serves on loopback. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => {
    server.close();
    server.closeAllConnections();
  };
  return { origin: `http://127.0.0.1:${server.address().port}`, close };
}
