import { expect } from 'chai';
import { createVerifier } from 'crcc-idp/verify';
import { decodeJwt, decodeProtectedHeader, exportJWK, generateKeyPair, SignJWT } from 'jose';
import { applicationOf, OPERATIONS_API } from '../support/directory.js';
import { rejection } from '../support/system.js';
import { useWorld } from '../support/world.js';

const CALLBACK = 'https://portal.example.com/callback';

describe('an application on default terms', () => {
  const world = useWorld();
  let agent, portal;
  before(async () => {
    ({ agent } = await world.signedInPerson());
    ({ portal } = world.apps);
  });

  async function post(endpoint, fields, client = portal) {
    const { client_id, client_secret } = client.config.clientMetadata();
    const body = new URLSearchParams({ client_id, client_secret, ...fields });
    const response = await fetch(portal.config.serverMetadata()[endpoint], { method: 'POST', body });
    return response.ok ? 'accepted' : (await response.json()).error;
  }

  async function codeGrant() {
    const { url, verifier } = await portal.request();
    const code = (await agent.get(url)).location.searchParams.get('code');
    return { grant_type: 'authorization_code', code, code_verifier: verifier, redirect_uri: CALLBACK };
  }

  const atUserinfo = async (token) =>
    (await fetch(portal.config.serverMetadata().userinfo_endpoint, { headers: { authorization: `Bearer ${token}` } }))
      .status;

  it('is sent back only to the exact address that it registered, with a code and no token', async () => {
    for (const redirect_uri of [
      `${CALLBACK}/`,
      `${CALLBACK}?next=1`,
      CALLBACK.replace('callback', 'Callback'),
      CALLBACK.replace('.com', '.com:8443'),
      CALLBACK.replace('portal', 'reports'),
    ])
      expect((await portal.open(agent, { redirect_uri })).page).to.include({ status: 400, location: undefined });
    const { location } = (await portal.open(agent)).page;
    expect([location.hash, ...location.searchParams.keys()]).to.have.members(['', 'code', 'state', 'iss']);
  });

  it('redeems a code only with its verifier, and no other application does', async () => {
    for (const code_verifier of ['', 'x'.repeat(43)])
      expect(await post('token_endpoint', { ...(await codeGrant()), code_verifier })).to.equal('invalid_grant');
    expect(await post('token_endpoint', await codeGrant(), world.apps.reports)).to.equal('invalid_grant');
    expect(await post('token_endpoint', await codeGrant())).to.equal('accepted');
  });

  it('has 60 seconds to redeem a code', async () => {
    const [early, late] = [await codeGrant(), await codeGrant()];
    world.clock.advance({ seconds: 59 });
    expect(await post('token_endpoint', early)).to.equal('accepted');
    world.clock.advance({ seconds: 1 });
    expect(await post('token_endpoint', late)).to.equal('invalid_grant');
  });

  it('uses no grant that it was not given', async () => {
    await world.apply({
      applications: [applicationOf.interactive('once', 'Once', { grantTypes: ['authorization_code'] })],
    });
    expect(await world.apps.once.tokensFor(agent)).not.to.have.property('refresh_token');
    expect((await rejection(portal.ownToken())).cause.error_description).to.include('not allowed for this client');
  });

  it('must authenticate at the token, push, revocation and introspection endpoints', async () => {
    const { url } = await portal.request();
    for (const [endpoint, fields] of Object.entries({
      token_endpoint: await codeGrant(),
      pushed_authorization_request_endpoint: Object.fromEntries(new URL(url).searchParams),
      revocation_endpoint: { token: 'unknown' },
      introspection_endpoint: { token: 'unknown' },
    })) {
      for (const client_secret of ['', 'x'.repeat(43)])
        expect(await post(endpoint, { ...fields, client_secret }), endpoint).to.equal('invalid_client');
      expect(await post(endpoint, fields), endpoint).to.equal('accepted');
    }
  });

  it('cannot register itself', async () => {
    expect(portal.config.serverMetadata()).not.to.have.property('registration_endpoint');
    expect((await fetch(`${world.issuer}/reg`, { method: 'POST', body: '{}' })).status).to.equal(404);
  });

  it('opens userinfo with an access token, and with no ID token or refresh token', async () => {
    const tokens = await portal.tokensFor(agent, { scope: 'openid operations:read' });
    const statuses = await Promise.all([tokens.access_token, tokens.id_token, tokens.refresh_token].map(atUserinfo));
    expect(statuses).to.deep.equal([200, 401, 401]);
  });

  it('gets nowhere with a token that brings its own key', async () => {
    const { access_token: genuine } = await portal.tokensFor(agent, { scope: 'openid operations:read' });
    const { publicKey, privateKey } = await generateKeyPair('RS256');
    const forged = await new SignJWT(decodeJwt(genuine))
      .setProtectedHeader({ ...decodeProtectedHeader(genuine), jwk: await exportJWK(publicKey) })
      .sign(privateKey);
    const verifier = createVerifier({ issuer: world.issuer, audience: OPERATIONS_API });
    const verify = (token) => verifier.verify({ headers: { authorization: `Bearer ${token}` } });
    expect(await verify(genuine)).to.include({ client_id: 'portal' });
    expect([(await rejection(verify(forged))).code, await atUserinfo(forged)]).to.deep.equal(['invalid_token', 401]);
  });
});
