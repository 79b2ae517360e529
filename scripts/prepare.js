// Lets `npm start` and `npm test` work on a fresh clone: installs what is missing, then builds.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

function run(command) {
  // Progress goes to standard error, which leaves standard output to the command that follows.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const installed = 'node_modules/.package-lock.json';
const isCheckout = existsSync('src');
const isStale = () =>
  !existsSync(installed) || statSync(installed).mtimeMs < statSync('package-lock.json').mtimeMs - 2000;

if (isCheckout)
  run(isStale() || !existsSync('node_modules/typescript') ? 'npm ci --include=dev' : 'npm run --silent build');
