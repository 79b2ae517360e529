import { expect } from 'chai';
import { rejection } from '../support/system.js';
import { onEachStore } from '../support/stores.js';
import { useWorld } from '../support/world.js';

const NEW_KEY = { password: 'NUeva2026', confirmation: 'NUeva2026' };
onEachStore('the order of the steps', (store) => {
  const world = useWorld({ store });
  const open = (agent = world.agent(), params = {}) => world.apps.portal.open(agent, params);
  const enter = (page, { username, password }) => page.submit({ username, password });
  const enterCode = (page, { email }) => page.submit({ code: world.mail.lastCode(email) });

  it('takes no later step early, and holds no sign-in until the last has passed', async () => {
    const person = await world.newPerson();
    const { hash } = (await world.principal(person.username)).credential;
    const { page: start, redeem } = await open();
    const { agent } = start;
    async function expectNoSignIn() {
      expect((await open(agent, { prompt: 'none' })).page.location.searchParams.get('error')).to.equal(
        'login_required',
      );
      expect((await agent.get('/account')).step).to.equal('password');
    }
    for (const step of ['code', 'resend', 'change', 'finish'])
      expect((await start.submit({ ...NEW_KEY, step, code: '123456' })).step).to.equal('password');
    const codePage = await enter(start, person);
    for (const step of ['change', 'finish'])
      expect((await codePage.submit({ ...NEW_KEY, step })).step).to.equal('code');
    await expectNoSignIn();
    const changePage = await enterCode(codePage, person);
    expect((await changePage.submit({ step: 'finish' })).step).to.equal('change');
    await expectNoSignIn();
    expect((await world.principal(person.username)).credential.hash).to.equal(hash);
    expect((await redeem(await changePage.submit(NEW_KEY))).claims().preferred_username).to.equal(person.username);
  });

  it('issues nothing to a browser that jumps to the address after the steps', async () => {
    const person = await world.newPerson();
    const page = await enterCode(await world.tryPassword(person), person);
    const jumped = await page.agent.get(`/auth/${page.url.split('/').at(-1)}`);
    expect(jumped).to.include({ step: 'password', location: undefined });
  });

  it('shows the step that is due after going back or reloading, and to this browser only', async () => {
    const person = await world.newPerson();
    const { page: start } = await open();
    const codePage = await enter(start, person);
    expect((await enter(start, person)).step).to.equal('code');
    await enterCode(codePage, person);
    expect((await enterCode(codePage, person)).step).to.equal('change');
    expect((await start.agent.get(start.url)).step).to.equal('change');
    expect(await world.agent().get(start.url)).to.include({ status: 400, step: undefined });
    expect(world.mail.to(person.email)).to.have.length(1);
  });

  it('lets a waiting tab use the sign-in of another, and leads a finished one back', async () => {
    const person = await world.newPerson();
    const first = await open();
    const second = await world.apps.reports.open(first.page.agent);
    await first.redeem(await world.passSteps(first.page, person));
    const tokens = await second.redeem(await first.page.agent.get(second.page.url));
    expect(tokens.claims().preferred_username).to.equal(person.username);
    expect((await enter(first.page, person)).link('Volver a Portal')).to.equal('https://portal.example.com/');
  });

  it('starts again from a form left too long, or on request', async () => {
    const person = await world.newPerson();
    const stale = await world.tryPassword(person);
    world.clock.advance({ minutes: 15 });
    const again = await enterCode(stale, person);
    expect(again.text).to.include('Empiece de nuevo');
    expect((await (await enter(again, person)).submit({}, 'Empezar de nuevo')).step).to.equal('password');
  });

  it('ends the sign-in of the first person when a second uses the browser', async () => {
    const [first, second] = [await world.signedInPerson(), await world.newPerson()];
    const { tokens } = await world.signIn(second, { agent: first.agent, params: { prompt: 'login' } });
    expect(tokens.claims().preferred_username).to.equal(second.username);
    expect((await world.apps.reports.tokensFor(first.agent)).claims().sub).to.equal(tokens.claims().sub);
    expect((await rejection(world.apps.portal.refresh(first.tokens))).error).to.equal('invalid_grant');
  });

  it('does not carry a passed code, or a form for a new password, over to another person', async () => {
    const [first, second] = [await world.newPerson(), await world.newPerson()];
    const { page: start } = await open();
    const firstsForm = await enterCode(await enter(start, first), first);
    const codePage = await enter(start, second);
    expect(codePage.step).to.equal('code');
    await enterCode(codePage, second);
    expect(await firstsForm.submit(NEW_KEY)).to.include({ step: 'change', notice: 'stale_form' });
    expect((await world.principal(second.username)).credential.assigned).to.equal(true);
  });

  it('counts no failure against a person for an account form that another left open', async () => {
    const [first, second] = [await world.signedInPerson(), await world.newPerson()];
    const form = await first.agent.get('/account/password');
    await world.signIn(second, { agent: first.agent, params: { prompt: 'login' } });
    const page = await form.submit({ currentPassword: 'DEotra2026', ...NEW_KEY });
    expect((await world.principal(second.username)).credential.failures).to.equal(0);
    expect(page.notice).to.equal('stale_form');
  });
});
