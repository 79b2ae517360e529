import { generateKeyPairSync } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { ADMIN_API, apiWith, systemAdministrator } from '../support/admin-api.js';
import { connect } from '../support/application.js';
import { OPERATIONS_API } from '../support/directory.js';
import { useWorld } from '../support/world.js';
import { API_SCOPE, errorOf, newKey, register, serve } from './support.js';

const LEDGER = 'https://api.example.com/ledger';

describe('an application’s terms', () => {
  const world = useWorld();
  let agent, api;
  before(() => {
    const ledger = { resource: LEDGER, scopes: ['ledger:read'], tokenFormat: 'opaque', accessTokenSeconds: 120 };
    return world.apply({ apis: [{ ...ledger, introspectors: ['batch'] }] });
  });
  beforeEach(async () => ({ agent, api } = await systemAdministrator(world)));

  describe('opaque tokens', () => {
    const scope = 'openid ledger:read';
    const isActive = async ({ access_token }, by = 'batch') => (await world.apps[by].introspect(access_token)).active;

    it('are told to their holder and the API’s introspectors only', async () => {
      const app = await register(world, 'books', { apis: [LEDGER], tokenFormat: 'jwt' });
      const tokens = await app.tokensFor(agent, { scope });
      expect(await world.apps.batch.introspect(tokens.access_token)).to.deep.include({
        aud: LEDGER,
        roles: ['system_admin'],
      });
      expect([await isActive(tokens, 'books'), await isActive(tokens, 'reports')]).to.deep.equal([true, false]);
      expect((await world.apps.batch.introspect(tokens.refresh_token)).active).to.equal(false);
    });

    it('open userinfo only with the scopes that were asked for', async () => {
      const app = await register(world, 'books', { apis: [LEDGER] });
      const withoutIdentity = await app.tokensFor(agent, { scope: 'ledger:read' });
      expect(await errorOf(app.userinfo(withoutIdentity))).to.equal('insufficient_scope');
      const claims = await app.userinfo(await app.tokensFor(agent, { scope: `${scope} email` }));
      expect(claims).to.have.property('email');
      expect(claims).not.to.have.property('name');
    });

    for (const [index, [event, cause]] of Object.entries({
      'it is revoked': ({ app, tokens }) => app.revoke(tokens.access_token),
      'its refresh token is revoked': ({ app, tokens }) => app.revoke(tokens.refresh_token),
      'its holder signs out': async ({ person }) => (await person.agent.get('/session/end')).submit({ logout: 'yes' }),
      'the application is disabled': ({ app }) => api(`PATCH /applications/${app.clientId}`, { disabled: true }),
      'the application loses the API': ({ app }) => api(`PATCH /applications/${app.clientId}`, { apis: [] }),
      'its role is no longer admitted': ({ app }) =>
        api(`PATCH /applications/${app.clientId}`, { roles: ['agent_admin'] }),
      'its lifetime passes': () => world.clock.advance({ seconds: 120 }),
    }).entries()) {
      it(`stop at once when ${event}`, async () => {
        const app = await register(world, `books${index}`, { apis: [LEDGER] });
        const person = await world.signedInPerson();
        const tokens = await app.tokensFor(person.agent, { scope });
        expect(await isActive(tokens)).to.equal(true);
        await cause({ app, person, tokens });
        expect(await isActive(tokens)).to.equal(false);
      });
    }
  });

  it('gives an access token the shorter of the API’s and the application’s lifetimes', async () => {
    for (const [accessTokenSeconds, expected] of [
      [null, [120, 300, 300]],
      [45, [45, 45, 45]],
      [900, [120, 900, 900]],
    ]) {
      const app = await register(world, 'timed', { apis: [LEDGER, OPERATIONS_API], accessTokenSeconds });
      const lifetimeOf = ({ exp, iat }) => exp - iat;
      expect([
        lifetimeOf(await app.introspect((await app.ownToken({ resource: LEDGER })).access_token)),
        lifetimeOf(decodeJwt((await app.tokensFor(agent, API_SCOPE)).access_token)),
        lifetimeOf(await app.introspect((await app.tokensFor(agent)).access_token)),
      ]).to.deep.equal(expected);
    }
  });

  it('follows a change to an API at the next request, although the application is as it was', async () => {
    const resource = 'https://api.example.com/custody';
    await world.apply({ apis: [{ resource, scopes: ['custody:read', 'custody:move'] }] });
    const app = await register(world, 'custodian', { apis: [resource] });
    const tokens = await app.tokensFor(agent, { scope: 'openid custody:read custody:move' });
    expect((await app.ownToken()).scope).to.equal('custody:read custody:move');

    await world.apply({ apis: [{ resource, scopes: ['custody:read'], accessTokenSeconds: 60 }] });
    expect(await app.ownToken()).to.include({ scope: 'custody:read', expires_in: 60 });
    expect(await errorOf(app.ownToken({ scope: 'custody:move' }))).to.equal('invalid_scope');
    expect(decodeJwt((await app.refresh(tokens)).access_token).scope).to.equal('custody:read');
  });

  it('ends a refresh token, and a token of the admin API, when its lifetime passes', async () => {
    const app = await register(world, 'brief', { refreshTokenSeconds: 90, accessTokenSeconds: 90, apis: [ADMIN_API] });
    const [used, left] = [await app.tokensFor(agent), await app.tokensFor(agent)];
    const own = apiWith(world, (await app.ownToken({ scope: 'admin' })).access_token);
    world.clock.advance({ seconds: 89 });
    await app.refresh(used);
    expect((await own('GET /users')).status).to.equal(200);
    world.clock.advance({ seconds: 1 });
    expect(await errorOf(app.refresh(left))).to.equal('invalid_grant');
    expect((await own('GET /users')).status).to.equal(401);
  });

  for (const signingAlgorithm of ['RS256', 'PS256', 'ES256']) {
    it(`signs with ${signingAlgorithm}`, async () => {
      const app = await register(world, 'signed', { signingAlgorithm });
      const tokens = await app.tokensFor(agent, API_SCOPE);
      for (const token of [tokens.id_token, tokens.access_token, (await app.ownToken()).access_token])
        expect(decodeProtectedHeader(token).alg).to.equal(signingAlgorithm);
      expect((await app.userinfo(tokens)).sub).to.equal(tokens.claims().sub);
    });
  }

  it('signs a logout token with the application’s algorithm', async () => {
    const received = [];
    const site = await serve(async (request, response) => {
      received.push(new URLSearchParams(await text(request)).get('logout_token'));
      response.end();
    });
    const app = await register(world, 'told', { signingAlgorithm: 'ES256', backchannelLogoutUri: site.origin });
    await app.tokensFor(agent);
    await (await agent.get('/session/end')).submit({ logout: 'yes' });
    await world.settle();
    site.close();
    expect(received.map((token) => decodeProtectedHeader(token).alg)).to.deep.equal(['ES256']);
  });

  it('adds Keycloak’s role claims only where they are asked for', async () => {
    const roles = ['system_admin'];
    for (const keycloakClaims of [true, false]) {
      const app = await register(world, 'legacy', { keycloakClaims });
      const tokens = await app.tokensFor(agent, API_SCOPE);
      for (const claims of [tokens.claims(), decodeJwt(tokens.access_token), await app.userinfo(tokens)]) {
        const expected = keycloakClaims ? [{ roles }, { legacy: { roles } }] : [undefined, undefined];
        expect([claims.realm_access, claims.resource_access]).to.deep.equal(expected);
      }
    }
  });

  it('shows a secret once, and keeps the earlier one through the overlap', async () => {
    const works = async (clientSecret) => {
      const app = await connect(world.issuer, { clientId: 'job', clientSecret });
      return app.ownToken().then(
        () => true,
        ({ status }) => status,
      );
    };
    const job = { clientId: 'job', name: 'Job', grantTypes: ['client_credentials'], apis: [LEDGER] };
    const rotate = async (overlapHours) =>
      (await api('POST /applications/job/secret', { overlapHours })).body.clientSecret;
    const secrets = [(await api('POST /applications', job)).body.clientSecret, await rotate(0), await rotate(2)];
    const kept = JSON.stringify([(await api('GET /applications/job')).body, await world.events(), world.logLines]);
    for (const secret of secrets) expect(kept).not.to.include(secret);
    world.clock.advance({ minutes: 119 });
    expect(await Promise.all(secrets.map(works))).to.deep.equal([401, true, true]);
    world.clock.advance({ minutes: 1 });
    expect(await Promise.all(secrets.map(works))).to.deep.equal([401, 401, true]);
  });

  it('keeps every term when the console’s form is saved untouched', async () => {
    await register(world, 'complete', {
      key: await newKey(),
      fapi2: true,
      binding: 'certificate',
      requirePar: true,
      signingAlgorithm: 'ES256',
      tokenFormat: 'opaque',
      accessTokenSeconds: 60,
      refreshTokenSeconds: 600,
      roles: ['member_admin'],
      segment: 'DF',
      apis: [{ resource: LEDGER, scopes: ['ledger:read'] }, OPERATIONS_API],
      allowedOrigins: ['https://a.example.com', 'https://b.example.com'],
      backchannelLogoutUri: 'https://a.example.com/logout',
      keycloakClaims: true,
    });
    const { body: before } = await api('GET /applications/complete');
    await agent.get('/console');
    const saved = await (await agent.get('/console/applications/complete/edit')).submit();
    expect(saved.text).to.include('FAPI 2.0').and.include('Firma con su llave');
    expect(saved.status).to.equal(200);
    const { body: after } = await api('GET /applications/complete');
    expect({ gateway: false, ...after, revision: 0 }).to.deep.equal({ gateway: false, ...before, revision: 0 });
  });

  it('can disable an application after its API dropped a scope that it was given', async () => {
    const resource = 'https://api.example.com/old';
    await api('POST /apis', { resource, scopes: ['a', 'b'] });
    await register(world, 'stale', { apis: [{ resource, scopes: ['b'] }] });
    expect((await api(`PATCH /apis/${encodeURIComponent(resource)}`, { scopes: ['a'] })).status).to.equal(200);
    expect((await api('PATCH /applications/stale', { disabled: true })).status).to.equal(200);
  });

  it('refuses terms that cannot hold, naming the field', async () => {
    const { jwk } = await newKey();
    const withKey = (key) => ({ jwks: { keys: [key] } });
    const secretKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' });
    for (const [field, terms] of [
      ['jwks', withKey(secretKey)],
      ['jwks', withKey({ ...jwk, alg: 'PS256' })],
      ['jwks', withKey({ ...jwk, use: 'enc' })],
      ['roles', { roles: [] }],
      ['apis', { apis: [LEDGER, LEDGER] }],
      ['apis', { apis: [{ resource: LEDGER, scopes: ['ledger:write'] }] }],
      ['redirectUris', { redirectUris: ['https://*.example.com/'] }],
      ['accessTokenSeconds', { accessTokenSeconds: 3601 }],
    ]) {
      const usual = { clientId: 'refused', name: 'Refused', redirectUris: ['https://a.example.com/'] };
      const { body } = await api('POST /applications', { ...usual, ...terms });
      expect(body.errors?.[0].pointer, JSON.stringify(terms)).to.include(`#/${field}`);
    }
  });

  for (const [what, terms, says] of [
    ['role', { roles: ['member_admin'] }, 'no está disponible para el rol'],
    ['segment', { segment: 'RV' }, 'es del segmento RV'],
  ]) {
    it(`tells someone whose ${what} is not admitted why, and issues nothing`, async () => {
      const app = await register(world, `by-${what}`, terms);
      const [person, browser] = [await world.newPerson(), world.agent()];
      const afterSteps = await world.passSteps((await app.open(browser)).page, person);
      const signedIn = await world.signIn(person);
      for (const page of [afterSteps, (await app.open(signedIn.agent)).page]) {
        expect(page.status).to.equal(403);
        expect(page.text).to.include(says).and.include(person.username);
      }
      expect(await errorOf(app.tokensFor(signedIn.agent, { prompt: 'none' }))).to.equal('access_denied');
    });
  }

  it('answers CORS for registered origins only, preflight included', async () => {
    const open = { public: true, clientSecret: undefined, grantTypes: ['authorization_code'] };
    const app = await register(world, 'spa', open);
    await register(world, 'listed', { ...open, allowedOrigins: ['https://cdn.example.com'] });
    const authorization = `Bearer ${(await app.tokensFor(agent)).access_token}`;
    const allows = async (host, path, { headers, ...init } = {}) => {
      const origin = `https://${host}.example.com`;
      const response = await fetch(world.issuer + path, { ...init, headers: { origin, ...headers } });
      return response.headers.has('access-control-allow-origin');
    };
    const preflight = { method: 'OPTIONS', headers: { 'access-control-request-method': 'POST' } };
    const form = { method: 'POST', body: new URLSearchParams({ client_id: 'spa', token: 'x' }) };
    const paths = ['/token', '/me', '/request', '/token/revocation'];
    for (const host of ['spa', 'cdn', 'listed', 'portal', 'stranger']) {
      for (const path of paths) {
        expect(await allows(host, path, preflight), host + path).to.equal(['spa', 'cdn'].includes(host));
        const call = path === '/me' ? { headers: { authorization } } : form;
        expect(await allows(host, path, call), host + path).to.equal(host === 'spa');
      }
      expect(await allows(host, '/jwks')).to.equal(true);
    }
    await api('PATCH /applications/spa', { disabled: true });
    expect(await allows('spa', '/token', preflight)).to.equal(false);
  });
});
