import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { startDemo } from '../../dist/demo/demo.js';
import { newcomer } from '../console/cast.js';
import { consoleTab } from '../console/tab.js';
import { Agent } from '../support/agent.js';
import { inChromium } from '../support/chromium.js';
import { freePort, scratchFolder } from '../support/system.js';

// Rewrites docs/images from the demo. It is run by name, after a change to how the pages look.

const PASSWORD = 'CAmara2026';

inChromium('the pictures of the guides', (newTab) => {
  let demo, camara, member;

  /** The demo's first notices arrive at about the same time, so the code need not be the latest mail. */
  async function codeSentTo(address) {
    for (let tries = 0; tries < 100; tries += 1) {
      const mails = await (await fetch(`${demo.urls.mailbox}/messages.json`)).json();
      const [code] = mails.filter(({ to }) => to === address).flatMap(({ text }) => text.match(/^\d{6}$/m) ?? []);
      if (code) return code;
      await pause(100);
    }
    throw new Error(`no code was mailed to ${address}`);
  }

  async function signIn(username, email) {
    const agent = new Agent(demo.urls.issuer);
    const { password } = demo.people.find(({ login }) => login === username);
    const asked = await (await agent.get('/console')).submit({ username, password });
    const change = await asked.submit({ code: await codeSentTo(email) });
    await change.submit({ password: PASSWORD, confirmation: PASSWORD });
    return { agent };
  }
  const open = (person, path) => consoleTab(demo.urls, newTab, person, path);

  /** From the top of the page to the foot of its first `panels`. */
  async function picture({ page }, name, panels) {
    await page.evaluate('document.fonts.ready');
    const { y, height } = await page
      .locator('main .panel')
      .nth(panels - 1)
      .boundingBox();
    const clip = { x: 0, y: 0, width: page.viewportSize().width, height: y + height + 16 };
    await page.screenshot({ path: `docs/images/${name}.png`, fullPage: true, clip });
  }

  before(async () => {
    const config = join(scratchFolder(), 'policy.json');
    writeFileSync(config, JSON.stringify({ directory: { fourEyes: true } }));
    demo = await startDemo({
      CRCC_PORT: String(await freePort(8)),
      CRCC_DATA_DIR: scratchFolder(),
      CRCC_CONFIG: config,
    });
    camara = await signIn('CRCCCRESTREPO', 'crestrepo@example.com');
    member = await signIn('M001AMUNOZ', 'amunoz@example.com');
  });
  after(() => demo?.close());

  it('of the Cámara’s pages', async () => {
    const tab = await open(camara, '');
    await picture(tab, 'consola-inicio', 3);
    await tab.open('/users/M002NPENA');
    await picture(tab, 'consola-ayuda', 4);
    await tab.open('/applications/portal');
    await picture(tab, 'consola-aplicacion', 2);
    await tab.open('/entities/M003');
    await picture(tab, 'consola-alta', 2);
    await tab.open('/entities/M001/segment-withdrawal');
    await tab.send({ segment: 'DF' });
    await picture(tab, 'consola-retiro', 1);
    await tab.open('/entities/M003/new-user');
    await tab.send(newcomer('Felipe, Zuluaga', '79000123', { role: 'member_admin' }));
    await picture(tab, 'consola-solicitud', 2);
  });

  it('of a member’s pages', async () => {
    const tab = await open(member, '/users/M001DRIOS');
    await picture(tab, 'consola-usuario', 3);
    await tab.open('/entities/M001/new-user');
    await tab.send(newcomer('Lucía, Ibáñez', '1020456789', { profiles: ['riesgos'] }));
    await picture(tab, 'consola-clave', 1);
    await tab.follow('Ángela Muñoz');
    await picture(tab, 'cuenta', 3);
  });

  it('of the sign-in page', async () => {
    const page = await newTab();
    await page.goto(`${demo.urls.portal}/login`);
    await page.screenshot({ path: 'docs/images/sign-in.png' });
  });
});
