import { Validator } from '@seriousme/openapi-schema-validator';
import { expect } from 'chai';
import { problem } from '../../dist/api/replies.js';
import { apiRouteTable } from '../../dist/api/routes.js';
import { ADMIN_API, apiWith, machineApi, systemAdministrator, withAdminApi } from '../support/admin-api.js';
import { paymentAgent } from '../support/directory.js';
import { useWorld } from '../support/world.js';

function expectProblem({ status, headers, body }, expected, code) {
  expect([status, body.code]).to.deep.equal([expected, code]);
  expect(headers.get('content-type')).to.match(/^application\/problem\+json/);
  expect(body)
    .to.deep.equal(problem.parse(body))
    .and.include({ status, type: `urn:crcc:problem:${code}` });
}

describe('the admin API', () => {
  const world = useWorld();
  let admin, api;
  before(async () => {
    ({ api } = admin = await systemAdministrator(world));
    await world.apply({ entities: [paymentAgent('PA01'), paymentAgent('PB02')] });
  });

  it('describes every route in valid OpenAPI 3.1', async () => {
    const document = await (await fetch(`${world.issuer}/api/v1/openapi.json`)).json();
    const validator = new Validator();
    expect(await validator.validate(document)).to.deep.equal({ valid: true });
    expect(validator.version).to.equal('3.1');
    const ids = Object.values(document.paths).flatMap((path) => Object.values(path).map((each) => each.operationId));
    expect(ids).to.have.members([...new Set(apiRouteTable.map(({ id }) => id))]);
  });

  it('answers every refusal as an RFC 9457 problem', async () => {
    expectProblem(await api('GET /nothing'), 404, 'not_found');
    expectProblem(await api('GET /users/M001NADIE'), 404, 'not_found');
    expectProblem(await api('GET /users/%E0%00'), 404, 'not_found');
    expectProblem(await api('POST /segments', { code: 'DF', name: 'Otro' }), 409, 'already_exists');
    for (const body of ['{', '[]', 'null']) expectProblem(await api('POST /segments', body), 400, 'invalid_json');
    expectProblem(await api('POST /segments', 'a=b', { 'content-type': 'text/plain' }), 415, 'not_json');
    const wrongMethod = await api('DELETE /segments');
    expectProblem(wrongMethod, 405, 'method_not_allowed');
    expect(wrongMethod.headers.get('allow')).to.include('GET').and.include('POST');
  });

  it('points at each field at fault, in the language asked for', async () => {
    const reply = await api(
      'POST /segments',
      { 'a/b~c d': 1, policy: { maxHours: 0 } },
      { 'accept-language': 'es-CO' },
    );
    expectProblem(reply, 400, 'invalid_input');
    expect(reply.body.errors.map(({ pointer }) => pointer)).to.have.members([
      '#/code',
      '#/policy/maxHours',
      '#/a~1b~0c%20d',
    ]);
    expect(reply.body.errors[0].detail).to.equal('Es obligatorio.');
  });

  it('takes a body of 1 MB and no more', async () => {
    const padded = (bytes) => JSON.stringify({ code: 'MB', name: 'Grande' }).padEnd(bytes);
    expectProblem(await api('POST /segments', padded(2 ** 20 + 1)), 413, 'body_too_large');
    expect((await api('POST /segments', padded(2 ** 20))).status).to.equal(201);
  });

  it('pages by cursor, with nobody repeated or skipped when someone is added meanwhile', async () => {
    const logins = [];
    for (let n = 0; n < 5; n += 1) logins.push((await world.newPerson()).username);
    const seen = [];
    for (let cursor = ''; cursor !== undefined;) {
      const { body } = await api(`GET /users?entity=M001&limit=2&cursor=${cursor}`);
      seen.push(body.items.map(({ login }) => login));
      cursor = body.next;
      await world.newPerson({ givenNames: 'Ana' });
    }
    expect(seen).to.deep.equal([logins.slice(0, 2), logins.slice(2, 4), logins.slice(4)]);
    for (const query of ['limit=0', 'limit=201', 'limit=1&limit=2', 'color=red'])
      expectProblem(await api(`GET /users?${query}`), 400, 'invalid_input');
  });

  it('lets no cursor lead out of the caller’s entity', async () => {
    const agent = await withAdminApi(world, { entity: 'PA01', role: 'agent_admin' });
    const { next } = (await api('GET /users?limit=1')).body;
    expect((await agent.api(`GET /users?cursor=${next}`)).body.items.map(({ entity }) => entity)).to.deep.equal([
      'PA01',
    ]);
  });

  it('needs If-Match, and lets one of two editors through', async () => {
    const etag = (await api('GET /entities/M001')).headers.get('etag');
    const edit = (shortName, match) => api('PATCH /entities/M001', { shortName }, { 'if-match': match });
    expectProblem(await edit('Uno', ''), 428, 'revision_required');
    const [won, lost] = (await Promise.all([edit('Uno', etag), edit('Dos', etag)])).sort((a, b) => a.status - b.status);
    expectProblem(lost, 412, 'stale_revision');
    expect(won.headers.get('etag')).not.to.equal(etag);
    expect((await api('GET /entities/M001')).body).to.deep.equal(won.body);
  });

  it('refuses a token for another audience, or of another kind', async () => {
    const operations = await world.apps.portal.tokensFor(admin.agent, { scope: 'openid operations:read' });
    const { access_token, refresh_token, id_token } = admin.tokens;
    const machine = await world.apps.batch.ownToken();
    for (const token of [operations.access_token, machine.access_token, access_token, refresh_token, id_token, 'x']) {
      const reply = await apiWith(world, token)('GET /entities');
      expectProblem(reply, 401, 'invalid_token');
      expect(reply.headers.get('www-authenticate')).to.equal('Bearer error="invalid_token"');
    }
  });

  it('refuses an administrator’s token without the admin scope', async () => {
    const tokens = await world.apps.tool.tokensFor(admin.agent, { scope: 'openid third-parties:read' });
    expectProblem(await apiWith(world, tokens.access_token)('GET /entities'), 403, 'insufficient_scope');
  });

  it('gives a machine the powers of its owner’s administrator, and none without an owner', async () => {
    const codes = async (client) => (await client('GET /entities')).body.items.map(({ code }) => code);
    const own = await machineApi(world, 'of-member', ['admin'], 'M001');
    expect(await codes(own)).to.deep.equal(['M001']);
    expectProblem(await own('POST /entities/M001/suspend'), 403, 'forbidden');
    expect(await codes(await machineApi(world, 'of-camara', ['admin'], 'CRCC'))).to.include.members(['M001', 'PA01']);
    expectProblem(await (await machineApi(world, 'of-nobody', ['admin']))('GET /entities'), 403, 'forbidden');
    await world.apply({
      applications: [{ clientId: 'of-member', apis: [{ resource: ADMIN_API, scopes: ['third-parties:read'] }] }],
    });
    expectProblem(await own('GET /entities'), 403, 'forbidden');
  });

  it('opens one question, and nothing else, to the third-parties:read scope', async () => {
    const operator = await withAdminApi(world, { entity: 'PA01', role: 'agent_operator' });
    const colleague = await world.newPerson({ entity: 'PA01', role: 'agent_operator' });
    const ask = async (client, { username }) => (await client(`GET /users/${username}/third-parties`)).status;
    const reader = (id, entity) => machineApi(world, id, ['third-parties:read'], entity);
    const tokens = await world.apps.tool.tokensFor(operator.agent, { scope: 'openid third-parties:read' });
    const personal = apiWith(world, tokens.access_token);
    for (const client of [await reader('camara', 'CRCC'), await reader('own', 'PA01'), personal]) {
      expect(await ask(client, operator)).to.equal(200);
      expectProblem(await client(`GET /users/${operator.username}`), 403, 'forbidden');
      const request = { entity: 'PA01', kind: 'cancel_key', data: { login: operator.username } };
      expectProblem(await client('POST /requests', request), 403, 'forbidden');
    }
    expect([await ask(await reader('other', 'PB02'), operator), await ask(personal, colleague)]).to.deep.equal([
      403, 403,
    ]);
  });

  it('refuses an expired token', async () => {
    world.clock.advance({ seconds: 3600 });
    expectProblem(await api('GET /entities'), 401, 'invalid_token');
  });
});
