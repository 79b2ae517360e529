import { expect } from 'chai';
import { onEachStore } from '../support/stores.js';
import { useWorld } from '../support/world.js';
import { decodeJwt } from 'jose';
import { genericGrantRequest } from 'openid-client';
import { applicationOf, OPERATIONS_API, RISK_API } from '../support/directory.js';
import { rejection } from '../support/system.js';

const errorOf = ({ page }) => page.location.searchParams.get('error');
const refusal = async (promise) => (await rejection(promise)).error;

onEachStore('the provider', (store) => {
  const world = useWorld({ store });
  let agent, portal;
  before(async () => {
    ({ agent } = await world.signedInPerson());
    ({ portal } = world.apps);
    const app = (id, fields) => applicationOf.interactive(id, id, fields);
    await world.apply({
      applications: [
        app('legacy', { requirePkce: false }),
        app('spa', { public: true, clientSecret: undefined }),
        app('both', { apis: [OPERATIONS_API, RISK_API] }),
        app('admins', { roles: ['member_admin'] }),
        app('equity', { segment: 'RV' }),
      ],
    });
  });

  it('offers the code flow with S256, and no implicit, hybrid or password grant', () => {
    const metadata = portal.config.serverMetadata();
    expect(metadata).to.deep.include({
      response_types_supported: ['code'],
      code_challenge_methods_supported: ['S256'],
    });
    expect(metadata.grant_types_supported).to.have.members([
      'authorization_code',
      'refresh_token',
      'client_credentials',
      'urn:crcc:params:oauth:grant-type:terminal',
    ]);
  });

  for (const type of ['token', 'id_token', 'id_token token', 'code token', 'code id_token', 'code id_token token'])
    it(`refuses response_type=${type}, even with a sign-in open`, async () => {
      const { page } = await portal.open(agent, { response_type: type, nonce: 'once' });
      const reply = Object.fromEntries(new URLSearchParams(page.location.hash.slice(1)));
      expect(reply.error).to.equal('unsupported_response_type');
      expect(page.location.href).not.to.match(/[?#&](code|access_token|id_token)=/);
    });

  it('refuses the password grant, without checking the password', async () => {
    const { username, password } = await world.signedInPerson();
    const checked = world.checkedHashes.length;
    expect(await refusal(genericGrantRequest(portal.config, 'password', { username, password }))).to.equal(
      'unsupported_grant_type',
    );
    expect(world.checkedHashes).to.have.length(checked);
  });

  it('requires PKCE of all but an exempted confidential client', async () => {
    const without = { code_challenge: '', code_challenge_method: '' };
    for (const id of ['portal', 'spa'])
      expect(errorOf(await world.apps[id].open(agent, without))).to.equal('invalid_request');
    expect(errorOf(await portal.open(agent, { code_challenge_method: 'plain' }))).to.equal('invalid_request');
    expect(errorOf(await world.apps.legacy.open(agent, without))).to.equal(null);
    expect((await world.apps.spa.tokensFor(agent)).claims().aud).to.equal('spa');
  });

  it('shows no consent page', async () => {
    expect(await portal.tokensFor(agent, { prompt: 'consent', scope: 'openid offline_access' })).to.have.property(
      'refresh_token',
    );
  });

  it('honors prompt, max_age and form_post', async () => {
    world.clock.advance({ seconds: 61 });
    for (const params of [{ prompt: 'login' }, { max_age: '60' }])
      expect((await portal.open(agent, params)).page.step).to.equal('password');
    expect(errorOf(await portal.open(agent, { prompt: 'none', max_age: '600' }))).to.equal(null);
    expect(errorOf(await portal.open(world.agent(), { prompt: 'none' }))).to.equal('login_required');
    expect((await portal.open(agent, { response_mode: 'form_post' })).page.html).to.include('name="code"');
  });

  it('gives a machine five minutes of only what it was given', async () => {
    const { batch } = world.apps;
    const claims = decodeJwt((await batch.ownToken()).access_token);
    expect(claims).to.include({
      aud: OPERATIONS_API,
      scope: 'operations:read',
      entity_code: 'M001',
      exp: claims.iat + 300,
    });
    expect(await refusal(batch.ownToken({ scope: 'operations:write' }))).to.equal('invalid_scope');
    expect(await refusal(batch.ownToken({ resource: RISK_API }))).to.equal('invalid_target');
  });

  it('refuses a wrong client secret', async () => {
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      client_id: 'batch',
      client_secret: 'kept-as-a-digest',
    });
    expect(await (await fetch(`${world.issuer}/token`, { method: 'POST', body })).json()).to.include({
      error: 'invalid_client',
    });
  });

  it('serves two APIs, one token each', async () => {
    const { page, redeem } = await world.apps.both.open(agent, { scope: 'openid operations:read risk:read' });
    const first = await redeem(page, { resource: RISK_API });
    const second = await world.apps.both.refresh(first, { resource: OPERATIONS_API });
    expect(decodeJwt(first.access_token)).to.include({ aud: RISK_API, scope: 'risk:read' });
    expect(decodeJwt(second.access_token)).to.include({ aud: OPERATIONS_API, scope: 'operations:read' });
  });

  it('takes a resource without API scopes, if the application was given it', async () => {
    expect(decodeJwt((await portal.tokensFor(agent, { resource: OPERATIONS_API })).access_token).aud).to.equal(
      OPERATIONS_API,
    );
    expect(errorOf(await portal.open(agent, { resource: RISK_API }))).to.equal('invalid_target');
  });

  it('gives claims by scope', async () => {
    expect(await portal.userinfo(await portal.tokensFor(agent, { scope: 'openid email' }))).to.have.keys(
      'sub',
      'email',
      'email_verified',
    );
  });

  it('lets only its owner introspect or revoke a token', async () => {
    const tokens = await portal.tokensFor(agent);
    await world.apps.reports.revoke(tokens.refresh_token);
    expect(await world.apps.reports.introspect(tokens.access_token)).to.deep.equal({ active: false });
    expect(await portal.introspect(tokens.access_token)).to.include({ active: true });
    await portal.revoke(tokens.refresh_token);
    expect(await portal.introspect(tokens.access_token)).to.deep.equal({ active: false });
  });

  for (const id of ['admins', 'equity'])
    it(`turns away, without a loop, someone whom "${id}" is not for`, async () => {
      const { page } = await world.apps[id].open(agent);
      expect(page).to.include({ status: 403, step: undefined });
      expect(errorOf(await world.apps[id].open(agent, { prompt: 'none' }))).to.equal('access_denied');
    });

  it('signs out, and leads on from a stale form or no session', async () => {
    const { agent: browser, tokens } = await world.signedInPerson();
    const form = await browser.get(
      '/session/end?client_id=portal&post_logout_redirect_uri=https://portal.example.com/goodbye',
    );
    expect((await form.submit()).location.href).to.equal('https://portal.example.com/goodbye');
    expect(await refusal(portal.refresh(tokens))).to.equal('invalid_grant');
    expect((await (await form.submit()).follow('Cerrar sesión')).status).to.equal(200);
  });
});
