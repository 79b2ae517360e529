// The fault run: see docs/faults.md.
import { parseArgs } from 'node:util';
import { check } from './checks.js';
import { cleanUp } from './cleanup.js';
import { databaseCrash, fullDisk, hungLogout, kills, mailDown, mailSlow, served } from './faults.js';
import { Load } from './load.js';
import { openSite } from './site.js';
import { smallDisk, startPostgres } from './surroundings.js';

const SHOWN_VIOLATIONS = 5;

function readOptions() {
  try {
    return parseArgs({ options: { short: { type: 'boolean' }, 'no-mount': { type: 'boolean' } } }).values;
  } catch {
    console.error('usage: npm run faults -- [--short] [--no-mount]');
    return process.exit(2);
  }
}

const options = readOptions();
const { killCount, hold, limitMinutes } = options.short
  ? { killCount: { sqlite: 3, postgres: 2 }, hold: 1000, limitMinutes: 4 }
  : { killCount: { sqlite: 50, postgres: 50 }, hold: 10_000, limitMinutes: 20 };

const trials = {
  'SQLite, killed': async () => ({ site: await openSite({}), faults: [kills(killCount.sqlite)] }),
  async 'PostgreSQL, two nodes'() {
    const postgres = await startPostgres();
    const site = await openSite({ nodeCount: 2, databaseUrl: postgres.url });
    return { site, faults: [kills(killCount.postgres), databaseCrash(postgres, hold)] };
  },
  async 'SQLite, bad surroundings'() {
    const disk = await smallDisk({ mayMount: !options['no-mount'] });
    const site = await openSite({ dataDir: disk.folder });
    return { site, faults: [fullDisk(disk, hold), hungLogout(hold), mailDown(hold), mailSlow(hold)] };
  },
};

const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(1)} s`;

/** Prints one trial's report and resolves to its number of violations. */
async function runTrial([title, prepare]) {
  const lines = [];
  const violations = [];
  let load;
  try {
    const { site, faults } = await prepare();
    load = new Load(site);
    const trial = { site, load };
    await served(trial);
    for (const { name, inflict } of faults) {
      console.error(`${title}: ${name}`);
      const effect = await inflict(trial);
      lines.push(`${name}: ${effect}; all operations back after ${seconds(await served(trial))}`);
    }
    await load.stop();
    for (const [name, { done, failed }] of Object.entries(load.tally))
      lines.push(`${name}: ${done} done, ${failed} failed`);
    for (const [name, result] of Object.entries(await check(trial))) {
      lines.push(`${name}: ${result.examined} examined, ${result.violations.length} violations`);
      violations.push(...(result.examined > 0 ? result.violations : [`${name}: there was nothing to examine`]));
    }
  } catch (error) {
    await load?.stop();
    violations.push(error.message, ...(load?.violations ?? []));
  }
  const shown = violations.slice(0, SHOWN_VIOLATIONS).map((violation) => `VIOLATION ${violation}`);
  console.log([title, ...lines, ...shown].join('\n  '));
  return violations.length;
}

async function end(code, message) {
  console.log(message);
  await cleanUp();
  process.exit(code);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => end(1, `FAILED: stopped by ${signal}`));
process.on('uncaughtException', (error) => end(1, `FAILED: ${error.stack}`));
setTimeout(() => end(1, `FAILED: not finished after ${limitMinutes} minutes`), limitMinutes * 60_000);

const total = (await Promise.all(Object.entries(trials).map(runTrial))).reduce((sum, count) => sum + count);
await end(total > 0 ? 1 : 0, `${total > 0 ? 'FAILED' : 'OK'}: ${total} violations in ${seconds(performance.now())}`);
