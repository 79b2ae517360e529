import { execFileSync, fork, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { openSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { SMTPServer } from 'smtp-server';
import { auditRecords } from '../dist/audit/trail.js';
import { postgres } from '../test/support/stores.js';
import { freePort, scratchFolder } from '../test/support/system.js';
import { Browser, relyingParty, send } from './client.js';
import { onPostgres } from './options.js';
import { PASSWORD, seed } from './seed.js';

const children = [];
process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

/** Gives `run` the servers that `starts` start, and stops them afterwards. */
export async function using(starts, run) {
  const servers = [];
  try {
    for (const start of starts) servers.push(await start());
    await run(...servers);
  } finally {
    for (const server of servers) await server.stop();
  }
}

export async function startBare() {
  const port = await freePort();
  const child = fork(fileURLToPath(new URL('bare-provider.js', import.meta.url)), [port], { stdio: 'ignore' });
  children.push(child);
  await once(child, 'message');
  const party = await relyingParty(port);
  async function signIn() {
    const browser = new Browser(port);
    return { browser, tokens: await party.authorize(browser, 'portal') };
  }
  return { pid: child.pid, party, signIn, stop: () => child.kill() };
}

async function startMailbox() {
  const codes = new Map();
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 10,
    async onData(stream, { envelope }, done) {
      codes.set(envelope.rcptTo[0].address, /^\d{6}(?=\r?$)/m.exec(await text(stream))?.[0]);
      done();
    },
  });
  const port = await freePort();
  await once(server.on('error', () => {}).listen(port, '127.0.0.1'), 'listening');
  return { port, codes, server };
}

/** A database on the server of `POSTGRES_URL`, or else on one with the default settings that lasts for this run. */
async function newPostgresDatabase() {
  if (!process.env.POSTGRES_URL) {
    const script = fileURLToPath(new URL('../.ci/postgres', import.meta.url));
    const control = (...args) => execFileSync('bash', [script, ...args], { encoding: 'utf8' }).trim();
    const folder = join(tmpdir(), `crcc-bench-${randomBytes(6).toString('hex')}`);
    process.on('exit', () => control('destroy', folder));
    process.env.POSTGRES_URL = control('create', folder, String(await freePort()));
  }
  return postgres.create();
}

/** An empty store, with the settings that name it. */
export async function newStore(isPostgres = onPostgres) {
  const database = isPostgres ? await newPostgresDatabase() : undefined;
  const env = {
    CRCC_DATA_DIR: scratchFolder(),
    ...(database && { CRCC_DATABASE_URL: database.url, CRCC_MASTER_KEY: randomBytes(32).toString('base64') }),
  };
  return { env, drop: () => database?.drop() };
}

/** The real `serve`, logging to a file. `BENCH_NODE_OPTIONS` can profile it. */
export async function startServe({ isPostgres, ...size }) {
  const [store, port, mailbox] = [await newStore(isPostgres), await freePort(), await startMailbox()];
  // The only change to the default policy: one address stands for everyone, and starts 1,000 sign-ins at once.
  const policy = join(scratchFolder(), 'policy.json');
  writeFileSync(policy, JSON.stringify({ limits: { unfinishedRequestsPerMinute: 1_000_000 } }));
  const env = {
    CRCC_CONFIG: policy,
    CRCC_PORT: String(port),
    CRCC_ISSUER: `http://127.0.0.1:${port}`,
    CRCC_SMTP_URL: `smtp://127.0.0.1:${mailbox.port}`,
    CRCC_MAIL_FROM: 'bench@example.com',
    ...store.env,
  };
  const { core, people } = await seed(env, size);
  const options = process.env.BENCH_NODE_OPTIONS?.split(' ') ?? [];
  const main = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
  const child = spawn(process.execPath, [...options, main, 'serve'], {
    env,
    stdio: ['ignore', 'ignore', openSync(join(env.CRCC_DATA_DIR, 'log'), 'a')],
  });
  children.push(child);
  for (let tries = 0; !(await send(port, '/health/ready').catch(() => false)); tries += 1) {
    if (tries === 300) throw new Error('serve did not start');
    await pause(100);
  }

  const party = await relyingParty(port);
  let next = 0;
  async function signIn({ login, email } = people[1 + (next++ % (people.length - 1))]) {
    const browser = new Browser(port);
    const tokens = await party.authorize(browser, 'portal', async ({ path, body }) => {
      const csrf = /name="csrf" value="([^"]+)"/.exec(body)[1];
      let page = await browser.go(path, { csrf, step: 'password', username: login, password: PASSWORD });
      // As the page asks of someone whose code is late.
      for (let reloads = 0; page.body.includes('data-code="mail_') && reloads < 20; reloads += 1)
        page = await browser.go(path);
      return browser.go(path, { csrf, step: 'code', code: mailbox.codes.get(email) });
    });
    return { browser, tokens };
  }

  async function settled() {
    while ((await core.store.count(auditRecords, 'pending', { key: 'all', limit: 1 })) > 0) await pause(25);
  }

  async function stop() {
    child.kill();
    await once(child, 'exit');
    mailbox.server.close();
    await core.store.backend.close();
    await store.drop();
  }
  return { pid: child.pid, core, people, party, signIn, settled, stop };
}
