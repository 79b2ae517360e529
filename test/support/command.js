import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const MAIN = process.env.CRCC_TEST_BIN ?? fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

function launch(args, env, options) {
  const child = spawn(process.execPath, [MAIN, ...args], { env: { PATH: process.env.PATH, ...env }, ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (chunk) => (output[stream] += chunk));
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** Runs `crcc-idp` to its end. */
export const run = (args, env = {}, options = {}) => launch(args, env, options).ended;

/** Starts `crcc-idp` and resolves once its output matches `ready`. */
export async function start(args, env, ready, options) {
  const { child, output, ended } = launch(args, env, options);
  const until = (pattern) =>
    new Promise((resolve, reject) => {
      const check = () => {
        if (!pattern.test(output.stdout + output.stderr)) return;
        child.stdout.off('data', check);
        child.stderr.off('data', check);
        resolve();
      };
      child.stdout.on('data', check);
      child.stderr.on('data', check);
      check();
      ended.then(() => reject(new Error(`it ended before it printed ${pattern}: ${output.stderr}`)));
    });
  await until(ready);
  function stop(signal = 'SIGTERM') {
    child.kill(signal);
    return ended;
  }
  return { output, until, stop, pid: child.pid };
}
