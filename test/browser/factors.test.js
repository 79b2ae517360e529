import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { phoneWith, recoveryLink, STRONG } from '../factors/phone.js';
import { inChromium, inspect } from '../support/chromium.js';
import { useWorld } from '../support/world.js';

inChromium('stronger factors in a browser', (newTab) => {
  const world = useWorld({ policy: { factors: { requiredRoles: ['member_admin'] } } });
  const press = (page, name) => page.getByRole('button', { name }).click();
  const heading = (page, name) => page.getByRole('heading', { name, level: 1 }).waitFor();

  async function tabWithAuthenticator() {
    const page = await newTab();
    const devtools = await page.context().newCDPSession(page);
    await devtools.send('WebAuthn.enable');
    const options = {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    };
    await devtools.send('WebAuthn.addVirtualAuthenticator', { options });
    return page;
  }

  async function passPasswordAndCode(page, { username, password, email }) {
    await page.context().clearCookies();
    await page.goto(`${world.issuer}/account/factors`);
    await page.locator('#username').fill(username);
    await page.locator('#password').fill(password);
    await page.keyboard.press('Enter');
    await heading(page, 'Escriba el código');
    await page.locator('#code').fill(world.mail.lastCode(email));
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  }

  async function choosePassword(page, person) {
    person.password = 'NUeva2026';
    for (const field of ['#password', '#confirmation']) await page.locator(field).fill(person.password);
    await page.keyboard.press('Enter');
  }

  async function withPasskey() {
    const [person, page] = [await world.signedInPerson(), await tabWithAuthenticator()];
    await passPasswordAndCode(page, person);
    await press(page, 'Crear la llave');
    await heading(page, 'Guarde sus códigos');
    return { person, page };
  }

  it('enrols a passkey, signs in and recovers with it, and removes it', async () => {
    const { person, page } = await withPasskey();
    await page.goto(await recoveryLink(world, person));
    await press(page, 'Usar mi llave');
    await choosePassword(page, person);
    await heading(page, 'Su contraseña cambió');

    await passPasswordAndCode(page, person);
    await inspect(page, 'factor-passkey');
    await press(page, 'Usar mi llave');
    await page.getByText('Llave de acceso: Mi equipo').waitFor();
    const agent = world.agent();
    for (const { name, value, path } of await page.context().cookies())
      await agent.jar.setCookie(`${name}=${value}; Path=${path}`, world.issuer);
    const tokens = await world.apps.portal.tokensFor(agent, { acr_values: STRONG, scope: 'openid operations:read' });
    for (const token of [tokens.id_token, tokens.access_token])
      expect(decodeJwt(token)).to.deep.include({ acr: STRONG, amr: ['pwd', 'otp', 'pop', 'mfa'] });
    await press(page, 'Crear la llave');
    await page.getByText('ya tiene una llave').waitFor();
    await inspect(page, 'account-factors');

    await page.locator('#code').fill(phoneWith(world, await page.locator('#secret').innerText()).code());
    await press(page, 'Activar');
    await page.getByText('El factor quedó agregado').waitFor();
    await page.getByRole('row', { name: 'Llave de acceso' }).getByRole('button').click();
    await page.getByText('El factor quedó retirado').waitFor();
    expect(await page.locator('tbody').innerText())
      .to.include('quedan 10')
      .and.not.include('Llave de acceso');
    await press(page, 'Retirar');
    await page.getByText('Aún no tiene ninguno').waitFor();
    expect((await world.signIn(person)).tokens.claims().acr).to.equal('urn:crcc:acr:portal');
  });

  it('refuses an assertion anywhere but in the sign-in that asked for it', async () => {
    const { person, page } = await withPasskey();
    await inspect(page, 'account-recovery-codes');
    await passPasswordAndCode(page, person);
    // Held back, so that its counter is unspent and only the challenge can refuse it.
    await page.evaluate('void (document.querySelector("[data-passkey]").submit = () => {})');
    await press(page, 'Usar mi llave');
    const passkey = await (await page.waitForFunction('document.querySelector("[name=passkey]").value')).jsonValue();
    async function replay() {
      const signIn = await world.passSteps(await world.agent().get('/account'), person);
      const recovery = await world.agent().get(await recoveryLink(world, person));
      for (const asked of [signIn, recovery]) expect((await asked.submit({ passkey })).notice).to.equal('factor_wrong');
    }
    await replay();
    await page.evaluate('HTMLFormElement.prototype.submit.call(document.querySelector("[data-passkey]"))');
    await page.getByText('Llave de acceso: Mi equipo').waitFor();
    await replay();
  });

  it('enrols an app at sign-in when one is required, and shows the account’s other pages', async () => {
    const [person, page] = [await world.newPerson({ role: 'member_admin' }), await newTab()];
    await passPasswordAndCode(page, person);
    await choosePassword(page, person);
    await heading(page, 'Agregue un segundo factor');
    await inspect(page, 'enrol');
    const phone = phoneWith(world, await page.locator('#secret').innerText());
    await page.locator('#code').fill(phone.code());
    await press(page, 'Activar');
    await heading(page, 'Guarde sus códigos');
    await inspect(page, 'recovery-codes');
    await page.getByRole('link', { name: 'Ya los guardé' }).click();
    await page.getByText('quedan 10').waitFor();
    await page.goto(`${world.issuer}/account/stop/key_exposed`);
    await inspect(page, 'account-stop');
    await page.goto(await recoveryLink(world, person));
    await inspect(page, 'factor-app');
  });
});
