import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader, UnsecuredJWT } from 'jose';
import * as client from 'openid-client';
import { rejection } from '../support/system.js';
import { useWorld } from '../support/world.js';
import {
  API_SCOPE,
  assertionOf,
  certificate,
  errorOf,
  newKey,
  post,
  proofOf,
  register,
  secondsFromNow,
  sendingHeaders,
  sha256,
} from './support.js';

// A title starts with the section of the profile and the item in it.
describe('the FAPI 2.0 Security Profile', () => {
  const world = useWorld({ env: { CRCC_TRUSTED_PROXIES: '127.0.0.1', CRCC_CLIENT_CERT_HEADER: 'client-cert' } });
  let agent, app, key, proofKey;
  before(async () => {
    ({ agent } = await world.signedInPerson());
    [key, proofKey] = [await newKey(), await newKey()];
    app = await register(world, 'bank', { key, fapi2: true });
  });

  const credentials = (claims) => assertionOf(key, 'bank', world.issuer, claims);

  async function ownToken(fields, proof) {
    const url = `${world.issuer}/token`;
    return post(
      url,
      { grant_type: 'client_credentials', ...fields },
      { dpop: await proofOf(proofKey, 'POST', url, proof) },
    );
  }

  const push = async (fields) =>
    post(`${world.issuer}/request`, {
      ...(await credentials()),
      response_type: 'code',
      scope: 'openid',
      redirect_uri: app.redirectUris[0],
      code_challenge: sha256('verifier'),
      code_challenge_method: 'S256',
      ...fields,
    });

  async function authorize(params) {
    const { url, redeem } = await app.request({ ...API_SCOPE, ...params }, client.buildAuthorizationUrlWithPAR);
    const page = await agent.get(url);
    return { page, redeem: (signer = proofKey) => redeem(page, undefined, signer ? app.dpop(signer) : undefined) };
  }

  async function expectUnregistrable(field, terms) {
    const { message } = await rejection(register(world, 'refused', { key, fapi2: true, ...terms }));
    expect(message).to.include(field);
  }

  it('5.2.3 (3): gives no CORS at the authorization endpoint', async () => {
    const origin = 'https://bank.example.com';
    await register(world, 'browser', { allowedOrigins: [origin] });
    for (const method of ['GET', 'OPTIONS']) {
      const headers = { origin, 'access-control-request-method': 'GET' };
      const response = await fetch(`${world.issuer}/auth?client_id=browser`, { method, headers, redirect: 'manual' });
      expect(response.headers.has('access-control-allow-origin')).to.equal(false);
    }
  });

  it('5.3.2.1 (1): publishes its metadata in both documents', async () => {
    for (const name of ['openid-configuration', 'oauth-authorization-server']) {
      expect(await (await fetch(`${world.issuer}/.well-known/${name}`)).json()).to.include({
        issuer: world.issuer,
        pushed_authorization_request_endpoint: `${world.issuer}/request`,
        authorization_response_iss_parameter_supported: true,
      });
    }
  });

  it('5.3.2.1 (2): refuses the password grant, and the gateway’s', async () => {
    const reply = await ownToken({ ...(await credentials()), grant_type: 'password', username: 'a', password: 'b' });
    expect(reply.error).to.equal('unsupported_grant_type');
    await expectUnregistrable('gateway', { gateway: true, access: ['terminal'] });
  });

  it('5.3.2.1 (3): refuses a public client', () =>
    expectUnregistrable('fapi2', { key: undefined, clientSecret: undefined, public: true }));

  it('5.3.2.1 (4): issues no unbound token, under any grant', async () => {
    expect(await errorOf(app.ownToken())).to.equal('invalid_grant');
    expect(await errorOf((await authorize()).redeem(null))).to.equal('invalid_grant');
    expect(await errorOf(app.refresh(await (await authorize()).redeem()))).to.equal('invalid_grant');
  });

  it('5.3.2.1 (5): binds by DPoP or by certificate', async () => {
    const confirmationOf = ({ access_token }) => decodeJwt(access_token).cnf;
    expect(confirmationOf(await (await authorize()).redeem())).to.have.keys('jkt');
    const terms = { key, fapi2: true, binding: 'certificate' };
    const send = sendingHeaders({ 'client-cert': encodeURIComponent(certificate.toString()) });
    expect(confirmationOf(await (await register(world, 'tls', { ...terms, send })).ownToken())).to.have.keys(
      'x5t#S256',
    );
    const bare = await register(world, 'tls', terms);
    expect(await errorOf(bare.ownToken())).to.equal('invalid_grant');
  });

  it('5.3.2.1 (6): refuses a secret, also one from before the switch', async () => {
    await expectUnregistrable('jwks', { key: undefined });
    const { clientSecret } = await register(world, 'upgraded');
    await register(world, 'upgraded', { key, fapi2: true });
    expect((await ownToken({ client_id: 'upgraded', client_secret: clientSecret })).error).to.equal('invalid_client');
  });

  it('5.3.2.1 (7): redirects to no unregistered address', async () => {
    for (const redirect_uri of ['https://other.example.com/', `${app.redirectUris[0]}/more`]) {
      expect(await push({ redirect_uri })).to.include({ status: 400 });
      expect((await agent.get((await app.request({ redirect_uri })).url)).location).to.equal(undefined);
    }
  });

  it('5.3.2.1 (8): takes only the issuer, as a string, for an assertion’s audience', async () => {
    for (const aud of [[world.issuer], `${world.issuer}/token`]) {
      expect((await ownToken(await credentials({ aud }))).error).to.equal('invalid_client');
      expect((await push(await credentials({ aud }))).error).to.equal('invalid_client');
    }
  });

  it('5.3.2.1 (9): does not rotate refresh tokens', async () => {
    const tokens = await (await authorize()).redeem();
    for (const signer of [proofKey, key])
      expect((await app.refresh(tokens, undefined, app.dpop(signer))).refresh_token).to.be.oneOf([
        tokens.refresh_token,
        undefined,
      ]);
  });

  it('5.3.2.1 (11): refuses a code after 60 seconds', async () => {
    const { redeem } = await authorize();
    world.clock.advance({ seconds: 60 });
    expect(await errorOf(redeem())).to.equal('invalid_grant');
  });

  it('5.3.2.1 (12): holds a code to the DPoP key that was named for it', async () => {
    const dpop_jkt = await calculateJwkThumbprint(proofKey.jwk);
    expect(await errorOf((await authorize({ dpop_jkt })).redeem(key))).to.equal('invalid_grant');
    expect((await (await authorize({ dpop_jkt })).redeem()).token_type).to.equal('dpop');
  });

  it('5.3.2.1 (13): takes JWTs dated 10 seconds ahead, and refuses those over 60', async () => {
    for (const claim of ['iat', 'nbf']) {
      const ahead = (seconds) => ({ [claim]: secondsFromNow(seconds) });
      expect((await ownToken(await credentials(ahead(10)), { iat: secondsFromNow(10) })).status, claim).to.equal(200);
      expect((await ownToken(await credentials(ahead(90)))).error, claim).to.equal('invalid_client');
      expect((await ownToken(await credentials(), ahead(90))).error, claim).to.equal('invalid_dpop_proof');
    }
  });

  it('5.3.2.2 (1): refuses every response type but code', async () => {
    for (const response_type of ['token', 'id_token', 'code id_token', 'none'])
      expect((await push({ response_type, nonce: 'n' })).error).to.equal('unsupported_response_type');
  });

  it('5.3.2.2 (2, 3): refuses a request that was not pushed', async () => {
    expect(await errorOf(app.tokensFor(agent))).to.equal('invalid_request');
  });

  it('5.3.2.2 (4): refuses a push without client authentication', async () => {
    expect((await push({ client_assertion: undefined, client_assertion_type: undefined })).error).to.equal(
      'invalid_client',
    );
  });

  it('5.3.2.2 (5): requires PKCE with S256', async () => {
    for (const fields of [
      { code_challenge: undefined, code_challenge_method: undefined },
      { code_challenge_method: 'plain' },
    ])
      expect((await push(fields)).error).to.equal('invalid_request');
    expect(await errorOf((await authorize({ code_challenge: sha256('other') })).redeem())).to.equal('invalid_grant');
    await expectUnregistrable('requirePkce', { requirePkce: false });
  });

  it('5.3.2.2 (6): requires redirect_uri in a push', async () => {
    expect((await push({ redirect_uri: undefined })).error).to.equal('invalid_request');
  });

  it('5.3.2.2 (7): names the issuer in the response', async () => {
    expect((await authorize()).page.location.searchParams.get('iss')).to.equal(world.issuer);
  });

  it('5.3.2.2 (8): refuses an http redirect address beyond loopback', () =>
    expectUnregistrable('redirectUris', { redirectUris: ['http://bank.example.com/callback'] }));

  it('5.3.2.2 (9): refuses a code that was used', async () => {
    const { redeem } = await authorize();
    await redeem();
    expect(await errorOf(redeem())).to.equal('invalid_grant');
  });

  it('5.3.2.2 (10, 11): redirects with 303 throughout a sign-in', async () => {
    const statuses = new Set();
    const send = async (...call) => {
      const response = await fetch(...call);
      if (response.headers.has('location')) statuses.add(response.status);
      return response;
    };
    const { url } = await app.request({}, client.buildAuthorizationUrlWithPAR);
    const page = await world.passSteps(await world.agent({ send }).get(url), await world.newPerson());
    expect(page.location.searchParams.has('code')).to.equal(true);
    expect([...statuses]).to.deep.equal([303]);
  });

  it('5.3.2.2 (12): ends a request_uri in under 600 seconds', async () => {
    const { request_uri, expires_in } = await push();
    expect(expires_in).to.be.below(600);
    world.clock.advance({ seconds: expires_in });
    const page = await agent.get(`/auth?${new URLSearchParams({ client_id: 'bank', request_uri })}`);
    expect(page.location?.href ?? page.text).to.include('invalid_request_uri');
  });

  it('5.3.2.2 (14): returns a nonce of 64 characters, and a long state', async () => {
    const [nonce, state, pkceCodeVerifier] = ['n'.repeat(64), 's'.repeat(1200), 'v'.repeat(43)];
    const { page } = await authorize({ nonce, state, code_challenge: sha256(pkceCodeVerifier) });
    const checks = { expectedNonce: nonce, expectedState: state, pkceCodeVerifier };
    const tokens = await client.authorizationCodeGrant(
      app.config,
      page.location,
      checks,
      undefined,
      app.dpop(proofKey),
    );
    expect(tokens.claims().nonce).to.equal(nonce);
  });

  it('5.3.4 (2): takes no access token in the query', async () => {
    const { access_token } = await world.apps.portal.tokensFor(agent);
    const userinfo = `${world.issuer}/me`;
    expect((await fetch(userinfo, { headers: { authorization: `Bearer ${access_token}` } })).status).to.equal(200);
    expect((await fetch(`${userinfo}?access_token=${access_token}`)).status).to.be.oneOf([400, 401]);
  });

  it('5.4.1 (1): signs with PS256, and refuses RS256 and none', async () => {
    const tokens = await (await authorize()).redeem();
    for (const token of [tokens.id_token, tokens.access_token])
      expect(decodeProtectedHeader(token).alg).to.equal('PS256');
    await expectUnregistrable('signingAlgorithm', { signingAlgorithm: 'RS256' });

    const rsa = await newKey('RS256');
    const weak = await register(world, 'weak', { key: rsa, fapi2: true });
    expect(await errorOf(weak.ownToken(undefined, weak.dpop(proofKey)))).to.equal('invalid_client');
    expect(await errorOf(app.ownToken(undefined, app.dpop(rsa)))).to.equal('invalid_dpop_proof');
    const signed = await credentials();
    const client_assertion = new UnsecuredJWT(decodeJwt(signed.client_assertion)).encode();
    expect((await ownToken({ ...signed, client_assertion })).error).to.be.oneOf(['invalid_client', 'invalid_request']);
  });

  it('5.4.1 (2, 3): refuses a short RSA key, and a curve other than P-256', async () => {
    for (const shape of [
      ['rsa', { modulusLength: 1024 }],
      ['ec', { namedCurve: 'secp256k1' }],
    ])
      await expectUnregistrable('jwks', {
        jwks: { keys: [generateKeyPairSync(...shape).publicKey.export({ format: 'jwk' })] },
      });
  });

  it('5.4.1 (4): makes codes and tokens of 128 bits or more', async () => {
    const { page, redeem } = await authorize({ scope: 'openid' });
    const { access_token, refresh_token } = await redeem();
    for (const value of [page.location.searchParams.get('code'), access_token, refresh_token])
      expect(Buffer.from(value, 'base64url').length).to.be.at.least(16);
  });

  it('5.4.2 (3): publishes no two keys under one kid', async () => {
    const { keys } = await (await fetch(`${world.issuer}/jwks`)).json();
    expect(new Set(keys.map(({ kid }) => kid)).size)
      .to.equal(keys.length)
      .and.equal(3);
  });

  it('5.4.3: finds a client’s key among several with one kid', async () => {
    const keys = [await newKey('PS256'), proofKey, key].map(({ jwk }) => ({ ...jwk, kid: 'same' }));
    await register(world, 'several', { key, fapi2: true, jwks: { keys } });
    expect((await ownToken(await assertionOf({ ...key, kid: 'same' }, 'several', world.issuer))).status).to.equal(200);
  });
});
