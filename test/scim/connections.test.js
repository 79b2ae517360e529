import { expect } from 'chai';
import { addDays, dayOf } from '../../dist/rules/calendar.js';
import { machineApi, systemAdministrator } from '../support/admin-api.js';
import { member } from '../support/directory.js';
import { useWorld } from '../support/world.js';
import { documentOf, mailsOf, registeredConnection, scimWith } from './support.js';

describe('a SCIM connection that the administrator sets up', () => {
  const world = useWorld();
  const ours = '/entities/M001/scim';
  let admin;

  const statusWith = async (token) => (await scimWith(world, token)('GET /Users')).status;
  const setEntity = (fields) => world.apply({ entities: [{ code: 'M001', ...fields }] });
  const connect = async (fields) => (await admin(`POST ${ours}/connections`, fields)).body;
  const newAdmin = async () => (admin = await machineApi(world, 'm001-admin', ['admin'], 'M001'));

  before(newAdmin);

  it('needs the Cámara’s leave, and obeys the entity’s networks and status', async () => {
    expect((await connect({ name: 'Entra' })).code).to.equal('scim_not_allowed');
    await setEntity({ scimAllowed: true });
    const { token, clientId } = await connect({ name: 'Entra' });
    const changes = [
      {},
      { scimAllowed: false },
      { scimAllowed: true, networks: ['192.0.2.0/24'] },
      { networks: [], status: 'S' },
      { status: 'A' },
    ];
    const statuses = [];
    for (const change of changes) statuses.push(await setEntity(change).then(() => statusWith(token)));
    expect(statuses).to.eql([200, 403, 403, 401, 200]);
    await newAdmin();
    const { errors } = (await admin(`GET ${ours}/connections`)).body.items.find((each) => each.clientId === clientId);
    expect(errors.map(({ status }) => status)).to.eql([401, 403, 403]);
    const stored = await world.core.store.backend.get('scim_connections', clientId);
    expect(JSON.stringify([stored, await world.events(), world.logLines])).not.to.include(token.slice(10));

    const person = await world.newPerson({ role: 'member_admin' });
    const account = await scimWith(world, token).user(documentOf(person));
    for (const active of [false, true]) await scimWith(world, token).setActive(account, active);
    const registered = await registeredConnection(world, 'M001');
    await registered.patch(account, { op: 'add', path: 'title', value: 'Otro cargo' });
    expect((await world.principal(person.username)).holds.map(({ kind }) => kind)).to.eql(['directory']);
    await admin(`DELETE ${ours}/connections/${clientId}`);
    expect(await statusWith(token)).to.equal(401);
  });

  it('takes client credentials, until the Cámara gives the application more', async () => {
    const { clientId, clientSecret } = await connect({ name: 'Okta', credential: 'client_credentials' });
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      client_id: clientId,
      client_secret: clientSecret,
    });
    const { access_token: token } = await (await fetch(`${world.issuer}/token`, { method: 'POST', body })).json();
    expect(await statusWith(token)).to.equal(200);
    await world.apply({ applications: [{ clientId, apis: ['urn:crcc:api:admin'] }] });
    expect((await admin(`POST ${ours}/connections/${clientId}/renew`)).status).to.equal(403);
  });

  it('warns once of a connection that has never called', async () => {
    const person = await world.newPerson({ role: 'member_admin' });
    await connect({ name: 'Olvidada' });
    const warnings = async () =>
      (await mailsOf(world, person, 'llamar')).filter(({ text }) => text.includes('Olvidada'));
    expect(await warnings()).to.have.length(0);
    for (const days of [3, 1]) {
      world.clock.advance({ days });
      expect(await warnings()).to.have.length(1);
    }
    await newAdmin();
  });

  it('rotates with an overlap, warns of silence and of its end once each, and expires', async () => {
    const person = await world.signedInPerson({ role: 'member_admin' });
    const { token: first, clientId } = await connect({ name: 'Rotada' });
    const { token } = (await admin(`POST ${ours}/connections/${clientId}/renew`, { overlapHours: 2, days: 10 })).body;
    expect([await statusWith(first), await statusWith(token)]).to.eql([200, 200]);
    world.clock.advance({ hours: 2 });
    expect([await statusWith(first), await statusWith(token)]).to.eql([401, 200]);
    const warnings = async () => {
      const mails = [await mailsOf(world, person, 'dejó de llamar'), await mailsOf(world, person, 'Renueve')];
      return mails.map((some) => some.filter(({ text }) => text.includes('Rotada')).length);
    };
    expect(await warnings()).to.eql([0, 0]);
    world.clock.advance({ days: 3 });
    expect(await warnings()).to.eql([1, 0]);
    const { agent } = await world.signIn(person);
    expect((await agent.get('/console')).text).to.match(/Rotada\s*En silencio/);
    world.clock.advance({ days: 7 });
    expect([await warnings(), await warnings(), await statusWith(token)]).to.eql([[1, 1], [1, 1], 401]);
  });

  it('warns once for each stop that lets leavers keep their access', async () => {
    await world.apply({ entities: [member('M071', { scimAllowed: true })] });
    const change = (fields) => world.apply({ entities: [{ code: 'M071', ...fields }] });
    const person = await world.signedInPerson({ entity: 'M071', role: 'member_admin' });
    const own = await machineApi(world, 'm071-admin', ['admin'], 'M071');
    const { token, clientId } = (await own('POST /entities/M071/scim/connections', { name: 'Frenada' })).body;
    async function after(time) {
      world.clock.advance(time);
      const mails = [await mailsOf(world, person, 'está detenida'), await mailsOf(world, person, 'dejó de llamar')];
      return [await statusWith(token), ...mails.map(({ length }) => length)];
    }

    await change({ status: 'S' });
    expect(await after({ hours: 1 })).to.eql([401, 0, 0]);
    await change({ status: 'A' });
    expect(await after({ hours: 1 })).to.eql([200, 0, 0]);
    await change({ scimAllowed: false });
    expect([await after({ hours: 1 }), await after({ days: 4 })]).to.eql([
      [403, 1, 0],
      [403, 1, 0],
    ]);
    const { text: page } = await (await world.signIn(person)).agent.get(`/console/scim/M071/connections/${clientId}`);
    expect(page).to.include('La Cámara retiró la autorización').and.include('conservarán su acceso');
    expect(page).to.include('Cerrar la conexión').and.not.include('Renovar');
    await change({ scimAllowed: true });
    expect(await statusWith(token)).to.equal(200);

    const { api } = await systemAdministrator(world);
    await api('POST /reviews', { entities: ['M071'], dueOn: addDays(dayOf(world.clock.now()), 1), overdue: 'hold' });
    expect(await after({ days: 2 })).to.eql([401, 2, 0]);
    const [withdrawn, overdue] = await mailsOf(world, person, 'está detenida');
    expect(withdrawn.text).to.include('La Cámara retiró la autorización');
    expect(overdue.text).to.include('Una revisión de accesos venció');
    const { agent } = await world.signIn(person);
    expect((await agent.get('/console')).text).to.match(/Frenada\s*Detenida/);
  });

  it('counts stops, and not the calls or the renewals of a connection that is stopped', async () => {
    await world.apply({ entities: [member('M072', { scimAllowed: true })] });
    const allow = (scimAllowed) => world.apply({ entities: [{ code: 'M072', scimAllowed }] });
    const person = await world.newPerson({ entity: 'M072', role: 'member_admin' });
    const connections = '/entities/M072/scim/connections';
    const byHouse = async (...call) => (await systemAdministrator(world)).api(...call);
    const { clientId } = (await byHouse(`POST ${connections}`, { name: 'Quieta' })).body;
    async function warningsAfter(time) {
      world.clock.advance(time);
      return (await mailsOf(world, person, 'está detenida')).length;
    }

    const counts = [];
    for (const allowed of [false, true, false, true])
      counts.push(await allow(allowed).then(() => warningsAfter({ hours: 1 })));
    expect(counts).to.eql([1, 1, 2, 2]);

    const dueOn = addDays(dayOf(world.clock.now()), 1);
    await byHouse('POST /reviews', { entities: ['M072'], dueOn, overdue: 'hold' });
    expect(await warningsAfter({ days: 2 })).to.equal(3);
    const renewal = await byHouse(`POST ${connections}/${clientId}/renew`, { overlapHours: 0 });
    expect([renewal.status, await warningsAfter({ hours: 1 })]).to.eql([200, 3]);
  });
});
