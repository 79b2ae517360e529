import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { inspect } from '../support/chromium.js';

/** A tab in which `person` is signed in, with the gestures that the console's journeys share. */
export async function consoleTab(world, newTab, person, path = '') {
  const page = await newTab();
  const { cookies } = await person.agent.jar.serialize();
  await page
    .context()
    .addCookies(
      cookies
        .filter(({ value }) => value)
        .map(({ key, value, domain, path }) => ({ name: key, value, domain, path, httpOnly: true })),
    );
  const leaving = (control) => Promise.all([page.waitForEvent('load'), control.first().click()]);
  const tab = {
    page,
    open: (to) => page.goto(`${world.issuer}/console${to}`),
    text: () => page.locator('main').innerText(),
    inspect: (name) => inspect(page, `console-${name}`),
    offers: async (name) => (await page.getByRole('link', { name, exact: true }).count()) > 0,
    async follow(...names) {
      for (const name of names) await leaving(page.getByRole('link', { name, exact: true }));
    },
    /** By field name. A list names the boxes to leave ticked. */
    async fill(values) {
      for (const [name, value] of Object.entries(values)) {
        const control = page.locator(`main [name="${name}"]`);
        if (Array.isArray(value))
          for (const box of await control.all()) await box.setChecked(value.includes(await box.getAttribute('value')));
        else if (await control.evaluate(({ tagName }) => tagName === 'SELECT')) await control.selectOption(value);
        else await control.fill(value);
      }
    },
    async send(values = {}) {
      await tab.fill(values);
      await leaving(page.locator('main form button'));
    },
    async shows(...phrases) {
      const text = await tab.text();
      for (const phrase of phrases) expect(text).to.include(phrase);
    },
    async download(name) {
      const link = page.getByRole('link', { name, exact: true }).first();
      const [file] = await Promise.all([page.waitForEvent('download'), link.click()]);
      if (process.env.SCREENSHOTS) await file.saveAs(`${process.env.SCREENSHOTS}/${file.suggestedFilename()}`);
      const bytes = readFileSync(await file.path());
      expect(bytes.toString('latin1')).to.match(/^%PDF-[^]+%%EOF\s*$/);
      return file.suggestedFilename();
    },
  };
  await tab.open(path);
  return tab;
}
