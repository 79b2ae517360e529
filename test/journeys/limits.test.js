import { expect } from 'chai';
import { useWorld } from '../support/world.js';

const NOBODY = { username: 'M001NADIE', password: 'EQuivocada1' };
const from = (world, address) => world.agent({ headers: { 'x-forwarded-for': address } });

describe('limits and guards of the pages', () => {
  const world = useWorld({ policy: { limits: { hashQueue: 2 } } });
  beforeEach(() => world.clock.advance({ minutes: 1 }));
  const signInForm = () => world.agent().get('/account');

  it('refuses a form over 64 KB', async () => {
    for (const form of [await signInForm(), await world.agent().get('/forgot-password')]) {
      expect((await form.submit({ ...NOBODY, filler: 'x'.repeat(65_000) })).status).to.equal(200);
      const page = await form.submit({ ...NOBODY, filler: 'x'.repeat(65_536) });
      expect(page.status).to.equal(413);
      expect(page.text).to.include('64 KB');
    }
  });

  it('allows an address 60 failures a minute whatever it forwards, and does not count successes', async () => {
    const person = await world.newPerson();
    const form = await signInForm();
    for (let n = 0; n < 59; n += 1) {
      form.agent.headers = { 'x-forwarded-for': `192.0.2.${n}` };
      await form.submit(NOBODY);
    }
    for (let n = 0; n < 3; n += 1) expect((await world.tryPassword(person)).step).to.equal('code');
    expect((await form.submit(NOBODY)).notice).to.equal('invalid_credentials');
    const refused = await world.tryPassword(person);
    expect([refused.status, refused.headers.get('retry-after')]).to.deep.equal([429, '60']);
    world.clock.advance({ minutes: 1 });
    expect((await world.tryPassword(person)).step).to.equal('code');
  });

  it('refuses while the hash queue is full, and counts no failure for it', async () => {
    const { username } = await world.newPerson();
    const form = await signInForm();
    let release;
    const held = new Promise((resolve) => (release = resolve));
    world.beforeHash = () => held;
    const tries = [1, 2, 3].map(() => form.submit({ ...NOBODY, username }));
    const first = await Promise.race(tries).finally(release);
    await Promise.all(tries);
    expect([first.status, first.headers.get('retry-after')]).to.deep.equal([503, '2']);
    expect((await world.principal(username)).credential.failures).to.equal(2);
  });

  it('refuses a form without this browser’s token or from another site, before checking any password', async () => {
    const form = await signInForm();
    const foreign = (await signInForm()).dom.querySelector('[name=csrf]').attributes.value;
    const checked = world.checkedHashes.length;
    for (const csrf of ['', foreign]) expect((await form.submit({ ...NOBODY, csrf })).status).to.equal(403);
    for (const path of ['/forgot-password', '/reset-password', '/account/password', '/sign-out'])
      expect(
        (await form.agent.request(path, { method: 'POST', body: new URLSearchParams(NOBODY) })).status,
        path,
      ).to.equal(403);
    form.agent.headers = { 'sec-fetch-site': 'cross-site' };
    expect((await form.submit(NOBODY)).link('Intentar de nuevo')).to.equal(form.url);
    expect(world.checkedHashes).to.have.length(checked);
  });

  it('sends the security headers with forms and errors', async () => {
    for (const path of ['/account', '/forgot-password', '/reset-password?token=x', '/auth', '/missing']) {
      const headers = Object.fromEntries((await world.agent().get(path)).headers);
      expect(headers, path).to.include({
        'cache-control': 'no-store',
        'referrer-policy': 'no-referrer',
        'x-frame-options': 'DENY',
        'x-content-type-options': 'nosniff',
      });
      expect(headers['content-security-policy'], path)
        .to.include("default-src 'none'")
        .and.include("frame-ancestors 'none'")
        .and.not.include('unsafe');
    }
  });

  it('builds mailed links on the issuer, whatever host is forwarded', async () => {
    const { username, email } = await world.newPerson();
    const agent = world.agent({ headers: { 'x-forwarded-host': 'other.example.com', 'x-forwarded-proto': 'https' } });
    await (await agent.get('/forgot-password')).submit({ username });
    await world.settle();
    expect(new URL(world.mail.lastLink(email)).origin).to.equal(world.issuer);
  });

  it('shows what people type as text', async () => {
    const markup = '"><i id="typed">';
    const hinted = (await world.apps.portal.open(world.agent(), { login_hint: markup })).page;
    for (const page of [hinted, await (await signInForm()).submit({ ...NOBODY, username: markup })]) {
      expect(page.dom.querySelector('#username').attributes.value).to.equal(markup);
      expect(page.dom.querySelector('#typed')).to.equal(null);
    }
    const { agent } = await world.signedInPerson();
    await world.apply({ entities: [{ code: 'M001', name: markup }] });
    expect((await agent.get('/account')).html)
      .to.include('&lt;i id=')
      .and.not.include('<i id=');
  });
});

describe('behind a trusted proxy', () => {
  const world = useWorld({
    env: { CRCC_TRUSTED_PROXIES: '127.0.0.1' },
    policy: { limits: { failedSignInsPerMinute: 1 } },
  });

  it('limits the address that the proxy wrote, and not what the client put before it', async () => {
    const statuses = [];
    for (const address of ['192.0.2.1', '198.51.100.7, 192.0.2.1', '192.0.2.2'])
      statuses.push((await world.tryPassword(NOBODY, from(world, address))).status);
    expect(statuses).to.deep.equal([200, 429, 200]);
  });
});

describe('under an https issuer', () => {
  const world = useWorld({ env: { CRCC_ISSUER: 'https://idp.example.com' } });

  it('keeps every cookie of a sign-in from scripts and from plain http', async () => {
    const cookies = [];
    async function send(url, init) {
      const response = await fetch(url.replace(world.issuer, `http://127.0.0.1:${world.env.CRCC_PORT}`), init);
      cookies.push(...response.headers.getSetCookie());
      return response;
    }
    const page = await world.passSteps(await world.agent({ send }).get('/account'), await world.newPerson());
    expect(page.title).to.equal('Mi cuenta');
    expect(page.headers.get('strict-transport-security')).to.equal('max-age=31536000');
    expect(cookies.join()).to.include('__Host-crcc_csrf=');
    for (const cookie of cookies)
      expect(cookie)
        .to.match(/; secure/i)
        .and.match(/; httponly/i);
  });
});
