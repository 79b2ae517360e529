import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { amrOf } from '../../dist/access/assurance.js';
import { connectedTerminal, terminalWorld } from '../support/terminals.js';
import { rejection } from '../support/system.js';
import { useWorld } from '../support/world.js';
import {
  enrolledPerson,
  enrolOn,
  isSignedIn,
  noticesTo,
  PORTAL,
  post,
  recoveryLink,
  roomy,
  STRONG,
  withPasswordAndMailbox,
} from './phone.js';

const errorOf = ({ page }) => page.location.searchParams.get('error');

describe('a factor that stands in for the mailed code', () => {
  const world = useWorld({ policy: roomy({ replaceMailedCode: true }) });

  it('follows the password, and no code is mailed', async () => {
    const person = await enrolledPerson(world);
    const { page, redeem } = await withPasswordAndMailbox(world, person);
    expect((await post(page, { step: 'resend' })).step).to.equal('factor');
    const tokens = await redeem(await page.submit({ code: person.phone.next() }));
    expect(tokens.claims()).to.deep.include({ acr: STRONG, amr: ['pwd', 'otp', 'mfa'] });
    await world.settle();
    expect(world.mail.to(person.email, 'sign-in-code')).to.have.length(1);
    expect((await world.agent().get(await recoveryLink(world, person))).step).to.equal('factor');
  });

  it('leaves the mailed code to those with no factor, also before they enrol at sign-in', async () => {
    const person = await world.signedInPerson();
    const { page } = await world.apps.portal.open(world.agent(), { acr_values: STRONG });
    expect((await page.submit({ username: person.username, password: person.password })).step).to.equal('code');
  });

  it('claims no one-time code for a passkey alone', () => {
    expect(amrOf(false, 'passkey')).to.deep.equal(['pwd', 'pop', 'mfa']);
  });

  it('still warns of expiry', async () => {
    const person = await enrolledPerson(world);
    world.clock.advance({ days: 27 });
    const warning = await (await world.tryPassword(person)).submit({ code: person.phone.code() });
    expect(warning.text).to.include('vence en 3 días');
  });
});

describe('a factor that policy requires', () => {
  const factors = { requiredRoles: ['member_admin'], requiredEntities: ['M002'] };
  const world = useWorld({ ...terminalWorld, policy: roomy(factors) });

  for (const [by, fields] of Object.entries({ role: { role: 'member_admin' }, entity: { entity: 'M002' } })) {
    it(`by ${by} is enrolled at sign-in, and the last one cannot be removed`, async () => {
      const person = await world.newPerson(fields);
      const { page: offer, agent, redeem } = await withPasswordAndMailbox(world, person);
      expect(offer.step).to.equal('enrol');
      expect((await post(offer, { step: 'warning' })).step).to.equal('enrol');
      expect(errorOf(await world.apps.reports.open(agent, { prompt: 'none' }))).to.equal('login_required');
      const { page, recoveryCodes } = await enrolOn(world, offer);
      expect(recoveryCodes).to.have.length(10);
      expect((await redeem(await page.follow('Ya los guardé'))).claims().acr).to.equal(STRONG);
      expect(await noticesTo(world, person)).to.deep.equal(['factor-added']);
      expect((await (await agent.get('/account/factors')).submit({}, 'Retirar')).notice).to.equal('factor_required');
    });
  }

  it('is not asked of other people, nor of the entity’s terminals', async () => {
    expect((await world.signedInPerson()).tokens.claims().acr).to.equal(PORTAL);
    expect((await connectedTerminal(world, { entity: 'M002' })).tokens.claims().acr).to.equal('urn:crcc:acr:terminal');
  });

  it('gives no token to a sign-in made before it applied', async () => {
    const person = await world.signedInPerson();
    await person.update({ role: 'member_admin', designationAcceptedOn: '2024-02-01' });
    expect((await rejection(world.apps.portal.refresh(person.tokens))).error).to.equal('invalid_grant');
    expect((await withPasswordAndMailbox(world, person, { agent: person.agent })).page.step).to.equal('enrol');
  });

  it('is not replaced from a second sign-in that was waiting to enrol', async () => {
    const person = await world.newPerson({ entity: 'M002' });
    const [first, second] = [await withPasswordAndMailbox(world, person), await withPasswordAndMailbox(world, person)];
    await enrolOn(world, first.page);
    const { factors: enrolled } = await world.principal(person.username);
    expect((await enrolOn(world, second.page)).page.step).to.equal('password');
    expect((await world.principal(person.username)).factors).to.deep.equal(enrolled);
  });
});

describe('step-up', () => {
  const world = useWorld({ ...terminalWorld, policy: roomy() });
  const strong = { acr_values: STRONG };

  it('has someone with no factor sign in again and enrol, which ends the weaker sign-in', async () => {
    const person = await world.signedInPerson();
    const { agent } = person;
    expect(errorOf(await world.apps.portal.open(agent, { ...strong, prompt: 'none' }))).to.equal('login_required');
    const { page, redeem } = await world.apps.reports.open(agent, strong);
    expect(page.text).to.include('pide un segundo factor');
    const enrolled = await enrolOn(world, await world.passSteps(page, person));
    expect((await redeem(await enrolled.page.follow('Ya los guardé'))).claims().acr).to.equal(STRONG);
    expect((await rejection(world.apps.portal.refresh(person.tokens))).error).to.equal('invalid_grant');
  });

  it('puts acr and amr in the ID token and the access token, also after a refresh', async () => {
    const person = await enrolledPerson(world);
    const { page, redeem } = await withPasswordAndMailbox(world, person, {
      params: { scope: 'openid operations:read' },
    });
    const tokens = await redeem(await page.submit({ code: person.phone.next() }));
    for (const { id_token, access_token } of [tokens, await world.apps.portal.refresh(tokens)])
      for (const token of [id_token, access_token])
        expect(decodeJwt(token)).to.deep.include({ acr: STRONG, amr: ['pwd', 'otp', 'mfa'] });
  });

  it('counts the sign-in that enrolled as strong, but not the tokens that it had before', async () => {
    const { agent, tokens } = await enrolledPerson(world);
    expect((await world.apps.reports.tokensFor(agent, { ...strong, prompt: 'none' })).claims().acr).to.equal(STRONG);
    expect((await world.apps.portal.refresh(tokens)).claims().acr).to.equal(PORTAL);
  });

  for (const max_age of ['0', '60']) {
    it(`asks once for every step again with max_age=${max_age}`, async () => {
      const person = await enrolledPerson(world);
      const { agent } = person;
      world.clock.advance({ seconds: 61 });
      await world.apps.portal.tokensFor(agent, { ...strong, max_age: '61' });
      const { page, redeem } = await withPasswordAndMailbox(world, person, { agent, params: { ...strong, max_age } });
      expect(page.step).to.equal('factor');
      const tokens = await redeem(await page.submit({ code: person.phone.code() }));
      expect(tokens.claims()).to.include({ acr: STRONG, auth_time: world.clock.now() / 1000 });
    });
  }

  it('answers prompt=none with login_required once the sign-in is older than max_age', async () => {
    const { agent } = await enrolledPerson(world);
    const silent = () => world.apps.portal.open(agent, { ...strong, max_age: '60', prompt: 'none' });
    expect(isSignedIn((await silent()).page)).to.equal(true);
    world.clock.advance({ seconds: 61 });
    expect(errorOf(await silent())).to.equal('login_required');
  });

  it('settles for the portal when the request lists it too', async () => {
    const { agent } = await world.signedInPerson();
    const tokens = await world.apps.portal.tokensFor(agent, { acr_values: `${STRONG} ${PORTAL}` });
    expect(tokens.claims().acr).to.equal(PORTAL);
  });

  it('is never met by a terminal, and does not loop', async () => {
    const { agent, entity, code, password } = await connectedTerminal(world);
    expect((await world.apps.system.open(agent, strong)).page.status).to.equal(403);
    const { page } = await world.apps.both.open(agent, strong);
    expect((await post(page, { step: 'terminal', entity, terminal: code, password })).step).to.equal('password');
  });
});
