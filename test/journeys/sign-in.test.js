import { expect } from 'chai';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { OPERATIONS_API } from '../support/directory.js';
import { onEachStore } from '../support/stores.js';
import { useWorld } from '../support/world.js';

onEachStore('signing in at the Portal', (store) => {
  const world = useWorld({ store });

  it('asks for password, mailed code and a new password, in that order, and gives the role claims', async () => {
    const person = await world.newPerson({ secondSurname: 'Rojas', profiles: ['back-office'] });
    const { page: start, redeem } = await world.apps.portal.open(world.agent());
    const codePage = await start.submit({ username: ' m001jpérez ', password: person.password });
    const changePage = await codePage.submit({ code: world.mail.lastCode(person.email) });
    expect([start.step, codePage.step, changePage.step]).to.deep.equal(['password', 'code', 'change']);

    const tokens = await redeem(await changePage.submit({ password: 'CAmara26', confirmation: 'CAmara26' }));
    const claims = {
      preferred_username: 'M001JPEREZ',
      name: 'Juan Carlos Pérez Rojas',
      given_name: 'Juan Carlos',
      family_name: 'Pérez Rojas',
      locale: 'es',
      email: person.email,
      email_verified: true,
      roles: ['member_operator'],
      entity_code: 'M001',
      entity_type: 'member',
      entity_status: 'A',
      segments: ['DF'],
      permissions: { DF: ['operations:manage', 'operations:reconcile', 'public:read'] },
      pwd_exp: Date.parse('2026-04-09T00:00:00-05:00') / 1000,
    };
    expect(tokens.claims()).to.deep.include({ ...claims, acr: 'urn:crcc:acr:portal', amr: ['pwd', 'otp', 'mfa'] });
    expect(tokens.claims().auth_time).to.equal(world.clock.now() / 1000);
    expect(await world.apps.portal.userinfo(tokens)).to.deep.equal({ ...claims, sub: tokens.claims().sub });
  });

  it('opens a second application without asking again, with a JWT for its API that userinfo also takes', async () => {
    const { agent, username, tokens: first } = await world.signedInPerson();
    const tokens = await world.apps.reports.tokensFor(agent, { scope: 'openid profile operations:read' });
    const keys = createRemoteJWKSet(new URL('/jwks', world.issuer));
    const { payload } = await jwtVerify(tokens.access_token, keys, { audience: OPERATIONS_API, typ: 'at+jwt' });

    expect(payload).to.deep.include({
      sub: first.claims().sub,
      preferred_username: username,
      roles: ['member_operator'],
    });
    expect(payload)
      .to.include({ scope: 'operations:read', exp: payload.iat + 300 })
      .and.not.have.property('email');
    expect(await world.apps.reports.userinfo(tokens))
      .to.include({ preferred_username: username })
      .and.not.have.property('email');
  });

  it('signs nobody out on a restart', async () => {
    const { agent, tokens } = await world.signedInPerson();
    const keysBefore = await (await fetch(`${world.issuer}/jwks`)).json();
    await world.restart();
    expect(await (await fetch(`${world.issuer}/jwks`)).json()).to.deep.equal(keysBefore);
    expect((await world.apps.portal.refresh(tokens)).claims().sub).to.equal(tokens.claims().sub);
    expect((await world.apps.reports.tokensFor(agent)).claims().sub).to.equal(tokens.claims().sub);
  });
});
