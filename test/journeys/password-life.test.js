import { expect } from 'chai';
import { rejection } from '../support/system.js';
import { onEachStore } from '../support/stores.js';
import { useWorld } from '../support/world.js';

const twice = (password) => ({ password, confirmation: password });
onEachStore('the life of a password', (store) => {
  // Months pass here in an instant, too fast for the client to fetch rotated keys.
  const world = useWorld({ store, policy: { signingKeys: { rotationDays: 365 } } });
  const pastCode = async (person, fields) =>
    (await world.tryPassword(person)).submit({ code: world.mail.lastCode(person.email), ...fields });

  it('applies the rules at the first change and at /account/password', async () => {
    const [fresh, settled] = [await world.newPerson(), await world.signedInPerson()];
    for (const [form, currentPassword] of [
      [await pastCode(fresh), fresh.password],
      [await settled.agent.get('/account/password'), settled.password],
    ]) {
      const notice = async (fields) => (await form.submit({ currentPassword, ...fields })).notice;
      for (const password of ['Camara2026', 'AB1#$%&*', 'CAmar26', 'A'.repeat(129)])
        expect(await notice(twice(password)), password).to.equal('password_composition');
      expect(await notice(twice(currentPassword))).to.equal('password_reused');
      expect(await notice({ password: 'NUeva2026', confirmation: 'NUeva2027' })).to.equal('password_mismatch');
    }
  });

  it('replaces the assigned key with what was typed, in any Unicode form and untrimmed', async () => {
    const person = await world.newPerson();
    await (await pastCode(person)).submit(twice('ÑÁndu12!? '.normalize('NFD')));
    const stepAfter = async (password) => (await world.tryPassword({ ...person, password })).step;
    expect([
      await stepAfter(person.password),
      await stepAfter('ÑÁndu12!?'),
      await stepAfter('ÑÁndu12!? '),
    ]).to.deep.equal(['password', 'password', 'code']);
  });

  it('works through D+29 in Bogotá, then gives no token until it is changed', async () => {
    world.clock.set('2026-05-01T23:30:00-05:00');
    const person = await world.signedInPerson();
    world.clock.set('2026-05-30T23:59:59-05:00');
    expect((await world.tryPassword(person)).text).to.include('Hoy es el último día');
    const { agent, tokens } = await world.signIn(person);
    expect(tokens.claims().pwd_exp * 1000).to.equal(Date.parse('2026-05-31T00:00:00-05:00'));
    world.clock.advance({ seconds: 1 });
    expect((await rejection(world.apps.portal.refresh(tokens))).error).to.equal('invalid_grant');
    expect((await world.apps.reports.open(agent)).page.step).to.equal('password');
    expect((await pastCode(person)).text).to.include('Su contraseña venció');
    expect((await world.signIn(person, { agent })).tokens.claims().pwd_exp).to.be.above(tokens.claims().pwd_exp);
  });

  it('warns in the last 5 days, on screen and in one mail, and offers the change', async () => {
    const person = await world.signedInPerson();
    async function mailsAfter(days) {
      world.clock.advance({ days });
      await world.settle();
      return world.mail.to(person.email, 'password-expiring').length;
    }
    expect(await mailsAfter(24)).to.equal(0);
    expect((await world.tryPassword(person)).text).not.to.include('Su contraseña vence');
    expect(await mailsAfter(1)).to.equal(1);
    expect((await world.tryPassword(person)).text).to.include('vence en 5 días');
    expect((await (await world.signIn(person)).agent.get('/account')).text).to.include('vence en 5 días');
    expect(await mailsAfter(2)).to.equal(1);
    expect((await pastCode(person, { renew: 'yes' })).step).to.equal('change');
  });

  it('lets an assigned key lapse after 30 days', async () => {
    const person = await world.newPerson();
    world.clock.advance({ days: 29 });
    expect((await world.tryPassword(person)).step).to.equal('code');
    world.clock.advance({ days: 1 });
    expect(await world.tryPassword(person)).to.include({ step: 'password', notice: 'key_lapsed' });
  });

  it('keeps this sign-in and ends the others on a voluntary change', async () => {
    const person = await world.signedInPerson();
    const other = await world.signIn(person);
    const form = await person.agent.get('/account/password');
    expect((await form.submit({ currentPassword: person.password, ...twice('NUeva2026') })).title).to.equal(
      'Mi cuenta',
    );
    await world.settle();
    expect((await world.apps.portal.refresh(person.tokens)).claims().preferred_username).to.equal(person.username);
    expect((await rejection(world.apps.portal.refresh(other.tokens))).error).to.equal('invalid_grant');
    expect((await other.agent.get('/account')).step).to.equal('password');
    expect(world.mail.to(person.email, 'password-changed')).to.have.length(1);
  });

  it('neither calls the password wrong nor counts a failure when a change is sent twice', async () => {
    const person = await world.signedInPerson();
    const form = await person.agent.get('/account/password');
    const click = () => form.submit({ currentPassword: person.password, ...twice('NUeva2026') });
    const pages = [...(await Promise.all([click(), click()])), await click()];
    expect((await world.principal(person.username)).credential.failures).to.equal(0);
    for (const page of pages) expect(page.title).to.equal('Mi cuenta');
  });
});
