import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { requiring } from '../support/chromium.js';
import { applicationOf } from '../support/directory.js';
import { freePort, scratchFolder } from '../support/system.js';
import { useWorld } from '../support/world.js';

const APACHE = '/usr/sbin/apache2';
const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'auth_openidc'];
const fileOf = (module) => `/usr/lib/apache2/modules/mod_${module}.so`;

function writeSite(port) {
  const folder = scratchFolder();
  // Apache started by root serves as another user.
  chmodSync(folder, 0o755);
  mkdirSync(join(folder, 'site/admin'), { recursive: true });
  writeFileSync(join(folder, 'site/home'), 'for everyone');
  writeFileSync(join(folder, 'site/admin/home'), 'for administrators');
  copyFileSync(new URL('../../examples/apache.conf', import.meta.url), join(folder, 'example.conf'));
  const lines = [
    ...MODULES.map((module) => `LoadModule ${module}_module ${fileOf(module)}`),
    ...(process.getuid() === 0 ? ['User www-data', 'Group www-data'] : []),
    `Listen 127.0.0.1:${port}`,
    'ServerName 127.0.0.1',
    `DefaultRuntimeDir ${folder}`,
    'PidFile apache.pid',
    'ErrorLog error.log',
    `DocumentRoot ${folder}/site`,
    'Include example.conf',
  ];
  writeFileSync(join(folder, 'main.conf'), `${lines.join('\n')}\n`);
  return folder;
}

const isInstalled = [APACHE, ...MODULES.map(fileOf)].every(existsSync);

requiring(
  isInstalled,
  'apache2 and libapache2-mod-auth-openidc are not installed',
  'Apache with mod_auth_openidc',
  () => {
    const world = useWorld();
    let site, folder, apache, ended;

    before(async () => {
      const port = await freePort();
      site = `http://127.0.0.1:${port}`;
      const application = applicationOf.interactive('intranet', 'Intranet', {
        redirectUris: [`${site}/oidc/callback`],
        backchannelLogoutUri: `${site}/oidc/callback?logout=backchannel`,
      });
      await world.apply({ applications: [application] });
      folder = writeSite(port);
      const env = {
        CRCC_ISSUER: world.issuer,
        CRCC_CLIENT_ID: application.clientId,
        CRCC_CLIENT_SECRET: application.clientSecret,
        SITE_URL: site,
        SITE_PASSPHRASE: 'a-passphrase-for-this-test',
      };
      // In a process group of its own, since Apache signals its whole group when it stops.
      apache = spawn(APACHE, ['-d', folder, '-f', 'main.conf', '-DFOREGROUND'], {
        env,
        detached: true,
        stdio: ['ignore', 'ignore', 'inherit'],
      });
      ended = once(apache, 'exit');
      while (!(await fetch(site, { redirect: 'manual' }).catch(() => undefined))) {
        if (apache.exitCode !== null) throw new Error('Apache did not start');
        await pause(25);
      }
    });
    afterEach(function () {
      if (this.currentTest.state === 'failed') console.error(readFileSync(join(folder, 'error.log'), 'utf8'));
    });
    after(() => {
      apache?.kill();
      return ended;
    });

    /** `fetch` marks its requests as a script's, which the module answers with 401 and does not send to sign in. */
    async function send(url, init) {
      if (!url.startsWith(site)) return fetch(url, init);
      const [reply] = await once(get(url, { headers: init.headers }), 'response');
      const headers = Object.entries(reply.headersDistinct).flatMap(([name, all]) => all.map((value) => [name, value]));
      return new Response(await buffer(reply), { status: reply.statusCode, headers });
    }

    async function enter(fields) {
      const [person, agent] = [await world.newPerson(fields), world.agent({ send })];
      const back = await world.passSteps(await agent.get(`${site}/home`), person);
      const page = await agent.get((await agent.get(back.location)).location);
      return { person, agent, page };
    }

    it('signs someone in, and applies the role rule', async () => {
      const operator = await enter();
      expect(operator.page.html).to.equal('for everyone');
      expect((await operator.agent.get(`${site}/admin/home`)).status).to.equal(403);
      const { agent } = await enter({ role: 'member_admin' });
      expect((await agent.get(`${site}/admin/home`)).html).to.equal('for administrators');
    });

    it('ends its session by back-channel logout, and nobody else’s', async () => {
      const [leaving, staying] = [await enter(), await enter()];
      await (await leaving.agent.get('/session/end')).submit({ logout: 'yes' });
      await world.settle();
      expect((await leaving.agent.get(`${site}/home`)).step).to.equal('password');
      expect(await staying.agent.get(`${site}/home`)).to.include({ html: 'for everyone' });
    });
  },
);
