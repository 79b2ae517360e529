import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import Provider from 'oidc-provider';
import * as client from 'openid-client';
import * as internals from '../../dist/oidc/internals.js';
import { HOME, newTerminal, TERMINAL_GRANT } from '../support/terminals.js';
import { useWorld } from '../support/world.js';
import { API_SCOPE, assertionOf, newKey, proofOf, register } from '../tokens/support.js';
import { realmSettings } from './realm.js';
import { basic, credentialsOf, pathWith, postForm, registerKeycloak } from './support.js';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const env = await realmSettings();

describe('the uses of oidc-provider that it does not promise', () => {
  const world = useWorld({ env });
  const [ownToken, keycloakToken] = ['/token', '/protocol/openid-connect/token'].map((path) => env.CRCC_ISSUER + path);
  const FOR_ITSELF = { grant_type: 'client_credentials' };
  let agent, plain, legacy;
  before(async () => {
    ({ agent } = await world.signedInPerson());
    plain = await register(world, 'plain');
    legacy = await registerKeycloak(world, 'legacy', {
      redirectUris: ['https://legacy.example.com/*'],
      postLogoutRedirectUris: [],
    });
  });

  /** Each fails if the provider stops calling what the export of that name replaces. */
  const uses = {
    async grantHelpers() {
      const gateway = await register(world, 'gateway', { gateway: true, access: ['terminal'] });
      const { entity, code, password } = await newTerminal(world);
      const key = { entity, terminal: code, password, new_password: 'CAm26x#$', terminal_address: HOME, ...API_SCOPE };
      const bound = gateway.dpop(await newKey());
      const { access_token } = await client.genericGrantRequest(gateway.config, TERMINAL_GRANT, key, bound);
      expect(decodeJwt(access_token).cnf).to.have.keys('jkt');
    },
    async compareSecretsWith() {
      const statusWith = async (client_secret) =>
        (await postForm(ownToken, { ...FOR_ITSELF, client_id: 'plain', client_secret })).status;
      expect([await statusWith(plain.clientSecret), await statusWith('kept-as-a-digest')]).to.deep.equal([200, 401]);
    },
    async alwaysNameTheSignIn() {
      expect((await plain.tokensFor(agent)).claims().sid).to.be.a('string');
    },
    async matchAddressesWith() {
      const address = 'https://legacy.example.com/deep';
      expect((await legacy.open(agent, { redirect_uri: address })).page.location.pathname).to.equal('/deep');
      const page = await agent.get(
        pathWith('/session/end', { client_id: 'legacy', post_logout_redirect_uri: address }),
      );
      expect(page.status).to.equal(200);
    },
    async nameEndpointsWith() {
      for (const url of [ownToken, keycloakToken]) {
        const dpop = await proofOf(await newKey(), 'POST', url);
        const { body } = await postForm(url, { ...FOR_ITSELF, ...credentialsOf(plain) }, { dpop });
        expect(body.token_type).to.equal('DPoP');
      }
    },
    async acceptAssertionsFor() {
      const key = await newKey();
      await register(world, 'keyed', { key });
      for (const [url, aud] of [
        [ownToken, keycloakToken],
        [keycloakToken, ownToken],
      ])
        expect((await postForm(url, { ...FOR_ITSELF, ...(await assertionOf(key, 'keyed', aud)) })).status).to.equal(
          200,
        );
    },
    async editFormsWith() {
      const secretAgain = basic(plain.clientId, plain.clientSecret);
      expect((await postForm(ownToken, { ...FOR_ITSELF, ...credentialsOf(plain) }, secretAgain)).status).to.equal(200);
    },
    async maskJwt() {
      expect(await plain.introspect((await plain.tokensFor(agent)).id_token)).to.deep.equal({ active: false });
    },
    async findMaskedTokens() {
      const { access_token, refresh_token } = await legacy.tokensFor(agent);
      for (const token of [access_token, refresh_token, (await legacy.ownToken()).access_token])
        expect((await legacy.introspect(token)).active).to.equal(true);
    },
    async mintRefreshTokensWith() {
      expect(decodeJwt((await legacy.refresh(await legacy.tokensFor(agent))).refresh_token).typ).to.equal('Refresh');
    },
    async emptyOnceAnswered() {
      const provider = new Provider('http://localhost', {});
      let closed;
      provider.use(async (ctx, next) => {
        await next();
        internals.emptyOnceAnswered(ctx);
        closed = once(ctx.res, 'close').then(() => ctx);
      });
      const server = provider.listen(0, '127.0.0.1');
      await once(server, 'listening');
      const { keys } = await (await fetch(`http://127.0.0.1:${server.address().port}/jwks`)).json();
      const { req, response, oidc } = await closed;
      server.close().closeAllConnections();
      expect([keys.length > 0, req, response, oidc.entities]).to.eql([true, undefined, undefined, undefined]);
    },
    async issueWithoutApiAs() {
      const service = await registerKeycloak(world, 'service', { apis: [] });
      for (const { access_token } of [await service.tokensFor(agent), await service.ownToken()])
        expect(decodeJwt(access_token).aud).to.include('service');
    },
  };
  for (const [name, test] of Object.entries(uses)) it(name, test);

  it('are each tested above, and are in one file', () => {
    expect(uses).to.have.keys(Object.keys(internals));
    const sources = readdirSync(new URL('../../src/', import.meta.url), { recursive: true });
    const reachesIn = (file) => file.endsWith('.ts') && /oidc-provider\/|\.prototype\.\w+ =/.test(read(`src/${file}`));
    expect(sources.filter(reachesIn)).to.deep.equal(['oidc/internals.ts']);
  });

  it('are tested on the one version that the package takes', () => {
    const { version } = JSON.parse(read('node_modules/oidc-provider/package.json'));
    expect(JSON.parse(read('package.json')).dependencies['oidc-provider']).to.equal(version);
  });
});
