// What the server depends on, each with a way to fail. All of it is on loopback and belongs to this run.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, statfsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { decodeJwt } from 'jose';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { freePort, scratchFolder } from '../test/support/system.js';
import { atEnd } from './cleanup.js';

const execute = promisify(execFile);
const POSTGRES = fileURLToPath(new URL('../.ci/postgres', import.meta.url));
const SLOW_REPLY = 4500;
const DISK_BYTES = 64 * 2 ** 20;

async function listen(server) {
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return port;
}

/** A mail server whose `mode` is `up`, `down` (it drops every connection) or `slow`. `hits` counts what that met. */
export async function startMail() {
  const received = new Map();
  const mail = { mode: 'up', hits: 0, last: (address, id) => received.get(`${address} ${id}`) };
  const sockets = new Set();
  function answer(done) {
    if (mail.mode === 'up') return done();
    mail.hits += 1;
    if (mail.mode === 'slow') return setTimeout(done, SLOW_REPLY);
    for (const socket of sockets) socket.destroy();
  }
  async function keep(stream, { envelope }) {
    const { text, headers } = await PostalMime.parse(await buffer(stream));
    const id = headers.find(({ key }) => key === 'x-crcc-message').value;
    received.set(`${envelope.rcptTo[0].address} ${id}`, text);
  }
  const smtp = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    onConnect: (_session, done) => answer(done),
    onMailFrom: (_address, _session, done) => answer(done),
    onData: (stream, session, done) => keep(stream, session).then(() => done(), done),
  });
  // Killed senders break their connections.
  smtp.on('error', () => {});
  smtp.server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  return Object.assign(mail, { url: `smtp://127.0.0.1:${await listen(smtp.server)}` });
}

/** An application's back-channel logout address. While `mode` is `hung` it takes requests and never answers. */
export async function startLogoutReceiver() {
  const receiver = { ended: new Set(), mode: 'up', hits: 0 };
  const server = createServer(async (request, response) => {
    if (receiver.mode === 'hung') return void (receiver.hits += 1);
    const token = new URLSearchParams(await text(request).catch(() => '')).get('logout_token');
    if (token) receiver.ended.add(decodeJwt(token).sid);
    response.end();
  });
  return Object.assign(receiver, { url: `http://127.0.0.1:${await listen(server)}/logout` });
}

export async function startPostgres() {
  const folder = scratchFolder();
  const control = (action, ...rest) => execute('bash', [POSTGRES, action, folder, ...rest]);
  let last = control('create', String(await freePort()));
  // In turn, so that an interrupted run does not destroy a server that is still starting.
  const next = (action) => (last = last.catch(() => {}).then(() => control(action)));
  atEnd(() => next('destroy'));
  return { url: (await last).stdout.trim(), crash: () => next('crash'), start: () => next('start') };
}

/** A folder that can run out of room: a small tmpfs, or where none can be mounted, a limit on the server's files. */
export async function smallDisk({ mayMount }) {
  const folder = scratchFolder();
  const mount = () => execute('mount', ['-t', 'tmpfs', '-o', `size=${DISK_BYTES},mode=0700`, 'crcc-faults', folder]);
  if (!mayMount || !(await mount().catch(() => false))) {
    const limit = (bytes) => (pid) => execute('prlimit', ['--pid', String(pid), `--fsize=${bytes}:`]);
    return { folder, means: 'a file-size limit', fill: limit(0), free: limit('unlimited') };
  }
  atEnd(() => execute('umount', ['--lazy', folder]));
  const filler = join(folder, 'filler');
  function fill() {
    const { blocks, bsize } = statfsSync(folder);
    if (blocks * bsize !== DISK_BYTES) throw new Error(`${folder} is not the run's own tmpfs`);
    try {
      writeFileSync(filler, Buffer.alloc(DISK_BYTES));
    } catch (error) {
      if (error.code !== 'ENOSPC') throw error;
    }
  }
  return { folder, means: 'a tmpfs', fill, free: () => rmSync(filler) };
}
