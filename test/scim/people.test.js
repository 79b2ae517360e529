import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as readAll } from 'node:stream/consumers';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { actorOf } from '../../dist/audit/actor.js';
import { personalData } from '../../dist/evidence/personal-data.js';
import { reviewsAbout } from '../../dist/reviews/about-a-person.js';
import { dayOf } from '../../dist/rules/calendar.js';
import { annex10 } from '../directory/cast.js';
import { machineApi, systemAdministrator } from '../support/admin-api.js';
import { baseDirectory, member, paymentAgent } from '../support/directory.js';
import { HOME } from '../support/terminals.js';
import { useWorld } from '../support/world.js';
import { CRCC_USER, documentOf, mailsOf, patchOf, registeredConnection, workEmail } from './support.js';

describe('SCIM, and the people of an entity', () => {
  const world = useWorld();
  const ours = '/entities/M001/scim';
  let scim, house, admin;
  let terminals = 1;

  const signedOut = [];
  const portal = createServer(async (request, response) => {
    signedOut.push(decodeJwt(new URLSearchParams(await readAll(request)).get('logout_token')).sub);
    response.end();
  });
  after(() => portal.close().closeAllConnections());

  before(async () => {
    await once(portal.listen(0, '127.0.0.1'), 'listening');
    const backchannelLogoutUri = `http://127.0.0.1:${portal.address().port}/logout`;
    await world.apply({ applications: [{ clientId: 'portal', backchannelLogoutUri }] });
    scim = await registeredConnection(world, 'M001');
    house = await systemAdministrator(world);
    admin = await machineApi(world, 'm001-admin', ['admin'], 'M001');
  });

  const holdsOf = async (login) => ((await world.principal(login)).holds ?? []).map(({ kind }) => kind).sort();
  const profilesOf = async ({ username }) => (await world.principal(username)).profiles;
  const waitsFor = async ({ userName }) =>
    (await admin(`GET ${ours}/accounts?userName=${userName}`)).body.items[0].waitsFor;
  const requestsAbout = async (login) =>
    (await house.api('GET /requests')).body.items.filter(({ data }) => data.login === login);
  async function personalDataOf({ username }) {
    const user = await world.principal(username);
    return readAll(await personalData(world.core, actorOf(user, {}), user, 'es', reviewsAbout));
  }
  async function linked(fields, connection = scim) {
    const person = await world.newPerson(fields);
    return { ...person, account: await connection.user(documentOf(person)) };
  }
  async function terminalOf({ documentType, documentNumber }, fields) {
    const [code, holder] = [`00${++terminals}`, { name: 'Juan Carlos Pérez', documentType, documentNumber }];
    await world.apply({ terminals: [{ entity: 'M001', code, addresses: [HOME], holder, ...fields }] });
    return `M001-${code}`;
  }
  async function groupFor(...profiles) {
    const group = await scim.group();
    expect((await admin(`PUT ${ours}/groups/${group.id}/profiles`, { profiles })).status).to.equal(200);
    return group;
  }

  it('links by document, or else by an address that only one user has', async () => {
    const [ana, beto, caro] = [await world.newPerson(), await world.newPerson(), await world.newPerson()];
    await world.newPerson({ email: caro.email });
    const usernameOf = async (fields) => (await scim.user(fields))[CRCC_USER].username;
    expect(await usernameOf({ ...workEmail(beto.email), ...documentOf(ana) })).to.equal(ana.username);
    expect(await usernameOf(workEmail(beto.email.toUpperCase()))).to.equal(beto.username);
    expect(await usernameOf(workEmail(beto.email))).to.equal(undefined);
    expect(await usernameOf(workEmail(caro.email))).to.equal(undefined);
    expect(await usernameOf(workEmail(house.email))).to.equal(undefined);
    expect((await scim('POST /Users', { userName: 'otra', ...documentOf(ana) })).status).to.equal(409);
    const { items } = (await admin(`GET ${ours}/not-linked`)).body;
    expect(items.map(({ login }) => login))
      .to.include(caro.username)
      .and.not.to.include(ana.username);
  });

  it('falls back on the address when the document is nobody’s, unless the name is another’s too', async () => {
    const [foreigner, gone] = [await world.newPerson({ documentType: 'CE' }), await world.newPerson()];
    await house.api(`POST /users/${gone.username}/cancel`, { ground: 'administrator_request' });
    const sentAs = (givenName, { documentNumber }) =>
      scim.user({ ...workEmail(foreigner.email), name: { givenName }, [CRCC_USER]: { documentNumber } });
    const accounts = [await sentAs('María', foreigner), await sentAs('Juan', gone)];
    accounts.push(await sentAs('Juan', foreigner), await sentAs('Juan', foreigner));
    expect(accounts.map((each) => each[CRCC_USER].username)).to.eql([
      undefined,
      undefined,
      foreigner.username,
      undefined,
    ]);

    const account = accounts[2];
    const { agent } = await world.signedInPerson({ role: 'member_admin' });
    const shown = async () => (await agent.get(`/console/scim/M001/accounts/${account.id}`)).text;
    expect(await shown()).to.include('no es el de este usuario');
    await scim(`PUT /Users/${account.id}`, { ...account, active: false });
    expect(await holdsOf(foreigner.username)).to.eql(['directory']);
    await scim.setActive(account, true);
    expect(await holdsOf(foreigner.username)).to.eql([]);
    await scim.patch(account, { op: 'add', path: `${CRCC_USER}:documentType`, value: 'CE' });
    expect(await shown()).not.to.include('no es el de este usuario');
  });

  it('stops a leaver though the rest of the call is refused, and says both', async () => {
    const [{ username, account }, { userName: taken }] = [await linked(), await scim.user()];
    const [path, leaves] = [`/Users/${account.id}`, { op: 'Replace', path: 'active', value: 'False' }];
    const retitle = { op: 'add', path: 'title', value: 'Retirado' };
    const cases = [
      [409, `PATCH ${path}`, patchOf(retitle, leaves, { op: 'replace', path: 'userName', value: taken })],
      [400, `PATCH ${path}`, patchOf({ op: 'add', path: 'sede', value: 'Norte' }, retitle, leaves)],
      [400, `PATCH ${path}`, patchOf({ op: 'replace', value: { 'emails[': 'x', title: 'Retirado', Active: false } })],
      [400, `PATCH ${path}`, patchOf(leaves, { op: 'remove', path: 'userName' }, null)],
      [400, `PATCH ${path}?attributes=${'x'.repeat(2001)}`, patchOf(leaves)],
      [409, `PUT ${path}`, { userName: taken, title: 'Retirado', active: false }],
      [400, `PUT ${path}`, { ...account, title: 'x'.repeat(513), active: 'False' }],
    ];
    for (const [status, ...call] of cases) {
      const label = JSON.stringify(call[1]).slice(0, 250);
      const reply = await scim(...call);
      expect([reply.status, await holdsOf(username)], label).to.eql([status, ['directory']]);
      expect(reply.body.detail, label).to.match(/^La cuenta quedó desactivada, y lo demás se rechazó\. \S/);
      const recorded = (await world.events()).filter(({ kind }) => kind !== 'action.refused').length;
      await scim(...call);
      expect((await world.events()).filter(({ kind }) => kind !== 'action.refused')).to.have.length(recorded);
      expect((await scim(`GET ${path}`)).body, label)
        .to.include({ active: false, userName: account.userName })
        .and.not.to.have.property('title');
      await scim.setActive(account, true);
    }

    const [returns, bad] = [
      { ...leaves, value: 'True' },
      { op: 'add', path: 'sede', value: 'Norte' },
    ];
    expect([(await scim.patch(account, leaves, returns, bad)).status, await holdsOf(username)]).to.eql([400, []]);
    const other = await world.apply({ entities: [member('M009')] }).then(() => registeredConnection(world, 'M009'));
    expect([(await other.patch(account, leaves, bad)).status, await holdsOf(username)]).to.eql([404, []]);
    await scim.setActive(account, false);
    expect([(await scim.patch(account, returns, bad)).status, await holdsOf(username)]).to.eql([400, ['directory']]);
  });

  it('stops a leaver and their terminals at once, as the connection, and lifts that hold alone', async () => {
    const person = await world.signedInPerson();
    const [terminal, account] = [await terminalOf(person), await scim.user(workEmail(person.email))];
    await Promise.all([1, 2, 3].map(() => scim.setActive(account, false)));
    expect([await holdsOf(person.username), await holdsOf(terminal)]).to.eql([['directory'], ['directory']]);
    expect(await world.apps.portal.introspect(person.tokens.access_token)).to.eql({ active: false });
    expect(await personalDataOf(person)).to.include(account.userName);
    await world.settle();
    const events = await world.events(person.username);
    expect(events.filter(({ kind }) => kind === 'user.blocked').map(({ actor }) => actor.id)).to.eql(['scim-M001']);
    expect(signedOut).to.eql([person.tokens.claims().sub]);
    for (const call of [`DELETE /directory-holds/${person.username}`, `POST /users/${person.username}/resume`])
      expect((await admin(call)).status).to.be.oneOf([403, 409]);

    await admin(`POST /users/${person.username}/pause`);
    await house.api(`POST /users/${person.username}/block`);
    const second = await registeredConnection(world, 'M001', 'okta');
    expect((await second.setActive(account, true)).body).to.deep.nested.include({ active: true });
    expect(await holdsOf(terminal)).to.eql(['block', 'pause']);
  });

  it('stops someone who is given access after the directory deactivated them, or before it was told', async () => {
    await scim.user({ active: false, [CRCC_USER]: { documentNumber: '7001' } });
    expect(await holdsOf((await world.newPerson({ documentNumber: '7001' })).username)).to.eql(['directory']);
    const early = await scim.user(workEmail('pronto@example.com'));
    const person = await world.newPerson();
    await person.update({ email: 'pronto@example.com' });
    await scim.setActive(early, false);
    expect(await holdsOf(person.username)).to.eql(['directory']);
  });

  it('files one cancellation request on DELETE, and a new account does not undo it', async () => {
    const { username, account, ...person } = await linked();
    const replies = await Promise.all([1, 2].map(() => scim(`DELETE /Users/${account.id}`)));
    expect(replies.map(({ status }) => status).sort()).to.eql([204, 404]);
    expect(await holdsOf(username)).to.eql(['cancellation_request', 'directory']);
    const again = await scim.user({ userName: account.userName, ...documentOf(person) });
    expect(await holdsOf(username)).to.eql(['cancellation_request']);
    await scim(`DELETE /Users/${again.id}`);
    const [request, another] = await requestsAbout(username);
    expect([request.kind, request.filed.name, another]).to.eql(['cancel_key', 'scim-M001', undefined]);
    await house.api(`POST /requests/${request.id}/reject`, { note: 'Sigue en la entidad' });
    expect(await holdsOf(username)).to.eql(['directory']);
    expect((await admin(`DELETE /directory-holds/${username}`)).body.state).to.equal('active');
  });

  it('reaches someone who holds only a terminal', async () => {
    const holder = { documentType: 'CE', documentNumber: '7002' };
    const terminal = await terminalOf(holder);
    expect((await admin(`GET ${ours}/not-linked`)).body.items[0].login).to.equal(terminal);
    await scim(`DELETE /Users/${(await scim.user(documentOf(holder))).id}`);
    expect(await holdsOf(terminal)).to.eql(['cancellation_request', 'directory']);
  });

  it('keeps a newcomer in the inbox until their key is handed over, with their groups’ profiles', async () => {
    const before = (await admin('GET /users')).body.items.length;
    const name = { givenName: 'Luz', familyName: 'De la Cruz Mora' };
    const account = await scim.user({
      name,
      ...workEmail('luz@example.com'),
      password: 'CAmara2026',
      roles: [{ value: 'member_admin' }],
    });
    await scim.join(await groupFor('riesgos'), account);
    expect([await waitsFor(account), (await admin('GET /users')).body.items.length]).to.eql([['newcomer'], before]);

    const { agent } = await world.signedInPerson({ role: 'member_admin' });
    const form = await agent.get(`/console/scim/M001/accounts/${account.id}/admit`);
    expect((await form.submit({ documentType: 'CC', documentNumber: '7003' })).text).to.include('M001LDELACRUZ');
    const user = await world.principal('M001LDELACRUZ');
    expect(user).to.deep.include({ role: 'member_operator', secondSurname: 'Mora', profiles: ['riesgos'] });
    expect(await waitsFor(account)).to.eql(['handover']);
    await admin(`POST /users/${user.login}/handovers`);
    expect(await waitsFor(account)).to.eql([]);
    expect((await scim(`GET /Users/${account.id}`)).body[CRCC_USER]).to.include({
      username: user.login,
      status: 'active',
    });
  });

  it('gives no way back to someone whom the Cámara put out', async () => {
    const { username, account, givenNames, firstSurname, documentType, documentNumber, email } = await linked();
    await house.api(`POST /users/${username}/cancel`, { ground: 'security' });
    await scim.setActive(account, false);
    expect((await scim.setActive(account, true)).body[CRCC_USER]).to.include({ status: 'waiting' });
    const admission = { givenNames, firstSurname, documentType, documentNumber, email };
    expect((await admin(`POST ${ours}/accounts/${account.id}/admit`, admission)).body.code).to.equal(
      'barred_by_clearing_house',
    );
  });

  it('carries a new name over, holds a new address for the administrator, and never changes a document', async () => {
    const person = await world.newPerson({ secondSurname: 'Gil' });
    const account = await scim.user({ name: { givenName: 'Juanca', familyName: 'Pérez' }, ...workEmail(person.email) });
    const moveTo = (value) => scim.patch(account, { op: 'Replace', path: 'emails[type eq "work"].value', value });
    await scim.patch(account, { op: 'Replace', path: 'name.familyName', value: 'Páez' });
    await moveTo('uno@example.com');
    await moveTo('dos@example.com');
    const kept = { givenNames: 'Juan Carlos', firstSurname: 'Páez', secondSurname: 'Gil', email: person.email };
    expect(await world.principal(person.username)).to.include(kept);
    const approve = (email) => admin(`POST ${ours}/accounts/${account.id}/email`, { email });
    expect((await approve('uno@example.com')).body.code).to.equal('address_not_waiting');
    expect([(await approve('dos@example.com')).body.email, await waitsFor(account)]).to.eql(['dos@example.com', []]);
    await moveTo('tres@example.com');
    await admin(`POST ${ours}/accounts/${account.id}/dismiss`);
    await moveTo('tres@example.com');
    expect(await waitsFor(account)).to.eql([]);

    const document = { op: 'add', path: `${CRCC_USER}:documentNumber`, value: '7004' };
    expect((await scim.patch(account, document)).body.scimType).to.equal('mutability');
    await scim.patch(account, document, { op: 'replace', path: 'active', value: false });
    expect(await world.principal(person.username)).to.include({
      state: 'blocked',
      documentNumber: person.documentNumber,
    });
  });

  it('gives and takes the profiles of groups, leaves those given by hand, and refuses a conflict', async () => {
    const [back, alsoBack, risk] = [
      await groupFor('back-office'),
      await groupFor('back-office'),
      await groupFor('riesgos'),
    ];
    const [ana, beto, newcomer] = [await linked(), await linked({ profiles: ['back-office'] }), await scim.user()];
    await scim.join(back, ana.account, beto.account, newcomer);
    await scim.join(alsoBack, ana.account);
    for (const account of [ana.account, newcomer]) {
      const { status, body } = await scim.join(risk, account);
      expect([status, body.scimType]).to.eql([400, 'invalidValue']);
      expect(body.detail)
        .to.include(account.userName)
        .and.to.match(/back-office.*riesgos.*incompatibles.*conflict/);
    }
    expect((await admin(`PUT ${ours}/groups/${alsoBack.id}/profiles`, { profiles: ['riesgos'] })).body.code).to.equal(
      'conflicting_duties',
    );
    await scim.leave(back, ana.account);
    await scim.leave(back, beto.account);
    expect([await profilesOf(ana), await profilesOf(beto)]).to.eql([['back-office'], ['back-office']]);
    await scim(`DELETE /Groups/${alsoBack.id}`);
    await scim.join(risk, ana.account);
    expect(await profilesOf(ana)).to.eql(['riesgos']);
    await admin(`PATCH /users/${ana.username}`, { profiles: [] });
    await scim.join(await scim.group(), ana.account);
    expect(await profilesOf(ana)).to.eql([]);
  });

  it('follows a profile that is renamed, and gives nobody a new one that takes a deleted one’s name', async () => {
    const profiles = '/entities/M001/profiles';
    await admin(`POST ${profiles}`, { name: 'mesa', function: 'trading' });
    const [group, ana, beto] = [await groupFor('mesa'), await linked(), await linked()];
    await scim.join(group, ana.account);
    await admin(`POST ${profiles}/mesa/rename`, { name: 'piso' });
    await scim.join(group, beto.account);
    await scim.leave(group, ana.account);
    expect([await profilesOf(ana), await profilesOf(beto)]).to.eql([[], ['piso']]);
    await admin(`DELETE ${profiles}/piso?holders=1`);
    await admin(`POST ${profiles}`, { name: 'piso', function: 'trading' });
    await scim.join(group, ana.account);
    expect([await profilesOf(ana), await profilesOf(beto)]).to.eql([[], []]);
  });

  it('links someone whose groups conflict with their terminal, and withholds the profile', async () => {
    const [account, person] = [await scim.user(), await world.newPerson()];
    const terminal = await terminalOf(person, { profiles: ['back-office'] });
    await scim.join(await groupFor('riesgos'), account);
    const { body } = await admin(`PUT ${ours}/accounts/${account.id}/link`, { login: terminal });
    expect(body).to.deep.include({ login: person.username, waitsFor: ['conflict'], withheldProfiles: ['riesgos'] });
    await admin(`PATCH /terminals/${terminal}`, { profiles: [] });
    expect(await profilesOf(person)).to.eql(['riesgos']);
    await admin(`DELETE ${ours}/accounts/${account.id}/link`);
    await scim.patch(account, { op: 'add', value: { ...workEmail(person.email), active: false } });
    expect([await profilesOf(person), await holdsOf(person.username)]).to.eql([[], []]);
  });

  it('gives a withheld profile once the matrix, or its function, no longer makes it a conflict', async () => {
    const profilesAfter = async (entity, route, change) => {
      const profiles = baseDirectory.profiles.map((profile) => ({ ...profile, entity }));
      await world.apply({ entities: [member(entity)], profiles });
      const theirs = await registeredConnection(world, entity);
      const [person, account] = [await world.newPerson({ entity, profiles: ['back-office'] }), await theirs.user()];
      const group = await theirs.group({ members: [{ value: account.id }] });
      await house.api(`PUT /entities/${entity}/scim/groups/${group.id}/profiles`, { profiles: ['riesgos'] });
      await theirs.patch(account, { op: 'add', value: documentOf(person) });
      expect(await profilesOf(person)).to.eql(['back-office']);
      await house.api(`PATCH /entities/${entity}${route}`, change);
      return profilesOf(person);
    };
    const both = ['back-office', 'riesgos'];
    expect(await profilesAfter('M007', '', { conflicts: [] })).to.eql(both);
    expect(await profilesAfter('M008', '/profiles/riesgos', { function: 'operations' })).to.eql(both);
  });

  it('tells the Cámara once that an Anexo 10 is due, and gives an administrator nothing', async () => {
    const { username, account } = await linked({ role: 'member_admin' });
    await scim.join(await groupFor('riesgos'), account);
    await scim.patch(account, { op: 'add', value: { ...workEmail('mio@example.com'), name: { givenName: 'Otro' } } });
    expect(await world.principal(username)).to.deep.include({ profiles: [], givenNames: 'Juan Carlos' });
    expect((await admin(`POST ${ours}/accounts/${account.id}/email`, { email: 'mio@example.com' })).status).to.equal(
      403,
    );
    await scim.setActive(account, false);
    await scim.setActive(account, false);
    expect([await holdsOf(username), (await mailsOf(world, house, 'Anexo 10')).length]).to.eql([['directory'], 1]);
    await scim.setActive(account, true);
    expect([await holdsOf(username), (await mailsOf(world, house, 'reactivó')).length]).to.eql([[], 1]);
  });

  it('leaves an administrator’s return to two people under four eyes', async () => {
    const [{ username, account }, second] = [await linked({ role: 'member_admin' }), await systemAdministrator(world)];
    world.core.policy.directory.fourEyes = true;
    try {
      await scim.setActive(account, false);
      expect((await scim.setActive(account, true)).body[CRCC_USER].status).to.equal('blocked');
      expect((await admin(`DELETE /directory-holds/${username}`)).status).to.equal(403);
      const { status, body } = await house.api(`DELETE /directory-holds/${username}`);
      expect([status, await holdsOf(username)]).to.eql([202, ['directory']]);
      await second.api(`POST /requests/${body.id}/approve`);
      expect(await holdsOf(username)).to.eql([]);
    } finally {
      world.core.policy.directory.fourEyes = false;
    }
  });

  it('tells the Cámara when an administrator leaves again before it has confirmed their return', async () => {
    const { account } = await linked({ role: 'member_admin' });
    const earlier = (await mailsOf(world, house, 'Anexo 10')).length;
    const told = async () => (await mailsOf(world, house, 'Anexo 10')).length - earlier;
    world.core.policy.directory.fourEyes = true;
    try {
      for (const active of [false, true, false, false]) await scim.setActive(account, active);
      expect(await told()).to.equal(2);
      await scim(`DELETE /Users/${account.id}`);
      expect(await told()).to.equal(2);
    } finally {
      world.core.policy.directory.fourEyes = false;
    }
  });

  it('has no more power than an agent’s administrator', async () => {
    await world.apply({ entities: [paymentAgent('PA01')] });
    const [theirs, agent] = [
      await registeredConnection(world, 'PA01'),
      await machineApi(world, 'pa01-admin', ['admin'], 'PA01'),
    ];
    const { username, account, email } = await linked({ entity: 'PA01', role: 'agent_operator' }, theirs);
    await theirs.patch(account, {
      op: 'add',
      value: { name: { givenName: 'Otro' }, ...workEmail('nuevo@example.com') },
    });
    const approval = [`POST /entities/PA01/scim/accounts/${account.id}/email`, { email: 'nuevo@example.com' }];
    expect((await agent(...approval)).status).to.equal(403);
    await theirs.setActive(account, false);
    expect(await world.principal(username)).to.include({ givenNames: 'Juan Carlos', email, state: 'blocked' });
    const person = { givenNames: 'Eva', firstSurname: 'Mora', documentType: 'CC', documentNumber: '7005', email };
    const admission = [`POST /entities/PA01/scim/accounts/${(await theirs.user()).id}/admit`, person];
    expect([(await agent(...admission)).status, (await house.api(...admission)).body.role]).to.eql([
      403,
      'agent_operator',
    ]);
  });

  describe('as people come, go and come back', () => {
    const loginOf = async ({ id }) => (await scim(`GET /Users/${id}`)).body[CRCC_USER].username;
    const cancel = ({ username }) => house.api(`POST /users/${username}/cancel`, { ground: 'administrator_request' });
    const MARIA = { givenNames: 'María', firstSurname: 'Rojas' };
    const AS_MARIA = { givenName: 'María', familyName: 'Rojas' };
    async function knownAsJuan() {
      const [person, name] = [await world.newPerson(), { givenName: 'Juan', familyName: 'Pérez' }];
      return { ...person, account: await scim.user({ ...workEmail(person.email), name, externalId: '1' }) };
    }

    it('does not take whoever inherits a leaver’s mailbox for the leaver', async () => {
      const leaver = await world.newPerson();
      const account = await scim.user(workEmail(leaver.email));
      await scim.setActive(account, false);
      await cancel(leaver);
      const heir = await world.newPerson({ ...MARIA, email: leaver.email });
      await scim(`DELETE /Users/${account.id}`);
      expect(await holdsOf(heir.username)).to.eql([]);
      const withName = (givenName) => scim.user({ ...workEmail(heir.email), name: { givenName } });
      expect([await loginOf(await withName('Juan')), await loginOf(await withName('María'))]).to.eql([
        undefined,
        heir.username,
      ]);
    });

    it('still stops a leaver whose user is made again under another address', async () => {
      const { documentNumber, ...leaver } = await world.newPerson();
      await scim.setActive(await scim.user(workEmail(leaver.email)), false);
      await cancel(leaver);
      const { givenNames, firstSurname, documentType, entity, role } = leaver;
      const again = { entity, role, givenNames, firstSurname, documentType, documentNumber, email: 'otro@example.com' };
      expect(await holdsOf((await admin('POST /users', again)).body.login)).to.eql(['directory']);
    });

    it('does not let a leaver back in on the account of whoever inherits their mailbox or their login', async () => {
      const [deleted, stopped] = [await linked(), await linked()];
      await scim(`DELETE /Users/${deleted.account.id}`);
      await scim.user({ ...workEmail(deleted.email), name: { givenName: 'María', familyName: 'Rojas' } });
      expect(await holdsOf(deleted.username)).to.include('directory');
      await scim.patch(stopped.account, {
        op: 'add',
        value: { active: false, [CRCC_USER]: { documentNumber: '7101' } },
      });
      expect((await scim.setActive(stopped.account, true)).body.scimType).to.equal('mutability');
      expect(await holdsOf(stopped.username)).to.eql(['directory']);
    });

    it('leaves it to the administrator to say that a deleted leaver’s namesake is the leaver', async () => {
      const leaver = await world.newPerson();
      const claims = { userName: leaver.email, name: { givenName: 'Juan Carlos', familyName: 'Pérez' } };
      await scim(`DELETE /Users/${(await scim.user(claims)).id}`);
      await house.api(`POST /requests/${(await requestsAbout(leaver.username))[0].id}/reject`, { note: 'Por aclarar' });
      const account = await scim.user(claims);
      for (const active of [false, true]) await scim.setActive(account, active);
      expect([await holdsOf(leaver.username), await waitsFor(account)]).to.eql([['directory'], ['newcomer']]);
      await admin(`PUT ${ours}/accounts/${account.id}/link`, { login: leaver.username });
      expect([await holdsOf(leaver.username), await waitsFor(account)]).to.eql([[], []]);
    });

    it('takes a leaver’s account that is revived under another name or id for a newcomer’s', async () => {
      const revivedWith = async (changesFor) => {
        const person = await world.newPerson();
        const account = await scim.user({ ...workEmail(person.email), name: { givenName: 'Juan' }, externalId: '1' });
        await scim.setActive(account, false);
        await scim(`PUT /Users/${account.id}`, { ...account, ...changesFor(person) });
        return [await holdsOf(person.username), await waitsFor(account)];
      };
      const [another, same] = [
        [['directory'], ['newcomer']],
        [[], []],
      ];
      expect(await revivedWith(() => ({ name: { givenName: 'Julia', familyName: 'Pérez' } }))).to.eql(another);
      expect(await revivedWith(() => ({ name: { givenName: 'Carlos', familyName: 'Pérez' } }))).to.eql(same);
      expect(await revivedWith(() => ({ externalId: '2' }))).to.eql(another);
      expect(await revivedWith((person) => ({ externalId: '2', ...documentOf(person) }))).to.eql(same);
    });

    it('does not revive a leaver whose account is given to a newcomer first, and reactivated in a later call', async () => {
      const revivedAfter = async (value) => {
        const person = await world.newPerson();
        const name = { givenName: 'Juan', familyName: 'Pérez' };
        const account = await scim.user({ ...workEmail(person.email), name, externalId: '1' });
        await scim.setActive(account, false);
        await scim.patch(account, { op: 'replace', value });
        await scim.setActive(account, true);
        return [await holdsOf(person.username), await waitsFor(account)];
      };
      const stopped = [['directory'], ['newcomer']];
      expect(await revivedAfter({ name: { givenName: 'María', familyName: 'Rojas' } })).to.eql(stopped);
      expect(await revivedAfter({ externalId: '2' })).to.eql(stopped);
      expect(await revivedAfter({ name: { givenName: 'Juan', familyName: 'Peres' } })).to.eql([[], []]);
    });

    it('knows a reused account however the newcomer’s details are spread over calls', async () => {
      const revivedAfter = async (...values) => {
        const { username, account } = await knownAsJuan();
        for (const value of values) {
          await scim.patch(account, { op: 'replace', value });
          const recorded = (await world.events()).length;
          await scim.patch(account, { op: 'replace', value });
          expect(await world.events()).to.have.length(recorded);
        }
        await scim.setActive(account, true);
        return holdsOf(username);
      };
      const [leaves, stopped] = [{ active: false }, ['directory']];
      expect(await revivedAfter(leaves, { 'name.givenName': 'María' }, { 'name.familyName': 'Rojas' })).to.eql(stopped);
      expect(await revivedAfter({ ...leaves, name: AS_MARIA })).to.eql(stopped);
      expect(await revivedAfter(leaves, { externalId: null }, { externalId: '2' })).to.eql(stopped);
      expect(await revivedAfter(leaves, { externalId: 'retirado' }, { externalId: '1' })).to.eql([]);
    });

    it('leaves no name of the leaver on an account that is no longer theirs', async () => {
      const { account } = await knownAsJuan();
      await scim.setActive(account, false);
      await scim.patch(account, { op: 'replace', value: { name: AS_MARIA } });
      const stored = JSON.stringify(await world.core.store.backend.get('scim_users', account.id));
      expect(stored).to.include('Rojas').and.not.to.include('Juan');
    });

    it('keeps hold of a leaver whose id is changed to free it, and asks for their cancellation', async () => {
      const { username, account } = await knownAsJuan();
      await scim.setActive(account, false);
      await scim.patch(account, { op: 'replace', path: 'externalId', value: 'retirado' });
      expect((await admin(`DELETE /directory-holds/${username}`)).status).to.equal(409);
      await scim(`DELETE /Users/${account.id}`);
      expect(await holdsOf(username)).to.eql(['cancellation_request', 'directory']);
    });

    it('gives the newcomer a reused account whose link to the leaver had already ended', async () => {
      const reuse = async ({ account }) => {
        const { username, email } = await world.newPerson(MARIA);
        await scim.patch(account, { op: 'replace', value: { name: AS_MARIA, ...workEmail(email) } });
        await scim.setActive(account, true);
        expect(await loginOf(account)).to.equal(username);
      };
      const [hiredTwice, cancelled] = [await knownAsJuan(), await knownAsJuan()];
      for (const { account } of [hiredTwice, cancelled]) await scim.setActive(account, false);
      await scim.setActive(await scim.user(documentOf(hiredTwice)), false);
      await reuse(hiredTwice);
      expect(await holdsOf(hiredTwice.username)).to.eql(['directory']);
      await cancel(cancelled);
      await reuse(cancelled);
    });

    it('carries over, on their return, a name that changed while they were deactivated', async () => {
      const { username, account } = await knownAsJuan();
      await scim.setActive(account, false);
      await scim.patch(account, { op: 'replace', path: 'name.familyName', value: 'Pérez Gil' });
      await scim.setActive(account, true);
      expect(await world.principal(username)).to.include({ firstSurname: 'Pérez', secondSurname: 'Gil' });
    });

    it('puts an account that was set aside back in the inbox when it is reactivated', async () => {
      const account = await scim.user();
      await admin(`POST ${ours}/accounts/${account.id}/dismiss`);
      await scim.patch(account, { op: 'add', value: { title: 'Analista', active: true } });
      expect(await waitsFor(account)).to.eql([]);
      await scim.setActive(account, false);
      await scim.patch(account, { op: 'replace', value: { name: AS_MARIA, active: true } });
      expect(await waitsFor(account)).to.eql(['newcomer']);
    });

    it('moves someone who is hired again to their new account, which the old one’s deletion leaves alone', async () => {
      const person = await linked();
      await scim.join(await groupFor('riesgos'), person.account);
      await scim.setActive(person.account, false);
      const account = await scim.user(documentOf(person));
      await scim(`DELETE /Users/${person.account.id}`);
      expect([await holdsOf(person.username), await profilesOf(person)]).to.eql([[], []]);
      await scim.setActive(account, false);
      const { status } = await admin(`PUT ${ours}/accounts/${(await scim.user()).id}/link`, { login: person.username });
      expect([status, await loginOf(account), await holdsOf(person.username)]).to.eql([200, undefined, []]);
    });

    it('takes what Okta reads and sends back for no news, so a corrected document shows', async () => {
      const person = await world.newPerson();
      const account = await scim.user(workEmail(person.email));
      const recorded = (await world.events()).length;
      await scim(`PUT /Users/${account.id}`, account);
      expect(await world.events()).to.have.length(recorded);
      await house.api(`PATCH /users/${person.username}`, { documentNumber: '7102' });
      const { body } = await scim(`PUT /Users/${account.id}`, { ...account, title: 'Jefe' });
      expect([body.title, body[CRCC_USER].documentNumber]).to.eql(['Jefe', '7102']);
    });

    it('links when a document or an address is corrected here, and awaits no handover for it', async () => {
      const [ana, beto] = [await world.newPerson(), await world.newPerson()];
      const account = await scim.user({ [CRCC_USER]: { documentNumber: '7103' } });
      await scim.user({ active: false, ...workEmail('corregido@example.com') });
      await house.api(`PATCH /users/${ana.username}`, { documentNumber: '7103' });
      await admin(`PATCH /users/${beto.username}`, { email: 'corregido@example.com' });
      expect([await loginOf(account), await waitsFor(account), await holdsOf(beto.username)]).to.eql([
        ana.username,
        [],
        ['directory'],
      ]);
    });

    it('stops a leaver once the address that they shared is theirs alone, and not whoever shared it', async () => {
      const readdress = ({ username }) => admin(`PATCH /users/${username}`, { email: `${username}@example.com` });
      const holdsAfter = async (moves, move = readdress) => {
        const leaver = await world.newPerson();
        const people = { leaver, colleague: await world.newPerson({ ...MARIA, email: leaver.email }) };
        await scim.user({ ...workEmail(leaver.email), name: { givenName: 'Juan' }, active: false });
        await move(people[moves]);
        return [await holdsOf(leaver.username), await holdsOf(people.colleague.username)];
      };
      expect(await holdsAfter('colleague')).to.eql([['directory'], []]);
      expect(await holdsAfter('leaver')).to.eql([[], []]);
      expect(await holdsAfter('colleague', cancel)).to.eql([['directory'], []]);
      expect(await holdsAfter('leaver', cancel)).to.eql([[], []]);
    });

    const passOn = async (account, name) => {
      await scim.setActive(account, false);
      await scim.patch(account, { op: 'Replace', value: { name, active: true } });
    };
    /** An account that passed to a newcomer with the leaver's document still in it. */
    async function inherited() {
      const [leaver, heir] = [await world.newPerson(), await world.newPerson(MARIA)];
      const account = await scim.user({ ...documentOf(leaver), name: { givenName: 'Juan', familyName: 'Pérez' } });
      await passOn(account, AS_MARIA);
      await admin(`PUT ${ours}/accounts/${account.id}/link`, { login: heir.username });
      expect([await loginOf(account), await holdsOf(leaver.username)]).to.eql([heir.username, ['directory']]);
      return { leaver, heir, account };
    }

    it('still stops the heir of a leaver’s account when their user is made again', async () => {
      const { leaver, heir, account } = await inherited();
      await cancel(heir);
      const { entity, role, documentType, documentNumber, email } = heir;
      const again = await admin('POST /users', { ...MARIA, entity, role, documentType, documentNumber, email });
      await scim.setActive(account, false);
      expect([await holdsOf(again.body.login), await holdsOf(leaver.username)]).to.eql([['directory'], ['directory']]);
    });

    const endings = {
      'is cancelled': ({ heir }) => cancel(heir),
      'is unlinked': async ({ account }) => {
        await admin(`DELETE ${ours}/accounts/${account.id}/link`);
        await scim.setActive(account, true);
      },
      'leaves it to a third': ({ account }) => passOn(account, { givenName: 'Pedro', familyName: 'Mora' }),
    };
    for (const [ending, end] of Object.entries(endings)) {
      it(`keeps a leaver out when the heir of their account ${ending}`, async () => {
        const { leaver, heir, account } = await inherited();
        await end({ account, heir });
        expect([await loginOf(account), await holdsOf(leaver.username)]).to.eql([undefined, ['directory']]);
      });
    }

    it('keeps a leaver out when their first account is gone, and a second one is merely edited', async () => {
      const leaver = await world.newPerson();
      const first = await scim.user({ ...documentOf(leaver), name: { givenName: 'Juan', familyName: 'Pérez' } });
      const second = await scim.user({ ...documentOf(leaver), active: false });
      await scim.setActive(second, true);
      await passOn(first, AS_MARIA);
      await scim.setActive(second, true);
      await scim.patch(second, { op: 'add', path: 'title', value: 'Otro cargo' });
      expect([await loginOf(second), await holdsOf(leaver.username)]).to.eql([undefined, ['directory']]);
      for (const active of [false, true]) await scim.setActive(second, active);
      expect([await loginOf(second), await holdsOf(leaver.username)]).to.eql([leaver.username, []]);
    });

    it('stops an administrator who left when the entity frees their address, but not by a link made by hand', async () => {
      const leaver = await world.newPerson({ role: 'member_admin' });
      const colleague = await world.newPerson({ ...MARIA, email: leaver.email });
      const { id } = await scim.user({ ...workEmail(leaver.email), name: { givenName: 'Juan' }, active: false });
      const byHand = await admin(`PUT ${ours}/accounts/${id}/link`, { login: leaver.username });
      expect([byHand.status, await holdsOf(leaver.username)]).to.eql([403, []]);
      const edit = await admin(`PATCH /users/${colleague.username}`, { email: 'colleague@example.com' });
      expect([edit.status, await holdsOf(leaver.username)]).to.eql([200, ['directory']]);
      expect((await admin(`DELETE /directory-holds/${leaver.username}`)).status).to.equal(403);
    });

    it('leaves it to the Cámara to link an active account to an administrator by hand', async () => {
      const [administrator, stranger] = [await world.newPerson({ role: 'member_admin' }), await scim.user()];
      const link = (api, { id }) => api(`PUT ${ours}/accounts/${id}/link`, { login: administrator.username });
      expect((await link(admin, stranger)).status).to.equal(403);
      const own = await scim.user({ ...documentOf(administrator), active: false });
      expect(await holdsOf(administrator.username)).to.eql(['directory']);
      await scim(`DELETE /Users/${own.id}`);
      expect([(await link(admin, stranger)).status, (await link(house.api, stranger)).status]).to.eql([403, 200]);
    });

    it('unlinks a user that the entity gives to someone else', async () => {
      const [given, corrected] = [await linked(), await linked()];
      await scim.join(await groupFor('riesgos'), given.account);
      await admin(`PATCH /users/${given.username}`, { ...MARIA, documentNumber: '7104' });
      await admin(`PATCH /users/${corrected.username}`, { documentNumber: '7105' });
      for (const { account } of [given, corrected]) await scim.setActive(account, false);
      expect([await holdsOf(given.username), await profilesOf(given), await holdsOf(corrected.username)]).to.eql([
        [],
        [],
        ['directory'],
      ]);
    });

    it('leaves it to the Cámara to unlink an administrator', async () => {
      const unlink = `DELETE ${ours}/accounts/${(await linked({ role: 'member_admin' })).account.id}/link`;
      expect([(await admin(unlink)).status, (await house.api(unlink)).status]).to.eql([403, 200]);
    });

    it('takes from a substitute, when their term ends, the profile of a group that they left', async () => {
      const [away, substitute, group] = [
        await world.newPerson({ role: 'member_admin' }),
        await linked(),
        await groupFor('riesgos'),
      ];
      await scim.join(group, substitute.account);
      const data = annex10(away, substitute, dayOf(world.clock.now()));
      const { body } = await admin('POST /requests', { entity: 'M001', kind: 'replace_administrator', data });
      await house.api(`POST /requests/${body.id}/approve`);
      await scim.leave(group, substitute.account);
      expect(await profilesOf(substitute)).to.eql(['riesgos']);
      world.clock.advance({ days: 1 });
      await world.settle();
      expect(await world.principal(substitute.username)).to.deep.include({ role: 'member_operator', profiles: [] });
    });
  });
});
