import { execFileSync, spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { expect } from 'chai';
import { createVerifier, expressGuard, koaGuard } from 'crcc-idp/verify';
import express from 'express';
import Koa from 'koa';
import * as client from 'openid-client';
import { requiring } from '../support/chromium.js';
import { OPERATIONS_API, RISK_API } from '../support/directory.js';
import { rejection, scratchFolder } from '../support/system.js';
import { useWorld } from '../support/world.js';
import {
  API_SCOPE,
  certificate,
  newKey,
  otherCertificate,
  proofOf,
  register,
  secondsFromNow,
  sendingHeaders,
  serve,
} from './support.js';

const frameworks = {
  Koa: (verifier, guard) =>
    new Koa()
      .use(koaGuard(verifier, guard))
      .use((ctx) => (ctx.body = ctx.state.claims))
      .callback(),
  Express: (verifier, guard) =>
    express().use('/operations', expressGuard(verifier, guard), (_, res) => res.json(res.locals.claims)),
};

const pemOf = (presented) => ({ 'client-cert': encodeURIComponent(presented.toString()) });

describe('crcc-idp/verify', () => {
  const world = useWorld({ env: { CRCC_TRUSTED_PROXIES: '127.0.0.1', CRCC_CLIENT_CERT_HEADER: 'client-cert' } });
  const foreign = useWorld();
  let person, token, introspection;
  const servers = [];
  before(async () => {
    person = await world.signedInPerson({ profiles: ['back-office'] });
    token = (await world.apps.portal.tokensFor(person.agent, API_SCOPE)).access_token;
    const { clientId, clientSecret } = await register(world, 'operations-api');
    introspection = { clientId, clientSecret };
    await world.apply({ apis: [{ resource: OPERATIONS_API, introspectors: [clientId] }] });
  });
  after(() => servers.forEach(({ close }) => close()));

  for (const [name, build] of Object.entries(frameworks)) {
    describe(`in ${name}`, () => {
      async function apiWith(guard, options) {
        const server = await serve(
          build(createVerifier({ issuer: world.issuer, audience: OPERATIONS_API, ...options }), guard),
        );
        servers.push(server);
        const url = `${server.origin}/operations/today`;
        async function call(bearer, headers) {
          const response = await fetch(url, { headers: { authorization: `Bearer ${bearer}`, ...headers } });
          return {
            status: response.status,
            challenge: response.headers.get('www-authenticate'),
            ...(await response.json()),
          };
        }
        return Object.assign(call, { url });
      }
      const REFUSED = { status: 401, error: 'invalid_token' };

      it('hands the claims to the route', async () => {
        expect(await (await apiWith())(token)).to.include({ status: 200, preferred_username: person.username });
      });

      it('refuses no token, an altered one, another issuer’s and another API’s', async () => {
        const call = await apiWith();
        const [header, , signature] = token.split('.');
        const altered = [header, (await world.apps.batch.ownToken()).access_token.split('.')[1], signature].join('.');
        for (const wrong of ['', 'a.b.c', 'opaque', altered, (await foreign.apps.batch.ownToken()).access_token])
          expect(await call(wrong)).to.include({ ...REFUSED, challenge: 'Bearer error="invalid_token"' });
        expect(await (await apiWith({}, { audience: RISK_API }))(token)).to.include(REFUSED);
      });

      it('refuses an ID token, even one with the right audience', async () => {
        const reply = await (await apiWith({}, { audience: 'portal' }))(person.tokens.id_token);
        expect(reply).to.include(REFUSED);
        expect(reply.error_description).to.include('typ');
      });

      it('requires a scope, role, permission or segment', async () => {
        for (const [guard, status] of [
          [{ scope: 'operations:read' }, 200],
          [{ scope: 'operations' }, 403],
          [{ role: ['member_admin', 'member_operator'] }, 200],
          [{ role: 'member_admin' }, 403],
          [{ role: [] }, 403],
          [{ permission: 'operations:manage' }, 200],
          [{ permission: 'third_parties:query' }, 403],
          [{ segment: 'DF', permission: 'operations:manage' }, 200],
          [{ segment: 'RV', permission: 'operations:manage' }, 403],
          [{ segment: 'RV' }, 403],
        ])
          expect((await (await apiWith(guard))(token)).status, JSON.stringify(guard)).to.equal(status);
      });

      it('asks for a stronger sign-in', async () => {
        expect((await (await apiWith({ acr: 'urn:crcc:acr:portal' }))(token)).status).to.equal(200);
        expect(await (await apiWith({ acr: 'urn:crcc:acr:strong' }))(token)).to.include({
          status: 401,
          challenge: 'Bearer error="insufficient_user_authentication", acr_values="urn:crcc:acr:strong"',
        });
      });

      for (const tokenFormat of ['jwt', 'opaque']) {
        it(`holds a DPoP token (${tokenFormat}) to its key and to one request`, async () => {
          const [key, app] = [await newKey(), await register(world, 'proving', { tokenFormat })];
          const bound = (await app.ownToken(undefined, app.dpop(key))).access_token;
          const call = await apiWith({}, { introspection, requireBinding: true });
          const url = new URL(`${call.url}?page=2`);
          const reply = await client.fetchProtectedResource(
            app.config,
            bound,
            url,
            'GET',
            null,
            undefined,
            app.dpop(key),
          );
          expect(reply.status).to.equal(200);
          for (const bearer of [bound, token]) expect(await call(bearer)).to.include(REFUSED);

          const proof = (claims, signer = key) => proofOf(signer, 'GET', call.url, { token: bound, ...claims });
          const callWith = (dpop) => call('', { authorization: `DPoP ${bound}`, dpop });
          const wrongs = [
            { htm: 'PUT' },
            { htu: `${call.url}/x` },
            { token },
            { jti: undefined },
            { iat: secondsFromNow(-90) },
            { iat: secondsFromNow(90) },
          ];
          for (const dpop of [
            '',
            await proof({}, await newKey()),
            ...(await Promise.all(wrongs.map((wrong) => proof(wrong)))),
          ])
            expect(await callWith(dpop)).to.include({ status: 401, challenge: 'DPoP error="invalid_dpop_proof"' });
          const single = await proof();
          const replies = await Promise.all([single, single, single].map(callWith));
          expect(replies.map(({ status }) => status).sort()).to.deep.equal([200, 401, 401]);
        });
      }

      it('holds a token to its certificate', async () => {
        const app = await register(world, 'mutual', {
          binding: 'certificate',
          send: sendingHeaders(pemOf(certificate)),
        });
        const bound = (await app.ownToken()).access_token;
        const call = await apiWith({ certificate: ({ headers }) => decodeURIComponent(headers['client-cert'] ?? '') });
        expect((await call(bound, pemOf(certificate))).status).to.equal(200);
        for (const headers of [pemOf(otherCertificate), {}]) expect(await call(bound, headers)).to.include(REFUSED);
        expect(await (await apiWith())(bound, pemOf(certificate))).to.include(REFUSED);
      });

      it('asks about an opaque token each time', async () => {
        const app = await register(world, 'opaque', { tokenFormat: 'opaque', apis: [OPERATIONS_API, RISK_API] });
        const tokens = await app.tokensFor(person.agent, API_SCOPE);
        const { clientId, clientSecret } = app;
        const asHolder = await apiWith({}, { introspection: { clientId, clientSecret } });
        for (const wrong of [
          tokens.refresh_token,
          (await app.ownToken({ resource: RISK_API })).access_token,
          'x'.repeat(9000),
        ])
          expect(await asHolder(wrong)).to.include(REFUSED);
        const call = await apiWith({ permission: 'operations:manage' }, { introspection });
        expect((await call(tokens.access_token)).status).to.equal(200);
        await app.revoke(tokens.access_token);
        expect(await call(tokens.access_token)).to.include(REFUSED);
      });

      it('answers 503 while the provider is down, unless it has the keys, and recovers', async () => {
        const [warm, cold] = [await apiWith({}, { introspection }), await apiWith()];
        await warm(token);
        let replies;
        await world.restart(async () => (replies = await Promise.all([warm(token), cold(token), warm('opaque')])));
        expect(replies.map(({ status }) => status)).to.deep.equal([200, 503, 503]);
        expect(replies[1]).to.include({ error: 'temporarily_unavailable', challenge: null });
        expect((await cold(token)).status).to.equal(200);
      });
    });
  }

  requiring(spawnSync('openssl', ['version']).status === 0, 'openssl is not on PATH', 'over mutual TLS', () => {
    it('takes the certificate from the connection', async () => {
      const making = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=localhost';
      const pem = execFileSync('openssl', making.split(' '), { stdio: 'pipe' });
      const own = { key: pem, cert: pem };
      const send = sendingHeaders(pemOf(new X509Certificate(pem)));
      const { access_token } = await (await register(world, 'mutual', { binding: 'certificate', send })).ownToken();
      const api = frameworks.Koa(createVerifier({ issuer: world.issuer, audience: OPERATIONS_API }));
      const server = https.createServer({ ...own, requestCert: true, rejectUnauthorized: false }, api);
      await once(server.listen(0, '127.0.0.1'), 'listening');
      servers.push({ close: () => server.close() });
      const target = { host: '127.0.0.1', port: server.address().port, servername: 'localhost', ca: pem, agent: false };
      for (const [identity, status] of [
        [own, 200],
        [{}, 401],
      ]) {
        const headers = { authorization: `Bearer ${access_token}` };
        const [reply] = await once(https.get({ ...target, ...identity, headers }), 'response');
        expect(reply.resume().statusCode).to.equal(status);
      }
    });
  });

  it('trusts no provider that goes by another name', async () => {
    const verifier = createVerifier({
      issuer: world.issuer.replace('localhost', '127.0.0.1'),
      audience: OPERATIONS_API,
    });
    const { cause } = await rejection(verifier.verify({ headers: { authorization: `Bearer ${token}` } }));
    expect(cause.message).to.include('calls itself');
    expect(() => createVerifier({ issuer: world.issuer })).to.throw('audience');
  });

  it('loads with nothing beside it but jose', () => {
    const [root, cwd] = [new URL('../../', import.meta.url), scratchFolder()];
    for (const part of ['package.json', 'dist/verify'])
      cpSync(new URL(part, root), join(cwd, part), { recursive: true });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(new URL('node_modules/jose', root), join(cwd, 'node_modules/jose'));
    const script = `import('crcc-idp/verify').then((all) => console.log(Object.keys(all).join()))`;
    expect(execFileSync(process.execPath, ['-e', script], { cwd, encoding: 'utf8' })).to.include('createVerifier');
  });
});
