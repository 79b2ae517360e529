import { expect } from 'chai';
import { systemAdministrator, withAdminApi } from '../support/admin-api.js';
import { rejection } from '../support/system.js';
import { terminalWorld } from '../support/terminals.js';
import { useWorld } from '../support/world.js';
import {
  enrolledPerson,
  enrolOn,
  isSignedIn,
  noticesTo,
  recoveryLink,
  roomy,
  tryFactor,
  withPasswordAndMailbox,
} from './phone.js';

describe('factors and administrators', () => {
  const world = useWorld({ ...terminalWorld, policy: roomy() });
  const reason = 'Perdió el teléfono';
  const reset = ({ api }, { username }, body = { reason }) => api(`POST /users/${username}/factor-reset`, body);
  let camara;
  let administrator;
  before(async () => {
    camara = await systemAdministrator(world);
    administrator = await withAdminApi(world, { role: 'member_admin' });
  });

  it('a reset is audited and notified, and ends sign-ins and links', async () => {
    const person = await enrolledPerson(world);
    const link = await recoveryLink(world, person);
    expect((await reset(administrator, person)).status).to.equal(200);
    const event = (await world.events(person.username)).find(({ kind }) => kind === 'user.factors_reset');
    expect(event).to.include({ reason });
    expect(event.actor.name).to.equal(administrator.username);
    expect(await noticesTo(world, person)).to.deep.equal(['factor-added', 'factor-reset']);
    expect((await rejection(world.apps.portal.refresh(person.tokens))).error).to.equal('invalid_grant');
    expect((await world.agent().get(link)).status).to.equal(400);

    const { agent } = await world.signIn(person);
    await enrolOn(world, await agent.get('/account/factors'));
    expect((await tryFactor(world, person, person.recoveryCodes[0])).notice).to.equal('factor_wrong');
  });

  it('a reset is refused to an operator, another entity and oneself, and an administrator’s is the Cámara’s', async () => {
    const [person, peer] = [await enrolledPerson(world), await enrolledPerson(world, { role: 'member_admin' })];
    const outsider = await withAdminApi(world, { entity: 'M002', role: 'member_admin' });
    for (const [actor, subject] of [
      [await withAdminApi(world), person],
      [outsider, person],
      [administrator, peer],
      [camara, camara],
    ])
      expect((await reset(actor, subject)).status).to.be.oneOf([403, 404]);
    expect((await withPasswordAndMailbox(world, person)).page.step).to.equal('factor');
    expect((await reset(camara, peer)).status).to.equal(200);
  });

  it('the factor outlives a new address, a block and a newly assigned key', async () => {
    const person = await enrolledPerson(world);
    person.email = 'nuevo@example.com';
    await person.update({ email: person.email });
    let reply;
    for (const action of ['block', 'unblock', 'key']) {
      reply = await camara.api(`POST /users/${person.username}/${action}`, action === 'block' ? { reason } : {});
      expect(reply.status, action).to.equal(200);
    }
    person.password = reply.body.initialPassword;
    expect((await withPasswordAndMailbox(world, person)).page.step).to.equal('factor');
  });

  it('no secret reaches the trail, the log, the API, the console or the mail', async () => {
    const person = await enrolledPerson(world);
    const { phone, recoveryCodes, username } = person;
    const code = phone.next();
    for (const typed of [code, recoveryCodes[0]])
      expect(isSignedIn(await tryFactor(world, person, typed))).to.equal(true);
    await tryFactor(world, person, `${recoveryCodes[1]}X`);
    await person.update({ givenNames: 'Juan David' });
    const { factors } = await world.principal(username);
    const shown = await camara.api(`GET /users/${username}`);
    expect(shown.body.factors).to.deep.equal({ passkeys: 0, authenticator: true, recoveryCodes: 9 });
    const [listed, page] = [await camara.api('GET /users'), await camara.agent.get(`/console/users/${username}`)];
    expect(page.text).to.include('Retirar sus factores');
    await reset(camara, person);
    await world.settle();

    const everything = JSON.stringify([
      await world.events(),
      world.logLines,
      shown.text,
      listed.text,
      page.html,
      world.mail.messages,
    ]);
    const bare = recoveryCodes.map((each) => each.replaceAll('-', ''));
    const secrets = [phone.secret, ...recoveryCodes, ...bare];
    for (const secret of [...secrets, factors.authenticator.sealedSecret, ...factors.recoveryCodes])
      expect(everything).not.to.include(secret);
    expect(everything).not.to.match(new RegExp(`(?<![\\w.-])${code}(?![\\w-])`));
    for (const secret of secrets) expect(JSON.stringify(factors)).not.to.include(secret);
  });
});
