import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { expect } from 'chai';
import { readSettings } from '../../dist/server/settings.js';
import { run } from '../support/command.js';
import { scratchFolder } from '../support/system.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const PERSON = '--given-names Sara --first-surname Ríos --document-type cc --document-number 52000001'.split(' ');
const PROMPT = ': \u001b[';

const newFolder = () => ({ CRCC_DATA_DIR: join(scratchFolder(), 'data') });

/** Runs `init` on the terminal that util-linux's `script` gives it, and types one answer at each prompt. */
async function typeIntoInit(answers, env) {
  const child = spawn('script', ['-qec', '"$NODE" "$MAIN" init', '/dev/null'], {
    env: { PATH: process.env.PATH, NODE: process.execPath, MAIN, ...env },
  });
  let [screen, typed] = ['', 0];
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    screen += chunk;
    if (screen.split(PROMPT).length - 1 > typed) child.stdin.write(answers[typed++] ?? '\u0003');
  });
  const [code] = await once(child, 'close');
  return { code, screen: stripVTControlCharacters(screen) };
}

(process.platform === 'linux' ? describe : describe.skip)('init on a terminal', () => {
  it('asks again after a wrong answer, and asks nothing once it has an administrator', async () => {
    const env = newFolder();
    const person = ['Sara', 'Ríos', '', 'cc', '52.000.001', 'srios@', 'srios@example.com'];
    const settings = ['id.example.com', 'https://id.example.com', 'smtp://127.0.0.1:25', '', 'no@example.com'];
    const { code, screen } = await typeIntoInit(
      [...person, ...settings].map((answer) => `${answer}\r`),
      env,
    );
    expect(code, screen).to.equal(0);
    expect(screen).to.include('CRCC_ISSUER: must be an https URL').and.include('CRCCSRIOS');
    const { issuer, smtp } = readSettings(env);
    expect([issuer, smtp.from]).to.deep.equal(['https://id.example.com', 'no@example.com']);

    expect((await typeIntoInit([], env)).screen.trim()).to.equal(
      'already initialized: CRCCSRIOS is a system administrator',
    );
  });

  it('stops at Ctrl+C or Ctrl+D with one line, and writes nothing', async () => {
    for (const key of ['\u0003', '\u0004']) {
      const env = newFolder();
      const { code, screen } = await typeIntoInit(['Sara\r', key], env);
      expect(screen).to.match(/Stopped\. Nothing was written\.\s*$/);
      expect([code, existsSync(env.CRCC_DATA_DIR)]).to.deep.equal([1, false]);
    }
  });
});

describe('init with flags', () => {
  it('names the flag at fault, and makes no store', async () => {
    const env = newFolder();
    const { code, stderr } = await run(['init', ...PERSON, '--email', 'srios@'], env);
    expect([code, stderr]).to.deep.equal([1, '--email: It is not a valid e-mail address.\n']);
    expect(existsSync(env.CRCC_DATA_DIR)).to.equal(false);
  });

  it('adds its settings to a file that is already there', async () => {
    const env = { CRCC_DATA_DIR: scratchFolder() };
    writeFileSync(join(env.CRCC_DATA_DIR, 'crcc.env'), 'CRCC_ISSUER=https://old.example.com\nCRCC_PORT=3100');
    const from = `"L'Oficina" <no@example.com>`;
    const settings = ['--issuer', 'https://id.example.com', '--smtp-url', 'smtp://127.0.0.1', '--mail-from', from];
    expect(await run(['init', ...PERSON, '--email', 'srios@example.com', ...settings], env)).to.include({ code: 0 });
    const { issuer, port, smtp } = readSettings(env);
    expect([issuer, port, smtp.from]).to.deep.equal(['https://id.example.com', 3100, from]);
  });
});

describe('doctor before init', () => {
  it('fails, and does not create the data folder', async () => {
    const env = newFolder();
    expect(await run(['doctor'], env)).to.include({ code: 1 });
    expect(existsSync(env.CRCC_DATA_DIR)).to.equal(false);
  });
});
