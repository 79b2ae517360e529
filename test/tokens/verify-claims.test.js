import { expect } from 'chai';
import { createVerifier } from 'crcc-idp/verify';
import { calculateJwkThumbprint, SignJWT, UnsecuredJWT } from 'jose';
import { newKey, proofOf, secondsFromNow, serve } from './support.js';

// A stand-in for the provider, to sign what the real one never would.
describe('crcc-idp/verify, on tokens made by hand', () => {
  const audience = 'https://api.example.com';
  let provider, key, keysStatus;
  before(async () => {
    key = await newKey();
    provider = await serve(({ url }, response) => {
      const metadata = { issuer: provider.origin, jwks_uri: `${provider.origin}/jwks` };
      response.statusCode = url === '/jwks' ? keysStatus : 200;
      response.end(JSON.stringify(url === '/jwks' ? { keys: [key.jwk] } : metadata));
    });
  });
  beforeEach(() => (keysStatus = 200));
  after(() => provider.close());

  const usual = () => ({ iss: provider.origin, aud: audience, sub: 'a', client_id: 'a', exp: secondsFromNow(60) });
  const signed = (claims, header, signer = key.privateKey) =>
    new SignJWT({ ...usual(), ...claims }).setProtectedHeader({ alg: 'ES256', typ: 'at+jwt', ...header }).sign(signer);
  const outcomeOf = (request, requirement, options) =>
    createVerifier({ issuer: provider.origin, audience, ...options })
      .verify(request, requirement)
      .then(
        () => 'accepted',
        ({ code }) => code,
      );
  const outcome = async (token, requirement) =>
    outcomeOf({ headers: { authorization: `Bearer ${await token}` } }, requirement);

  it('refuses a token that is expired, endless, of another issuer or type, or not signed by a published key', async () => {
    expect(await outcome(signed())).to.equal('accepted');
    for (const token of [
      signed({ exp: secondsFromNow(-1) }),
      signed({ exp: undefined }),
      signed({ iss: 'https://other.example.com' }),
      signed({}, { typ: 'logout+jwt' }),
      signed({}, { alg: 'HS256' }, Buffer.from(JSON.stringify(key.jwk))),
      new UnsecuredJWT(usual()).encode(),
    ])
      expect(await outcome(token)).to.equal('invalid_token');
  });

  it('lets a strong sign-in meet the Portal’s requirement, and no other stand for another', async () => {
    const levels = ['portal', 'terminal', 'strong'];
    const met = [];
    for (const held of levels)
      for (const wanted of levels) {
        const result = await outcome(signed({ acr: `urn:crcc:acr:${held}` }), { acr: `urn:crcc:acr:${wanted}` });
        if (result === 'accepted') met.push(`${held} ${wanted}`);
      }
    expect(met).to.deep.equal(['portal portal', 'terminal terminal', 'strong portal', 'strong strong']);
  });

  it('does not let a permission in one segment serve in another', async () => {
    const token = signed({ segments: ['DF', 'RV'], permissions: { DF: ['operations:manage'], RV: [] } });
    expect(await outcome(token, { segment: 'RV', permission: 'operations:manage' })).to.equal('insufficient_scope');
  });

  it('takes a failing key set for an outage', async () => {
    keysStatus = 502;
    expect(await outcome(signed())).to.equal('temporarily_unavailable');
  });

  it('refuses a proof that another process saw, through a shared firstUse', async () => {
    const token = await signed({ cnf: { jkt: await calculateJwkThumbprint(key.jwk) } });
    const headers = { authorization: `DPoP ${token}`, dpop: await proofOf(key, 'GET', audience, { token }) };
    const seen = new Set();
    const firstUse = async (id) => !seen.has(id) && Boolean(seen.add(id));
    const attempt = () => outcomeOf({ method: 'GET', url: audience, headers }, {}, { firstUse });
    expect([await attempt(), await attempt()]).to.deep.equal(['accepted', 'invalid_dpop_proof']);
  });
});
