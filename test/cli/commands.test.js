import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Agent } from '../support/agent.js';
import { connect } from '../support/application.js';
import { run, start } from '../support/command.js';
import { startSmtp } from '../support/smtp.js';
import { freePort, scratchFolder } from '../support/system.js';

const DIRECTORY = new URL('../fixtures/directory.yaml', import.meta.url).pathname;
const FIRST_ADMIN =
  '--given-names Sara --first-surname Ríos --document-type CC --document-number 52000001 --email srios@example.com';

function fileWith(content) {
  const file = join(scratchFolder(), 'file.yaml');
  writeFileSync(file, content);
  return file;
}

describe('from nothing to a running server', () => {
  let smtp, server;
  before(async () => (smtp = await startSmtp()));
  after(async () => {
    await server?.stop();
    await smtp.close();
  });

  it('runs init, serve, and apply beside the running server', async () => {
    const env = { CRCC_DATA_DIR: join(scratchFolder(), 'data'), CRCC_PORT: String(await freePort()) };
    const init = await run(
      ['init', ...FIRST_ADMIN.split(' '), '--smtp-url', smtp.url, '--mail-from', 'CRCC <no@example.com>'],
      env,
    );
    const [, username, password] = init.stdout.match(/Username: +(\S+)\nPassword: +(\S+)/);
    expect(username).to.equal('CRCCSRIOS');
    for (const name of ['master.key', 'crcc.env', 'crcc.sqlite']) {
      expect(statSync(join(env.CRCC_DATA_DIR, name)).mode & 0o777, name).to.equal(0o600);
    }
    expect(await run(['init', ...FIRST_ADMIN.split(' ')], env)).to.include({ code: 1, stdout: '' });

    server = await start(['serve'], env, /listening/);
    const issuer = `http://localhost:${env.CRCC_PORT}`;
    const codePage = await (await new Agent(issuer).get('/account')).submit({ username, password });
    const changePage = await codePage.submit({ code: smtp.lastCode('srios@example.com') });
    expect((await changePage.submit({ password: 'CAmara26', confirmation: 'CAmara26' })).text).to.include(
      'Administrador del Sistema',
    );

    const { applications } = JSON.parse((await run(['apply', DIRECTORY, '--json'], env)).stdout);
    expect((await (await connect(issuer, applications[0])).ownToken()).scope).to.equal('trades:read');
    expect(await server.stop()).to.include({ code: 0, stdout: '' });
  });
});

describe('apply', () => {
  const source = readFileSync(DIRECTORY, 'utf8');
  let env;
  beforeEach(() => (env = { CRCC_DATA_DIR: scratchFolder() }));

  it('shows passwords only for what it just created, and a dry run writes nothing', async () => {
    const applied = async (...flags) => JSON.parse((await run(['apply', DIRECTORY, '--json', ...flags], env)).stdout);
    const plain = { users: [{ username: 'M007IIBANEZ' }, { username: 'M007IIBANEZ2' }], terminals: [] };
    expect(await applied('--dry-run')).to.deep.equal(plain);
    expect((await applied()).users.map(({ initialPassword }) => initialPassword.length)).to.deep.equal([16, 16]);
    expect(await applied()).to.deep.equal(plain);
  });

  it('names every fault with its line, and writes none of the file', async () => {
    const file = fileWith(source.replace('ivan@example.com', 'ivan@').replace('scopes:', 'scope:'));
    const { code, stderr } = await run(['apply', file], env);
    expect(code).to.equal(1);
    expect(stderr).to.include(`${file}:30: users.1.email: It is not a valid e-mail address.`);
    expect(stderr).to.include(`${file}:34: apis.0.scope: There is no such field.`);
    expect((await run(['apply', DIRECTORY], env)).stdout).to.include('0 updated, 0 unchanged');
  });

  it('reads the file as Windows saves it', async () => {
    await run(['apply', DIRECTORY], env);
    const crlf = source.replaceAll('\n', '\r\n');
    for (const bytes of [Buffer.from(`\ufeff${crlf}`, 'utf16le'), Buffer.from(crlf, 'latin1')]) {
      expect((await run(['apply', fileWith(bytes)], env)).stdout).to.include('0 created, 0 updated');
    }
  });

  it('points at a syntax error without quoting the line, which may hold a secret', async () => {
    const { code, stderr } = await run(['apply', fileWith('applications:\n  - clientSecret: "hunter2\n')], env);
    expect(code).to.equal(1);
    expect(stderr)
      .to.match(/file\.yaml:\d/)
      .and.not.include('hunter2');
  });
});

describe('refusing to start', () => {
  it('exits with 2 on wrong usage', async () => {
    for (const args of [[], ['nonsense'], ['apply'], ['init']]) {
      expect(await run(args, { CRCC_DATA_DIR: scratchFolder() }), args.join()).to.include({ code: 2, stdout: '' });
    }
  });

  it('exits with 1 and names a bad setting', async () => {
    const { code, stderr } = await run(['serve'], { CRCC_DATA_DIR: scratchFolder() });
    expect(code).to.equal(1);
    expect(stderr).to.match(/^CRCC_SMTP_URL: /m);
  });

  it('keeps the demo on loopback and away from a real store', async () => {
    const env = { CRCC_DATA_DIR: scratchFolder(), CRCC_PORT: String(await freePort(8)) };
    expect((await run(['demo'], { ...env, CRCC_HOST: '0.0.0.0' })).stderr).to.include(
      'CRCC_HOST: the demo binds to loopback only',
    );
    await run(['apply', DIRECTORY], env);
    expect((await run(['demo'], env)).stderr).to.include('holds a store that the demo did not create');
  });
});
