import { expect } from 'chai';
import { rejection } from '../support/system.js';
import { useWorld } from '../support/world.js';

describe('the session cookie', () => {
  const world = useWorld();
  const cookiesOf = (agent) => agent.jar.getCookieString(world.issuer);
  const sessionIn = (cookies) => /crcc_session=([^;]+)/.exec(cookies)[1];

  async function opensAccount(cookie) {
    const { status } = await fetch(`${world.issuer}/account`, { headers: { cookie }, redirect: 'manual' });
    expect(status).to.be.oneOf([200, 303]);
    return status === 200;
  }

  it('is a reference of 128 bits or more, another for each sign-in', async () => {
    const person = await world.signedInPerson();
    const [first, second] = [await cookiesOf(person.agent), await cookiesOf((await world.signIn(person)).agent)];
    for (const cookies of [first, second]) expect(sessionIn(cookies)).to.match(/^[\w-]{22,64}$/);
    expect(sessionIn(first)).not.to.equal(sessionIn(second));
    expect(await opensAccount(first)).to.equal(true);
    expect(await opensAccount(first.replace(sessionIn(first), 'A'.repeat(43)))).to.equal(false);
  });

  it('is replaced when its holder signs in again, and the old one opens nothing', async () => {
    const person = await world.signedInPerson();
    const before = await cookiesOf(person.agent);
    await world.signIn(person, { agent: person.agent, params: { prompt: 'login' } });
    expect([await opensAccount(before), await opensAccount(await cookiesOf(person.agent))]).to.deep.equal([
      false,
      true,
    ]);
  });

  for (const path of ['/account', '/account/password', '/account/factors', '/console'])
    it(`ends for any copy of it on signing out from ${path}`, async () => {
      const { agent, tokens } = await world.signedInPerson({ role: 'member_admin' });
      const page = await agent.get(path);
      const copy = await cookiesOf(agent);
      expect(await opensAccount(copy)).to.equal(true);
      await page.submit({}, 'Cerrar sesión');
      expect(await opensAccount(copy)).to.equal(false);
      expect((await rejection(world.apps.portal.refresh(tokens))).error).to.equal('invalid_grant');
    });

  it('survives a sign-out that the person has not confirmed', async () => {
    const { agent, tokens } = await world.signedInPerson();
    for (const path of ['/sign-out', '/session/end', `/session/end?id_token_hint=${tokens.id_token}`])
      expect((await agent.get(path)).title).to.equal('¿Cerrar la sesión?');
    for (const path of ['/sign-out', '/session/end/confirm']) {
      const unconfirmed = await agent.request(path, { method: 'POST', body: new URLSearchParams({ logout: 'yes' }) });
      expect(unconfirmed.status).to.be.oneOf([400, 403]);
    }
    expect(await opensAccount(await cookiesOf(agent))).to.equal(true);
  });
});
