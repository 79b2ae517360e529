import { expect } from 'chai';
import { inChromium, inspect } from '../support/chromium.js';
import { useWorld } from '../support/world.js';

inChromium('the pages that a person meets', (newTab) => {
  const world = useWorld();
  async function open(path, options) {
    const page = await newTab(options);
    await page.goto(world.issuer + path);
    return page;
  }
  async function typeFrom(page, field, ...keys) {
    await page.locator(`#${field}:focus`).waitFor();
    for (const key of keys) await (['Tab', 'Enter'].includes(key) ? page.keyboard.press(key) : page.keyboard.type(key));
  }

  it('signs in by keyboard alone and without JavaScript', async () => {
    const { username, password, email } = await world.newPerson();
    const page = await open('/account', { javaScriptEnabled: false });
    await typeFrom(page, 'username', username, 'Tab', password, 'Enter');
    await page.locator('#code').waitFor();
    await typeFrom(page, 'code', world.mail.lastCode(email), 'Enter');
    await typeFrom(page, 'password', 'NUeva2026', 'Tab', 'NUeva2026', 'Enter');
    await page.waitForURL('**/account');
    expect(await page.locator('main').innerText()).to.include(username);
  });

  it('shows a refusal, the expiry warning and the account', async () => {
    const { username, password, email } = await world.signedInPerson();
    world.clock.advance({ days: 27 });
    const page = await open('/account');
    await typeFrom(page, 'username', username, 'Tab', 'EQuivocada1', 'Enter');
    await page.getByRole('alert').waitFor();
    await inspect(page, 'wrong-password');
    await typeFrom(page, 'password', password, 'Enter');
    await page.getByText('vence en 3 días').waitFor();
    await inspect(page, 'code-warning');
    await typeFrom(page, 'code', world.mail.lastCode(email), 'Enter');
    await page.waitForURL('**/account');
    await inspect(page, 'account');
    await page.getByRole('link', { name: 'Cambiarla ahora' }).click();
    await inspect(page, 'account-password');
  });

  it('recovers in English, with the live checklist and show-password', async () => {
    const { username, email } = await world.newPerson();
    const page = await open('/forgot-password?lang=en');
    await inspect(page, 'forgot');
    await typeFrom(page, 'username', username, 'Enter');
    await page.getByText('Check your mail').waitFor();
    await inspect(page, 'forgot-sent');
    await world.settle();
    await page.goto(world.mail.lastLink(email));
    await typeFrom(page, 'password', 'Ñandu2026');
    expect(await page.locator('.rules .unmet').allTextContents()).to.deep.equal([
      'At least 2 uppercase letters: not met',
    ]);
    await typeFrom(page, 'password', 'Á', 'Tab', 'Enter');
    expect(await page.locator('.rules .unmet').count()).to.equal(0);
    expect(await page.locator('#password').getAttribute('type')).to.equal('text');
    await page.locator('#confirmation').fill('otra');
    await page.keyboard.press('Enter');
    await page.getByText('do not match').waitFor();
    await inspect(page, 'reset-refused');
    await typeFrom(page, 'password', 'NUeva2026', 'Tab', 'Tab', 'NUeva2026', 'Enter');
    await page.waitForURL('**/done*');
    await inspect(page, 'reset-done');
  });

  it('gives each error page a way on', async () => {
    const page = await newTab();
    for (const [name, path] of Object.entries({
      'dead-link': '/reset-password?token=x',
      'bad-request': '/auth',
      missing: '/missing',
    })) {
      await page.goto(world.issuer + path);
      expect(await page.locator('main a.primary').count(), name).to.equal(1);
      await inspect(page, name);
    }
  });
});
